/* `time`, and the intervals of records and checkpoints. */
#include <float.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "system/build.h"

enum { DEFAULT_RECORDS = 20, MOST_RECORDS = 1000000000 };

/* An interval must be long enough to move the clock. */
static bool check_interval(const experiment *setup, const char *key, double interval, fault *error)
{
    const double latest = fmax(fabs(setup->time.start), fabs(setup->time.end));
    const setting *item = settings_find(setup->settings, key);
    return !item || (interval > 16 * DBL_EPSILON * latest && interval >= DBL_MIN) ||
           setting_fail(item, error, "an interval of %g is too short to tell times near %g apart",
                        interval, latest);
}

bool check_cadence(const experiment *setup, const setting *item, fault *error)
{
    const double records = item ? (setup->time.end - setup->time.start) / setting_value(item) : 0;
    return !item || (check_interval(setup, setting_key(item), setting_value(item), error) &&
                     (records <= MOST_RECORDS ||
                      setting_fail(item, error, "this makes %.3g records; the limit is %d", records,
                                   MOST_RECORDS)));
}

static bool read_records(experiment *setup, fault *error)
{
    const setting *item = settings_find(setup->settings, "output.every");
    const double every = setup->output.every =
        item ? setting_value(item) : (setup->time.end - setup->time.start) / DEFAULT_RECORDS;
    return item
               ? check_cadence(setup, item, error)
               : check_interval(setup, "time.end", every, error) &&
                     settings_put_numbers(setup->settings, "output.every", 1, &every, false, error);
}

static bool check_date(const experiment *setup, const setting *item, date when, fault *error)
{
    return date_exists(setup->time.calendar, when) ||
           setting_fail(item, error, "the calendar %s has no such day; dates are YEAR-MONTH-DAY",
                        calendar_names[setup->time.calendar]);
}

bool read_moment(const experiment *setup, const setting *item, double *time, fault *error)
{
    date when;
    *time = setting_value(item);
    if (!setting_date(item, &when))
        return true;
    if (!setup->time.dated)
        return setting_fail(item, error, "this may be a date only if time.start is one too");
    *time = date_difference(setup->time.calendar, when, setup->time.epoch);
    return check_date(setup, item, when, error);
}

/* 20100112 may be a date, and so may 2012 after a date or in quotes. */
static void warn_of_digits(const experiment *setup, const setting *item, const reporter *notes)
{
    const char *text = item ? setting_text(item) : "";
    const size_t length = strspn(text, "0123456789");
    if (!setup->time.in_seconds || text[length] ||
        (length != 8 && (length != 4 || (!setup->time.dated && setting_is_number(item)))))
        return;
    const long digits = lround(setting_value(item));
    const date when = length == 4 ? (date){digits, 1, .day = 1}
                                  : (date){digits / 10000, digits / 100 % 100, .day = digits % 100};
    if (when.year > 1800 && when.year <= 2300 && date_exists(setup->time.calendar, when))
        report_warning(notes, "%s: this is a number of seconds; the date is written \"%s\"",
                       setting_where(item), date_text(when, false).text);
}

/* With a date at the start, t is 0 there. */
static bool read_span(experiment *setup, const reporter *notes, fault *error)
{
    const setting *start = settings_find(setup->settings, "time.start"),
                  *end = settings_find(setup->settings, "time.end");
    const setting *named = settings_find(setup->settings, "time.calendar");
    calendar kind = CALENDAR_PROLEPTIC;
    if (named)
        calendar_named(setting_text(named), &kind);
    setup->time.calendar = kind;
    setup->time.start = settings_number(setup->settings, "time.start");
    setup->time.end = setting_value(end);
    date first = {0}, last;
    setup->time.reset = start && !setting_file(start);
    setup->time.dated = setting_date(start, &first);
    if (setup->time.dated && !check_date(setup, start, first, error))
        return false;
    setup->time.epoch = date_add(kind, setup->time.dated ? first : (date){2000, 1, .day = 1}, 0);
    if (!setup->time.in_seconds && named)
        report_warning(notes, "time.calendar has no effect while time is a plain number");
    warn_of_digits(setup, start, notes);
    warn_of_digits(setup, end, notes);
    if (!setting_date(end, &last))
        return true;
    return read_moment(setup, end, &setup->time.end, error) &&
           (setup->time.end > 0 ||
            setting_fail(end, error, "the end must be later than the start, %s",
                         date_text(setup->time.epoch, false).text));
}

bool read_clock(experiment *setup, const reporter *notes, fault *error)
{
    const settings *given = setup->settings;
    const setting *end = settings_find(given, "time.end");
    if (!read_span(setup, notes, error))
        return false;
    const setting *longest = settings_find(given, "time.max_step");
    setup->time.max_step = longest ? setting_value(longest) : INFINITY;
    setup->time.step = settings_number(given, "time.step");
    setup->time.tolerance = settings_number(given, "time.tolerance");
    setup->time.scheme = (experiment_scheme)settings_choice(given, "time.scheme");
    setup->time.scheme_given = settings_find(given, "time.scheme");
    setup->time.stabilize = settings_choice(given, "time.stabilize") == 0;
    setup->checkpoint_every = settings_number(given, "checkpoint.every");
    if (setup->time.end <= setup->time.start)
        return setting_fail(end, error, "the end, %g, must be later than the start, %g",
                            setup->time.end, setup->time.start);
    if (!isfinite(setup->time.end - setup->time.start))
        return setting_fail(end, error, "the span from the start is not finite");
    if (settings_find(given, "time.tolerance") && setup->time.step > 0)
        report_warning(notes, "time.tolerance has no effect while time.step is given; --set "
                              "time.step= removes the step");
    if (longest && setup->time.step > setup->time.max_step)
        report_warning(notes, "time.max_step has no effect while time.step is given; --set "
                              "time.step= removes the step");
    return check_interval(setup, "time.step", setup->time.step, error) &&
           check_interval(setup, "time.max_step", setup->time.max_step, error) &&
           read_records(setup, error) &&
           check_interval(setup, "checkpoint.every", setup->checkpoint_every, error);
}
