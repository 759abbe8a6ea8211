#include "run/timeline.h"

#include <math.h>
#include <stdlib.h>

#include "run/schedule.h"

/* How many years a period is, in any calendar; 0 if it is no whole number of them. */
static long whole_years(double period)
{
    const double years = period / (365.25 * SECONDS_PER_DAY), nearest = round(years);
    return nearest < 1e6 && fabs(years - nearest) < 0.02 * nearest ? (long)nearest : 0;
}

/* A climatology may be dated in any year. Its records keep the distances that its own calendar
 * gives them, and the run starts on its own day of the year among them. */
static double first_time_of_cycle(const experiment *setup, const import_times *axis, double period)
{
    date start = setup->time.epoch;
    const long years = whole_years(period);
    if (years > 0)
        start.year = axis->first.year + ((start.year - axis->first.year) % years + years) % years;
    return date_difference(axis->kind, axis->first, start);
}

/* A record stands at its date in the run's calendar, which may lack that day. */
static void place_records(timeline *self, const experiment *setup, const experiment_data *data,
                          const import_times *axis, double from, double to, const reporter *notes)
{
    const bool by_date = setup->time.dated && axis->dated;
    const double first =
        by_date && self->period > 0 ? first_time_of_cycle(setup, axis, self->period) : 0;
    bool warned = false;
    for (size_t k = 0; k < axis->count; k++) {
        knot next = {first + axis->offsets[k], k};
        if (by_date && self->period == 0) {
            const date when = date_add(axis->kind, axis->first, axis->offsets[k]);
            next.time = date_difference(setup->time.calendar, when, setup->time.epoch);
            const bool lacking = !date_exists(setup->time.calendar, when);
            if (lacking && !warned && next.time >= from && next.time <= to) {
                warned = true;
                report_warning(notes,
                               "%s: records are passed over, from %s on, whose days the run's "
                               "calendar lacks; set time.calendar = \"%s\" to use them",
                               data->where, date_text(when, false).text,
                               calendar_names[axis->kind]);
            }
            if (lacking)
                continue;
        }
        self->knots[self->count++] = next;
    }
}

static bool check_period(timeline *self, const experiment *setup, const experiment_data *data,
                         const reporter *notes, fault *error)
{
    const double span = self->knots[self->count - 1].time - self->knots[0].time;
    if (span > self->period * (1 + 1e-9))
        return fault_set(error, FAULT_INPUT, "its records span %s, more than the period of %s",
                         schedule_time_text(setup, span).text,
                         schedule_time_text(setup, self->period).text);
    /* A last record that closes the cycle stands for the first. */
    const double gap = self->period - span;
    self->count -= gap <= 1e-9 * self->period;
    double widest = 0;
    for (size_t k = 1; k < self->count; k++)
        widest = fmax(widest, self->knots[k].time - self->knots[k - 1].time);
    if (self->count > 2 && gap > 3 * widest)
        report_warning(notes,
                       "%s: its records span only %s of the period of %s, and the rest is "
                       "interpolated from the last record to the first",
                       data->where, schedule_time_text(setup, span).text,
                       schedule_time_text(setup, self->period).text);
    return true;
}

static bool check_cover(const timeline *self, const experiment *setup, const import_times *axis,
                        double from, double to, fault *error)
{
    if (self->count < 2)
        return fault_set(error, FAULT_INPUT, "it has no two records to follow");
    const double first = self->knots[0].time, last = self->knots[self->count - 1].time;
    if (from >= first - schedule_slack(setup, from) && to <= last + schedule_slack(setup, to))
        return true;
    const bool by_date = setup->time.dated && axis->dated;
    const double times[] = {first, last, from, to};
    short_text texts[4];
    for (size_t i = 0; i < 4; i++)
        texts[i] = by_date ? schedule_date_text(setup, times[i])
                           : short_format("t = %s", schedule_time_text(setup, times[i]).text);
    return fault_set(
        error, FAULT_INPUT,
        "its records run from %s to %s%s, and the run needs them from %s to %s; change "
        "time.start or time.end, or give a `period` if they repeat",
        texts[0].text, texts[1].text,
        setup->time.in_seconds == axis->in_seconds || axis->in_months ? ""
        : axis->in_seconds                                            ? ", in seconds"
                           : ", since their axis has no units of time",
        texts[2].text, texts[3].text);
}

