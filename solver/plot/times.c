#include "plot/times.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/units.h"

static double start_of(const plot_data *data, size_t record)
{
    return data->bounds ? data->bounds[2 * record] : data->time[record];
}

static bool parse_time(const plot_page *page, double *time, fault *error)
{
    const char *text = page->request->time;
    char *end = NULL;
    *time = strtod(text, &end);
    if (end != text && !*end && isfinite(*time))
        return true;
    if (!page->data.time_in_seconds)
        return fault_set(error, FAULT_INPUT, "--time needs a plain number in this run, not '%s'",
                         text);
    date when;
    if (date_parse(text, &when) && date_exists(page->data.calendar, when)) {
        *time = date_difference(page->data.calendar, when, page->data.epoch);
        return true;
    }
    return units_parse_duration(text, time) ||
           fault_set(error, FAULT_INPUT,
                     "--time needs seconds, a date or a time like '2 days', not '%s'", text);
}

size_t times_nearest(const plot_data *data, double time)
{
    size_t best = 0;
    for (size_t i = 1; i < data->record_count; i++)
        if (fabs(data->time[i] - time) < fabs(data->time[best] - time))
            best = i;
    return best;
}

/* Of a statistic, that of the interval which holds the time or ends at it. */
static bool find_record(plot_page *page, fault *error)
{
    double time = 0;
    if (!parse_time(page, &time, error))
        return false;
    const plot_data *data = &page->data;
    const size_t last = data->record_count - 1, intervals = last + (data->bounds != NULL);
    const double start = start_of(data, 0), end = data->time[last];
    /* Half an interval of slack lets a rounded time name the first or the last record. */
    const double slack = intervals > 0 ? (end - start) / (double)intervals / 2 : 1e-5 * fabs(time);
    if (time < start - slack || time > end + slack)
        return fault_set(error, FAULT_INPUT, "--time %s is outside %s, which runs from %s to %s",
                         page->request->time, data->path, times_moment(page, start).text,
                         times_moment(page, end).text);
    page->first_record = times_nearest(data, data->bounds ? time + 0.99 * slack : time);
    return true;
}

bool times_choose(plot_page *page, fault *error)
{
    const plot_data *data = &page->data;
    const size_t last = data->record_count - 1;
    page->unit =
        time_unit_for(fmax(fabs(data->time[0]), fabs(data->time[last])), data->time_in_seconds);
    for (size_t i = 0; i <= last; i++)
        page->shows_clock |= fmod(round(data->epoch.seconds + data->time[i]), SECONDS_PER_DAY) != 0;
    page->first_record = page->request->animate ? 0 : last;
    page->frame_count = data->record_count - page->first_record;
    return page->request->animate || !page->request->time || find_record(page, error);
}

static bool has_date(const plot_data *data, double time)
{
    return data->dated && fabs(time) < 1e15;
}

short_text times_moment(const plot_page *page, double time)
{
    const plot_data *data = &page->data;
    if (!has_date(data, time))
        return label_time(time, page->unit);
    const double rounded = page->unit.size > 1 ? round(time) : time;
    const date when = date_add(data->calendar, data->epoch, rounded);
    short_text label = date_text(when, page->shows_clock);
    if (strchr(label.text, ':') && fmod(when.seconds, 60) == 0)
        *strrchr(label.text, ':') = '\0';
    return label;
}

short_text times_heading(const plot_page *page, size_t record)
{
    const plot_data *data = &page->data;
    const double end = data->time[record], length = end - start_of(data, record);
    if (!data->bounds)
        return times_moment(page, end);
    if (page->all_times)
        return short_format(
            "%s over each %s, to %s", data->statistic,
            label_duration(length, time_unit_for(2 * length, data->time_in_seconds)).text,
            times_moment(page, end).text);
    const double start = start_of(data, record);
    if (has_date(data, start))
        return short_format("%s, %s to %s", data->statistic, times_moment(page, start).text,
                            times_moment(page, end).text);
    return short_format("%s, t = %.6g to %s", data->statistic, start / page->unit.size,
                        label_duration(end, page->unit).text);
}

short_text times_axis(const plot_page *page, plot_axis *axis, double length)
{
    const plot_data *data = &page->data;
    page_fit_axis(page, axis, start_of(data, 0) / page->unit.size,
                  data->time[data->record_count - 1] / page->unit.size, length);
    const short_text caption = axis_caption(axis, "time", page->unit.name);
    return data->dated ? short_format("%s since %s", caption.text, times_moment(page, 0).text)
                       : caption;
}

double times_middle(const plot_page *page, size_t record)
{
    return (start_of(&page->data, record) + page->data.time[record]) / 2 / page->unit.size;
}
