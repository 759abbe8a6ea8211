/* What the numbers of a time axis mean: CF 4.4, and the absolute times of CDO. */
#include <math.h>
#include <string.h>
#include <strings.h>

#include "io/import_axis.h"

#define LONGEST_TIME 1e15 /* seconds, as date_add allows */

/* A month has no length without a calendar, and a year then has 365.25 days. */
static const struct {
    const char *names;
    double seconds, months;
} time_units[] = {
    {"nanosecond nanoseconds nsec ns", 1e-9, 0},
    {"microsecond microseconds usec us", 1e-6, 0},
    {"millisecond milliseconds millisec msec msecs ms", 1e-3, 0},
    {"second seconds sec secs s", 1, 0},
    {"minute minutes min mins", 60, 0},
    {"hour hours hr hrs h", 3600, 0},
    {"day days d", SECONDS_PER_DAY, 0},
    {"week weeks", 7 * SECONDS_PER_DAY, 0},
    {"common_year common_years", 365 * SECONDS_PER_DAY, 0},
    {"month months mon", 0, 1},
    {"year years yr yrs", 365.25 * SECONDS_PER_DAY, 12},
};

/* Pass over the text's first word, if it is one of these. */
static bool take_word(const char **text, const char *words)
{
    const size_t length = strcspn(*text, " ");
    while (*words) {
        const size_t other = strcspn(words, " ");
        if (other == length && strncasecmp(*text, words, length) == 0) {
            *text += length + strspn(*text + length, " ");
            return true;
        }
        words += other + strspn(words + other, " ");
    }
    return false;
}

/* UDUNITS also takes a bare year, and a year with its month. */
static bool read_origin(const char *text, calendar kind, date *origin)
{
    if (!date_parse(text, origin) && !date_parse(short_format("%s-1", text).text, origin) &&
        !date_parse(short_format("%s-1-1", text).text, origin))
        return false;
    /* In these two calendars, CF's year -1 comes right before 1. */
    origin->year += origin->year < 0 && (kind == CALENDAR_STANDARD || kind == CALENDAR_JULIAN);
    return date_exists(kind, *origin);
}

static void find_dates(import_variable coordinate, const char *origin, import_clock *clock)
{
    const import_text name = import_attribute(coordinate, "calendar");
    if (name.text[0] && !calendar_named(name.text, &clock->kind))
        clock->why_undated = short_format("its calendar is '%.40s'", name.text);
    else if (nc_inq_attid(coordinate.group, coordinate.id, "month_lengths", &(int){0}) == NC_NOERR)
        clock->why_undated = short_format("it defines a calendar of its own");
    else if (!read_origin(origin, clock->kind, &clock->origin))
        clock->why_undated = short_format("it counts from '%.40s', which is no date of the %s "
                                          "calendar",
                                          origin, calendar_names[clock->kind]);
    else
        clock->dated = true;
}

import_clock import_find_clock(import_variable coordinate)
{
    const import_text units = import_attribute(coordinate, "units");
    import_clock clock = {.kind = CALENDAR_STANDARD,
                          .why_undated = units.text[0]
                                             ? short_format("its units are '%.80s'", units.text)
                                             : short_format("it has no units")};
    if (strcmp(units.text, "day as %Y%m%d.%f") == 0) {
        find_dates(coordinate, "0-1-1", &clock);
        clock.form = clock.dated ? CLOCK_DIGITS : CLOCK_NONE;
        clock.unit = SECONDS_PER_DAY;
        return clock;
    }
    const char *rest = units.text;
    for (size_t u = 0; u < sizeof time_units / sizeof *time_units; u++) {
        if (!take_word(&rest, time_units[u].names))
            continue;
        if (take_word(&rest, "since after from ref @"))
            find_dates(coordinate, rest, &clock);
        else if (*rest)
            break;
        const bool by_months = clock.dated && time_units[u].months > 0;
        clock.unit = by_months ? time_units[u].months : time_units[u].seconds;
        clock.form = by_months ? CLOCK_MONTHS : clock.unit > 0 ? CLOCK_SECONDS : CLOCK_NONE;
        break;
    }
    return clock;
}

/* The same day of a later month, or that month's last. */
static double after_months(const import_clock *clock, double months)
{
    date when = clock->origin;
    const double count = (double)(when.month - 1) + months, years = floor(count / 12);
    when.year += (long)years;
    when.month = 1 + (long)(count - 12 * years);
    while (when.day > 28 && !date_exists(clock->kind, when))
        when.day--;
    return date_difference(clock->kind, when, clock->origin);
}

static double from_digits(const import_clock *clock, double value)
{
    const double whole = floor(fabs(value));
    const long digits = (long)whole;
    const date when = {.year = (value < 0 ? -digits : digits) / 10000,
                       .month = digits / 100 % 100,
                       .day = digits % 100,
                       .seconds = (fabs(value) - whole) * SECONDS_PER_DAY};
    return date_exists(clock->kind, when) ? date_difference(clock->kind, when, clock->origin) : NAN;
}

double import_clock_rate(const import_clock *clock)
{
    return clock->form == CLOCK_MONTHS ? 31 * SECONDS_PER_DAY * clock->unit : clock->unit;
}

double import_clock_seconds(const import_clock *clock, double value)
{
    if (!(fabs(value) * import_clock_rate(clock) < LONGEST_TIME))
        return NAN;
    if (clock->form == CLOCK_DIGITS)
        return from_digits(clock, value);
    if (clock->form != CLOCK_MONTHS)
        return value * clock->unit;
    const double months = value * clock->unit, whole = floor(months);
    const double start = after_months(clock, whole);
    return start + (months - whole) * (after_months(clock, whole + 1) - start);
}
