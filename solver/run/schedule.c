#include "run/schedule.h"

#include <float.h>
#include <math.h>

static double rounding(const experiment *setup, double time)
{
    return 4 * DBL_EPSILON * fmax(fabs(setup->time.start), fabs(time));
}

/* Times closer than this are one and the same. An interval longer than the time gone by does not
 * widen it, and it does not depend on the end, which a resumed run may change. */
static double slack(const experiment *setup, double time)
{
    return 1e-9 * fmin(setup->output.every, fabs(time - setup->time.start)) + rounding(setup, time);
}

static double output_time(const experiment *setup, double k)
{
    return setup->time.start + k * setup->output.every;
}

/* The least k >= 0 for which start + k * every is later than `time`. */
static double next_multiple(double start, double every, double time)
{
    double k = fmax(0, floor((time - start) / every) - 1);
    for (int tries = 0; tries < 4 && start + k * every <= time; tries++)
        k++;
    return k;
}

/* The number k of the first output time that is later than `time`. */
static double next_index(const experiment *setup, double time)
{
    return next_multiple(setup->time.start, setup->output.every, time + slack(setup, time));
}

bool schedule_finished(const experiment *setup, double time)
{
    return time >= setup->time.end - slack(setup, setup->time.end);
}

bool schedule_same_time(const experiment *setup, double a, double b)
{
    return fabs(a - b) <= slack(setup, a);
}

bool schedule_is_output(const experiment *setup, double time)
{
    return schedule_finished(setup, time) ||
           schedule_same_time(setup, time, output_time(setup, next_index(setup, time) - 1));
}

double schedule_slack(const experiment *setup, double time)
{
    return schedule_is_output(setup, time) ? 2 * slack(setup, time) : 4 * rounding(setup, time);
}

double schedule_label(const experiment *setup, double time)
{
    return schedule_same_time(setup, setup->time.end, time) ? setup->time.end : time;
}

/* A length that exceeds a whole number of steps only by rounding takes no further one. */
static double steps_in(const experiment *setup, double length)
{
    return fmax(1, ceil(length / setup->time.step * (1 - 1e-12)));
}

/* All whole intervals of a stream get the very same step too. */
static double length_between(const experiment *setup, double time, double end)
{
    for (size_t s = 1; s < setup->stream_count; s++)
        if (fabs(end - time - setup->streams[s].every) <= rounding(setup, end))
            return setup->streams[s].every;
    return end - time;
}

time_stretch schedule_stretch(const experiment *setup, double time)
{
    const double k = next_index(setup, time), next = output_time(setup, k), end = setup->time.end;
    const bool cut_short = next > end + slack(setup, end);
    time_stretch stretch = {.start = time, .end = cut_short ? end : next};
    if (setup->time.step > 0) {
        /* All whole stretches get the very same step, and so share their phi functions. */
        const bool whole = !cut_short && k > 0 && time == output_time(setup, k - 1);
        const double length =
            whole ? setup->output.every : length_between(setup, time, stretch.end);
        const double count =
            steps_in(setup, whole ? length : length - rounding(setup, stretch.end));
        stretch.count = (size_t)count;
        stretch.step = length / count;
    }
    return stretch;
}

time_stretch schedule_stretch_to(const experiment *setup, double time, double end)
{
    time_stretch stretch = {.start = time, .end = end};
    if (setup->time.step > 0) {
        const double count = steps_in(setup, end - time - 2 * rounding(setup, end));
        stretch.count = (size_t)count;
        stretch.step = length_between(setup, time, end) / count;
    }
    return stretch;
}

double schedule_stream_time(const system_stream *stream, double k)
{
    return stream->start + k * stream->every;
}

double schedule_stream_next(const system_stream *stream, double time)
{
    return next_multiple(stream->start, stream->every, time);
}

double schedule_stream_records(const experiment *setup, const system_stream *stream, double time)
{
    if (stream == setup->streams)
        return schedule_records_left(setup, time) + 1;
    const double end = setup->time.end;
    return fmax(0, schedule_stream_next(stream, end + schedule_slack(setup, end)) -
                       schedule_stream_next(stream, time - schedule_slack(setup, time) - DBL_MIN) -
                       (stream->statistic != STREAM_INSTANT));
}

double schedule_records_left(const experiment *setup, double time)
{
    if (schedule_finished(setup, time))
        return 0;
    const double end = setup->time.end, last = next_index(setup, end) - 1;
    const bool ends_between = output_time(setup, last) < end - slack(setup, end);
    return last + 1 - next_index(setup, time) + ends_between;
}

double schedule_steps_left(const experiment *setup, double time)
{
    const double records = schedule_records_left(setup, time);
    if (setup->time.step <= 0 || records == 0)
        return 0;
    const double first = (double)schedule_stretch(setup, time).count;
    if (records == 1)
        return first;
    const double last_start = output_time(setup, next_index(setup, time) + records - 2);
    return first + (records - 2) * steps_in(setup, setup->output.every) +
           (double)schedule_stretch(setup, last_start).count;
}

short_text schedule_time_text(const experiment *setup, double time)
{
    if (!setup->time.in_seconds)
        return short_format("%.8g", time);
    if (fabs(time) < 2 * 3600)
        return short_format("%.6g s", time);
    if (fabs(time) < 2 * 86400)
        return short_format("%.5g h", time / 3600);
    return short_format("%.5g days", time / 86400);
}

short_text schedule_seconds_text(double seconds)
{
    static const struct {
        double below, size;
        const char *name;
    } units[] = {{100, 1, "s"}, {6000, 60, "min"}, {172800, 3600, "h"}, {INFINITY, 86400, "days"}};
    size_t i = 0;
    while (i < 3 && seconds >= units[i].below)
        i++;
    const double value = seconds / units[i].size;
    return short_format("%.*f %s", (value < 1) + (value < 10), value, units[i].name);
}

short_text schedule_date_text(const experiment *setup, double time)
{
    const double within = fmax(-1e15, fmin(time, 1e15));
    return date_text(date_add(setup->time.calendar, setup->time.epoch, round(within)), false);
}

short_text schedule_moment_text(const experiment *setup, double time)
{
    return setup->time.dated ? schedule_date_text(setup, time) : schedule_time_text(setup, time);
}
