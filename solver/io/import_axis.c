/* The coordinate of a further dimension: its entries as the user knows them. */
#include "io/import_axis.h"

#include <float.h>
#include <math.h>
#include <stdlib.h>

#include "engine.h"

/* The dimension's own coordinate, or else one that the variable lists. */
static const import_neighbour *find_coordinate(const import_source *source, int position)
{
    const import_neighbour *best = NULL;
    for (size_t n = 0; n < source->neighbour_count; n++) {
        const import_neighbour *candidate = &source->neighbours[n];
        if (candidate->position != position || candidate->two_dimensional)
            continue;
        if (candidate->own)
            return candidate;
        if (candidate->listed &&
            (!best || (!import_is_number(best->type) && import_is_number(candidate->type))))
            best = candidate;
    }
    return best;
}

/* Packing rounds to half a step, but a step near the spacing means that it is exact. */
static double packing_error(const import_axis *axis, const import_decoding *code)
{
    if (!code->packed || code->type == NC_FLOAT || code->type == NC_DOUBLE)
        return 0;
    double spacing = axis->count > 1 ? INFINITY : fabs(axis->values[0]);
    for (size_t i = 1; i < axis->count; i++)
        spacing = fmin(spacing, fabs(axis->values[i] - axis->values[i - 1]));
    return fmin(0.501 * fabs(code->scale), spacing / 100) +
           (code->single ? FLT_EPSILON * fabs(code->offset) : 0);
}

double import_axis_rounding(const import_axis *axis, size_t index)
{
    int exponent = 0;
    const double fraction = frexp(axis->values[index], &exponent);
    return axis->packing_error +
           (fraction == 0 ? 0 : ldexp(axis->single ? FLT_EPSILON : DBL_EPSILON, exponent - 2));
}

/* The multiple of a tick that an entry stands for, or NaN. The writer's arithmetic may have added a
 * few roundings, which are forgiven while they are small beside the tick. */
static double on_tick(const import_axis *axis, size_t index, double seconds, double tick)
{
    const double rounding = import_axis_rounding(axis, index) * import_clock_rate(&axis->clock);
    const double near = tick * round(seconds / tick);
    const double slack = fmax(rounding, fmin(4 * rounding, tick / 20));
    return fabs(near - seconds) <= fmax(slack, 32 * DBL_EPSILON * fabs(seconds)) ? near : NAN;
}

/* A float of days since 1900 is minutes off, so the nearest second is not the time that was meant.
 * One entry may be near several round times, but the whole axis tells them apart. */
static double find_tick(const import_axis *axis)
{
    static const double ticks[] = {SECONDS_PER_DAY, 3600, 1800, 900, 600, 300, 60};
    for (size_t t = 0; t < sizeof ticks / sizeof *ticks; t++) {
        bool all = true;
        for (size_t i = 0; all && i < axis->count; i++) {
            const double seconds = import_clock_seconds(&axis->clock, axis->values[i]);
            all = isnan(seconds) || !isnan(on_tick(axis, i, seconds, ticks[t]));
        }
        if (all)
            return ticks[t];
    }
    return 1;
}

bool import_axis_read(const import_source *source, int position, import_axis *axis, fault *error)
{
    *axis = (import_axis){.name = source->names[position].text,
                          .count = source->lengths[position],
                          .coordinate = find_coordinate(source, position)};
    if (axis->count == 0)
        return fault_set(error, FAULT_INPUT, "its dimension '%s' is empty", axis->name);
    if (!axis->coordinate || !import_is_number(axis->coordinate->type))
        return true;
    const import_variable variable = axis->coordinate->variable;
    axis->values = sphex_doubles(axis->count);
    if (!axis->values)
        return fault_no_memory(error);
    import_decoding code;
    if (!import_find_decoding(variable, &code, error) ||
        !import_get(variable, &(size_t){0}, &axis->count, axis->values, error))
        return fault_prefix(error, "coordinate '%s'", axis->coordinate->name.text);
    /* A valid range goes stale when records are appended, and packing may use every number. */
    code.low = -INFINITY;
    code.high = INFINITY;
    code.unwritten = code.unwritten_may_be_data ? NAN : code.unwritten;
    for (size_t i = 0; i < axis->count; i++)
        axis->values[i] = import_decode(&code, axis->values[i]);
    axis->single = code.single;
    axis->packing_error = packing_error(axis, &code);
    axis->units = import_attribute(variable, "units");
    axis->clock = import_find_clock(variable);
    axis->tick = find_tick(axis);
    return true;
}

