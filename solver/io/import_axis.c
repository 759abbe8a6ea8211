/* The coordinate of a further dimension: its entries as the user knows them, and the one meant. */
#include "io/import_axis.h"

#include <float.h>
#include <math.h>
#include <stdint.h>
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
    return true;
}

/* ---- Entries ---- */

/* How far an entry may lie from the number that was to be stored. */
static double rounding_of(const import_axis *axis, size_t index)
{
    int exponent = 0;
    const double fraction = frexp(axis->values[index], &exponent);
    return axis->packing_error +
           (fraction == 0 ? 0 : ldexp(axis->single ? FLT_EPSILON : DBL_EPSILON, exponent - 2));
}

double import_axis_value(const import_axis *axis, size_t index)
{
    const double stored = axis->values[index], rounding = rounding_of(axis, index);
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
    return import_clock_seconds(&axis->clock, axis->values[index], rounding_of(axis, index));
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

static short_text number_label(const import_axis *axis, size_t index)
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
    return when.text[0] ? when : number_label(axis, index);
}

short_text import_axis_setting(const import_axis *axis, size_t index)
{
    const short_text when = date_at(axis, index);
    return when.text[0] ? short_format("\"%s\"", when.text) : number_at(axis, index);
}

/* ---- Searching ---- */

typedef struct {
    size_t equal, inside; /* how many entries match, and lie in the day or month */
    size_t first_equal, first_inside;
    size_t nearest[2]; /* below and above, or SIZE_MAX */
} matches;

static matches search(const import_axis *axis, bool by_date, double wanted, double span)
{
    matches found = {.nearest = {SIZE_MAX, SIZE_MAX}};
    double distances[2] = {INFINITY, INFINITY};
    for (size_t i = 0; i < axis->count; i++) {
        const double entry = by_date ? import_axis_seconds(axis, i) : axis->values[i];
        const double gap = entry - wanted;
        /* Dates are written to the microsecond, and a double may have been a float once. */
        const double slack =
            32 * DBL_EPSILON * fabs(wanted) + (by_date ? 1e-6 : rounding_of(axis, i));
        const bool was_float = !by_date && entry != round(entry) && entry == (double)(float)wanted;
        if ((fabs(gap) <= slack || was_float) && found.equal++ == 0)
            found.first_equal = i;
        if (gap >= 0 && gap < span && found.inside++ == 0)
            found.first_inside = i;
        if (fabs(gap) < distances[gap > 0]) {
            distances[gap > 0] = fabs(gap);
            found.nearest[gap > 0] = i;
        }
    }
    return found;
}

/* The length of the day or the month that a date names; 0 for an instant. */
static double span_of(calendar kind, date when)
{
    date next = when;
    next.year += when.month / 12;
    next.month = when.month % 12 + 1;
    return when.precision == TO_THE_MONTH ? date_difference(kind, next, when)
           : when.precision == TO_THE_DAY ? SECONDS_PER_DAY
                                          : 0;
}

static bool refuse_unmatched(const import_axis *axis, bool by_date, const char *wanted,
                             const matches *found, fault *error)
{
    const size_t several = found->equal ? found->equal : found->inside;
    const size_t first = found->equal ? found->first_equal : found->first_inside;
    if (several)
        return fault_set(error, FAULT_INPUT,
                         "'%s' has %zu entries %s %s, the first at index %zu, which is %s; choose "
                         "one %s",
                         axis->name, several, found->equal ? "at" : "within", wanted, first,
                         import_axis_label(axis, first).text,
                         found->equal ? "by its index, with select" : "by its whole date and time");
    text_buffer list = {0};
    size_t count = 0;
    for (size_t side = 0; side < 2; side++) {
        const size_t i = found->nearest[side];
        if (i == SIZE_MAX)
            continue;
        text_format(&list, "%s%s", count++ ? " and " : "",
                    (by_date ? import_axis_label(axis, i) : number_label(axis, i)).text);
        if (!by_date && date_at(axis, i).text[0])
            text_format(&list, " (%s)", date_at(axis, i).text);
    }
    fault_record(error, FAULT_INPUT, "'%s' has no entry at %s; %s%s", axis->name, wanted,
                 count == 0   ? "its values are all missing"
                 : count == 1 ? "the nearest is "
                              : "the nearest are ",
                 text_string(&list));
    text_release(&list);
    return false;
}

bool import_axis_find(const import_axis *axis, const experiment_selection *wanted, size_t *index,
                      fault *error)
{
    if (wanted->kind == BY_INDEX) {
        *index = wanted->index;
        return *index < axis->count ||
               fault_set(error, FAULT_INPUT,
                         "select has %s = %zu, but its indices run from 0 to %zu%s", axis->name,
                         *index, axis->count - 1,
                         axis->values ? "; to choose by the coordinate's value, use at" : "");
    }
    if (!axis->values)
        return fault_set(error, FAULT_INPUT,
                         "'%s' has no coordinate%s, so choose an index from 0 to %zu, with select",
                         axis->name, axis->coordinate ? " of numbers" : "", axis->count - 1);
    const import_clock *clock = &axis->clock;
    const bool by_date = wanted->kind == BY_DATE;
    const date when = wanted->when;
    if (by_date && !clock->dated)
        return fault_set(error, FAULT_INPUT,
                         "'%s' has no dates, as %s; choose by a number, as in at = { %s = %s; };",
                         axis->name, clock->why_undated.text, axis->name, number_at(axis, 0).text);
    const short_text day = short_format("%04ld-%02ld-%02ld", when.year, when.month, when.day);
    if (by_date && !date_exists(clock->kind, when))
        return fault_set(error, FAULT_INPUT, "'%s' has the %s calendar, in which there is no %s",
                         axis->name, calendar_names[clock->kind], day.text);
    const matches found =
        by_date ? search(axis, true, date_difference(clock->kind, when, clock->origin),
                         span_of(clock->kind, when))
                : search(axis, false, wanted->value, 0);
    *index = found.equal ? found.first_equal : found.first_inside;
    if ((found.equal ? found.equal : found.inside) == 1)
        return true;
    const short_text text = !by_date ? short_format("%.15g", wanted->value)
                            : when.precision == TO_THE_MONTH
                                ? short_format("%04ld-%02ld", when.year, when.month)
                                : date_text(date_add(clock->kind, when, 0), false);
    return refuse_unmatched(axis, by_date, text.text, &found, error);
}
