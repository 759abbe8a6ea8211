/* From stored numbers to values, by the attribute conventions of the netCDF User's Guide and by
 * CF 2.5.1 and 8.1: the sign, then the missing points, then the packing. */
#include <float.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "io/import_source.h"

/* For each type of numbers, what netCDF leaves where nothing was written, and for integers the
 * least value and how many there are. Every value of a byte is taken as data. */
static const struct {
    double fill, least, wrap;
} number_types[NC_STRING] = {
    [NC_BYTE] = {NAN, -0x1p7, 0x1p8},
    [NC_UBYTE] = {NAN, 0, 0x1p8},
    [NC_SHORT] = {NC_FILL_SHORT, -0x1p15, 0x1p16},
    [NC_USHORT] = {NC_FILL_USHORT, 0, 0x1p16},
    [NC_INT] = {NC_FILL_INT, -0x1p31, 0x1p32},
    [NC_UINT] = {NC_FILL_UINT, 0, 0x1p32},
    [NC_INT64] = {(double)NC_FILL_INT64, -0x1p63, 0x1p64},
    [NC_UINT64] = {(double)NC_FILL_UINT64, 0, 0x1p64},
    [NC_FLOAT] = {NC_FILL_DOUBLE, 0, 0},
    [NC_DOUBLE] = {NC_FILL_DOUBLE, 0, 0},
};

typedef struct {
    nc_type type; /* NC_NAT if the attribute is absent */
    size_t count; /* 0 unless it holds numbers, and no more than fit here */
    double values[IMPORT_MOST_MARKS];
} numbers;

/* Some writers give numbers as text, even with the f of CDL. */
static numbers numbers_of(import_variable variable, const char *name)
{
    numbers found = {.type = NC_NAT};
    size_t length = 0;
    if (nc_inq_att(variable.group, variable.id, name, &found.type, &length) != NC_NOERR)
        return found;
    if (import_is_number(found.type)) {
        if (length <= IMPORT_MOST_MARKS &&
            nc_get_att_double(variable.group, variable.id, name, found.values) == NC_NOERR)
            found.count = length;
        return found;
    }
    const import_text written = import_attribute(variable, name);
    const char *rest = written.text;
    for (char *end = NULL; *rest && found.count < IMPORT_MOST_MARKS;) {
        found.values[found.count++] = strtod(rest, &end);
        if (end == rest)
            break;
        end += *end == 'f';
        rest = end + strspn(end, ", ");
    }
    found.count = *rest ? 0 : found.count;
    return found;
}

double import_number(import_variable variable, const char *name, double fallback)
{
    const numbers found = numbers_of(variable, name);
    return found.count == 1 ? found.values[0] : fallback;
}

static bool is_floating(nc_type type)
{
    return type == NC_FLOAT || type == NC_DOUBLE;
}

double import_unwrap(const import_decoding *code, double stored)
{
    if (stored < code->least)
        return stored + code->wrap;
    return code->least < 0 && stored >= -code->least ? stored - code->wrap : stored;
}

double import_unpack(const import_decoding *code, double stored)
{
    return import_unwrap(code, stored) * code->scale + code->offset;
}

static bool find_factor(import_variable variable, const char *name, double *value, bool *single,
                        fault *error)
{
    const numbers found = numbers_of(variable, name);
    if (found.type == NC_NAT)
        return true;
    bool one = found.count > 0 && isfinite(found.values[0]);
    for (size_t k = 1; k < found.count; k++)
        one = one && found.values[k] == found.values[0];
    *single |= found.type == NC_FLOAT && found.values[0] != *value;
    *value = found.values[0];
    return one || fault_set(error, FAULT_INPUT,
                            "its %s is not one number, so it cannot be unpacked", name);
}

/* The range as it is written, and the type that it is written in. */
static nc_type find_range(import_variable variable, import_decoding *code)
{
    const numbers low = numbers_of(variable, "valid_min"), high = numbers_of(variable, "valid_max");
    const numbers both = numbers_of(variable, "valid_range");
    code->low = both.count == 2 ? both.values[0] : low.count == 1 ? low.values[0] : -INFINITY;
    code->high = both.count == 2 ? both.values[1] : high.count == 1 ? high.values[0] : INFINITY;
    return both.count == 2 ? both.type : high.count == 1 ? high.type : low.type;
}

/* Before _Unsigned, a valid range such as 0 to 255, or 0 to -1, said that there is no sign. */
static bool range_is_unsigned(const import_decoding *code)
{
    const double wrap = number_types[code->type].wrap;
    if (code->range_is_unpacked || (code->low < 0 && isfinite(code->low)))
        return false;
    return (code->low >= 0 && code->high < 0 && code->scale > 0) ||
           (code->high >= wrap / 2 && code->high < wrap);
}