/* ---- Entries ---- */

double import_axis_value(const import_axis *axis, size_t index)
{
    const double stored = axis->values[index], rounding = import_axis_rounding(axis, index);
    if (stored == round(stored) && axis->packing_error == 0)
        return stored;
    if (fabs(stored) < rounding)
        return 0;
    for (int digits = 1; digits <= DBL_DIG; digits++) {
        const double shorter = strtod(short_format("%.*g", digits, stored).text, NULL);
        if (fabs(shorter - stored) < rounding)
            return shorter;
    }
    return stored;
}

double import_axis_seconds(const import_axis *axis, size_t index)
{
    const double seconds = import_clock_seconds(&axis->clock, axis->values[index]);
    const double meant = on_tick(axis, index, seconds, axis->tick);
    return isnan(meant) ? seconds : meant;
}

static import_text word_at(const import_neighbour *coordinate, size_t index)
{
    const int group = coordinate->variable.group, id = coordinate->variable.id;
    import_text word = {""};
    char *whole = NULL;
    int dimensions[2] = {-1, -1};
    size_t counts[2] = {1, 1};
    if (coordinate->type == NC_STRING &&
        nc_get_var1_string(group, id, &index, &whole) == NC_NOERR) {
        word = import_printable(whole ? whole : "");
        (void)nc_free_string(1, &whole);
    } else if (coordinate->type == NC_CHAR && nc_inq_vardimid(group, id, dimensions) == NC_NOERR &&
               (dimensions[1] < 0 || nc_inq_dimlen(group, dimensions[1], &counts[1]) == NC_NOERR) &&
               counts[1] < sizeof word.text &&
               nc_get_vara_text(group, id, (size_t[]){index, 0}, counts, word.text) == NC_NOERR) {
        word = import_printable(word.text);
    }
    return word;
}

/* "" unless the entry is a date. */
static short_text date_at(const import_axis *axis, size_t index)
{
    const double seconds = axis->clock.dated ? import_axis_seconds(axis, index) : NAN;
    if (isnan(seconds))
        return (short_text){""};
    return date_text(date_add(axis->clock.kind, axis->clock.origin, seconds), false);
}

static short_text number_at(const import_axis *axis, size_t index)
{
    if (!axis->values || isnan(axis->values[index]))
        return (short_text){""};
    return short_format("%.15g", import_axis_value(axis, index));
}

short_text import_axis_quantity(const import_axis *axis, size_t index)
{
    const short_text number = number_at(axis, index);
    if (number.text[0])
        return short_format("%s%s%s", number.text, axis->units.text[0] ? " " : "",
                            axis->units.text);
    const import_text word =
        axis->coordinate ? word_at(axis->coordinate, index) : (import_text){""};
    return word.text[0] ? short_format("'%.80s'", word.text) : short_format("index %zu", index);
}

short_text import_axis_label(const import_axis *axis, size_t index)
{
    const short_text when = date_at(axis, index);
    return when.text[0] ? when : import_axis_quantity(axis, index);
}

short_text import_axis_setting(const import_axis *axis, size_t index)
{
    const short_text when = date_at(axis, index);
    return when.text[0] ? short_format("\"%s\"", when.text) : number_at(axis, index);
}