/* A year of the run's calendar, on average. */
static double calendar_year(const experiment *setup)
{
    return date_difference(setup->time.calendar, (date){2400, 1, .day = 1},
                           (date){2000, 1, .day = 1}) /
           400;
}

static void check_seasons(const timeline *self, const experiment *setup,
                          const experiment_data *data, double to, const reporter *notes)
{
    const double years = (double)whole_years(self->period), own = years * calendar_year(setup);
    const double slip = fabs(self->period - own) * to / self->period / SECONDS_PER_DAY;
    if (setup->time.dated && years > 0 && slip > 3)
        report_warning(notes,
                       "%s: its seasons slip by %.0f days against the run's dates; to keep them in "
                       "step set period = \"%.7g days\", or another time.calendar",
                       data->where, slip, own / SECONDS_PER_DAY);
}

/* In a run in seconds, plain months are twelfths of the period if that is a year. The months of a
 * climatology, 1 to 12, stand at their middles. */
static void place_months(timeline *self, const experiment *setup, const import_times *axis)
{
    const double month =
        (whole_years(self->period) == 1 ? self->period : 365.25 * SECONDS_PER_DAY) / 12;
    const date start = setup->time.epoch;
    const double into_year =
        date_difference(setup->time.calendar, start, (date){start.year, 1, .day = 1});
    const double middle =
        axis->first_month - (axis->first_month == floor(axis->first_month) ? 0.5 : 0);
    const double first = setup->time.dated && self->period > 0 ? middle * month - into_year : 0;
    for (; self->count < axis->count; self->count++)
        self->knots[self->count] = (knot){first + month * axis->offsets[self->count], self->count};
}

bool timeline_init(timeline *self, const experiment *setup, const experiment_data *data,
                   const import_times *axis, double from, double to, const reporter *notes,
                   fault *error)
{
    *self = (timeline){calloc(axis->count + 1, sizeof *self->knots), 0, data->period};
    if (!self->knots)
        return fault_no_memory(error);
    const bool months = axis->in_months && setup->time.in_seconds;
    if (setup->time.dated && !axis->dated && !(months && self->period > 0))
        report_warning(notes,
                       "%s: '%s' has no dates, so its first record is taken to be at time.start",
                       data->where, data->follow);
    if (months)
        place_months(self, setup, axis);
    else
        place_records(self, setup, data, axis, from, to, notes);
    if (self->period > 0)
        check_seasons(self, setup, data, to, notes);
    if (self->period > 0 &&
        !(fmax(fabs(from), fabs(to)) / self->period * (double)self->count < 1e12))
        return fault_set(error, FAULT_INPUT, "its period is too short for the times of the run");
    return self->period > 0 ? check_period(self, setup, data, notes, error)
                            : check_cover(self, setup, axis, from, to, error);
}

knot timeline_knot(const timeline *self, ptrdiff_t k)
{
    const ptrdiff_t count = (ptrdiff_t)self->count, place = (k % count + count) % count,
                    cycle = (k - place) / count;
    return (knot){self->knots[place].time + (double)cycle * self->period,
                  self->knots[place].record};
}

ptrdiff_t timeline_find(const timeline *self, double time)
{
    const ptrdiff_t count = (ptrdiff_t)self->count;
    ptrdiff_t low = 0, high = count - 1;
    if (self->period > 0) {
        const ptrdiff_t cycle = (ptrdiff_t)floor((time - self->knots[0].time) / self->period);
        low = (cycle - 1) * count;
        high = (cycle + 2) * count;
    }
    while (high - low > 1) {
        const ptrdiff_t middle = low + (high - low) / 2;
        *(timeline_knot(self, middle).time <= time ? &low : &high) = middle;
    }
    return low;
}