static void find_sign(import_variable variable, import_decoding *code)
{
    const import_text flag = import_attribute(variable, "_Unsigned");
    const import_text older = import_attribute(variable, "signedness");
    const double wrap = number_types[code->type].wrap;
    code->least = number_types[code->type].least;
    if (!strcasecmp(flag.text, "false") || !strcasecmp(older.text, "signed"))
        code->least = -wrap / 2;
    else if (!strcasecmp(flag.text, "true") || !strcasecmp(older.text, "unsigned") ||
             range_is_unsigned(code))
        code->least = 0;
    code->wrap = code->least == number_types[code->type].least ? 0 : wrap;
}

/* An attribute as the variable would store it: files give 1e20 as a double for floats. */
static double as_stored(const import_decoding *code, double value)
{
    return code->type == NC_FLOAT ? (double)(float)value : import_unwrap(code, value);
}

static void settle_range(nc_type written, import_decoding *code)
{
    if (code->range_is_unpacked) { /* packing may round a value past a bound */
        code->low -= fabs(code->scale);
        code->high += fabs(code->scale);
    } else if (written == NC_FLOAT && code->type == NC_DOUBLE) {
        code->low -= fabs(code->low) * FLT_EPSILON / 2;
        code->high += fabs(code->high) * FLT_EPSILON / 2;
    } else if (as_stored(code, code->low) <= as_stored(code, code->high)) {
        code->low = as_stored(code, code->low);
        code->high = as_stored(code, code->high);
    }
}

/* The double that was rounded to this float, if it had a float's few digits. */
static double widened(double value)
{
    return strtod(short_format("%.*g", FLT_DIG, value).text, NULL);
}

/* The other stored number that a mark of the wrong type may stand for, or NaN. */
static double twin_of(const import_decoding *code, nc_type written, double mark)
{
    const double wrap = number_types[code->type].wrap;
    if (code->type == NC_DOUBLE) /* the data or the mark may have been a float once */
        return written == NC_FLOAT ? widened(mark) : (double)(float)mark;
    /* At an end of a type's range, a mark is surely not in the units of the values. */
    const bool at_an_end = fabs(remainder(mark, wrap / 2)) <= 2 && fabs(mark) <= wrap;
    if (code->packed && wrap > 0 && is_floating(written) && !at_an_end)
        return round((mark - code->offset) / code->scale);
    return wrap == 0x1p8 ? mark - copysign(wrap, mark) : NAN; /* 255 and -1 are the same byte */
}

static void add_marks(const numbers *given, import_decoding *code)
{
    for (size_t k = 0; k < given->count; k++) {
        const double mark = as_stored(code, given->values[k]);
        const double twin = twin_of(code, given->type, given->values[k]);
        code->marks[code->mark_count++] = mark;
        if (!isnan(twin) && twin != mark)
            code->marks[code->mark_count++] = twin;
    }
}

static bool find_marks(import_variable variable, import_decoding *code, fault *error)
{
    numbers fill = numbers_of(variable, "_FillValue");
    const numbers missing = numbers_of(variable, "missing_value");
    size_t length = 0;
    if (import_is_number(missing.type) &&
        nc_inq_attlen(variable.group, variable.id, "missing_value", &length) == NC_NOERR &&
        length > IMPORT_MOST_MARKS)
        return fault_set(error, FAULT_INPUT, "its missing_value has more than %d numbers",
                         IMPORT_MOST_MARKS);
    fill.count = fill.count > 0;
    add_marks(&fill, code);
    add_marks(&missing, code);
    code->unwritten = fill.count ? NAN : number_types[code->type].fill;
    code->unwritten_may_be_data = !is_floating(code->type) && (code->packed || code->wrap > 0);
    return true;
}

bool import_find_decoding(import_variable variable, import_decoding *code, fault *error)
{
    *code = (import_decoding){.scale = 1};
    if (!import_netcdf_ok(nc_inq_vartype(variable.group, variable.id, &code->type), error) ||
        !find_factor(variable, "scale_factor", &code->scale, &code->single, error) ||
        !find_factor(variable, "add_offset", &code->offset, &code->single, error))
        return false;
    code->packed = code->scale != 1 || code->offset != 0;
    code->single |= code->type == NC_FLOAT;
    const nc_type written = find_range(variable, code);
    /* NCEP gives the range of its packed shorts as floats, in the units of the values. */
    code->range_is_unpacked = code->packed && written != code->type && is_floating(written);
    find_sign(variable, code);
    settle_range(written, code);
    return find_marks(variable, code, error);
}

double import_decode(const import_decoding *code, double stored)
{
    if (stored == code->unwritten)
        return NAN;
    stored = import_unwrap(code, stored);
    for (size_t m = 0; m < code->mark_count; m++)
        if (stored == code->marks[m])
            return NAN;
    const double value = stored * code->scale + code->offset;
    const double ranged = code->range_is_unpacked ? value : stored;
    return isfinite(value) && !(ranged < code->low || ranged > code->high) ? value : NAN;
}
