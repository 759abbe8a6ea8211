/* The entry of a dimension that an index, a value or a date names. */
#include <float.h>
#include <math.h>
#include <stdint.h>

#include "io/import_axis.h"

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
            32 * DBL_EPSILON * fabs(wanted) + (by_date ? 1e-6 : import_axis_rounding(axis, i));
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
                    (by_date ? import_axis_label(axis, i) : import_axis_quantity(axis, i)).text);
        if (!by_date && axis->clock.dated)
            text_format(&list, " (%s)", import_axis_label(axis, i).text);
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
                         axis->name, clock->why_undated.text, axis->name,
                         import_axis_setting(axis, 0).text);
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
