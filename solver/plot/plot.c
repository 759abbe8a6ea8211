#include "plot/plot.h"

#include <math.h>
#include <stdlib.h>

#include "base/units.h"
#include "io/folder.h"
#include "plot/page.h"

const char *const plot_view_names[] = {"map", "globe", "spectrum", "series", NULL};
const char *const plot_vectors_names[] = {"arrows", "streamlines", NULL};

static const struct {
    const char *file;
    double width, ems_across;
    bool (*draw)(plot_page *page, fault *error);
} views[] = {
    [PLOT_MAP] = {FIELDS_FILE, 1000, 84, surface_plot},
    [PLOT_GLOBE] = {FIELDS_FILE, 720, 60, surface_plot},
    [PLOT_SPECTRUM] = {DIAGNOSTICS_FILE, 840, 70, spectrum_plot},
    [PLOT_SERIES] = {DIAGNOSTICS_FILE, 1000, 84, series_plot},
};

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

static bool find_nearest_record(plot_page *page, fault *error)
{
    double time = 0;
    if (!parse_time(page, &time, error))
        return false;
    const double *times = page->data.time;
    const size_t last = page->data.record_count - 1;
    /* Half an interval of slack lets a rounded time name the first or the last record. */
    const double slack = last > 0 ? (times[last] - times[0]) / (double)last / 2 : 1e-5 * fabs(time);
    if (time < times[0] - slack || time > times[last] + slack)
        return fault_set(error, FAULT_INPUT, "--time %s is outside %s, which runs from %s to %s",
                         page->request->time, page->data.path,
                         label_time(times[0], page->unit).text,
                         label_time(times[last], page->unit).text);
    page->first_record = 0;
    for (size_t i = 1; i <= last; i++)
        if (fabs(times[i] - time) < fabs(times[page->first_record] - time))
            page->first_record = i;
    return true;
}

static bool choose_records(plot_page *page, fault *error)
{
    const plot_data *data = &page->data;
    const size_t last = data->record_count - 1;
    page->unit =
        time_unit_for(fmax(fabs(data->time[0]), fabs(data->time[last])), data->time_in_seconds);
    page->first_record = page->request->animate ? 0 : last;
    page->frame_count = data->record_count - page->first_record;
    return page->request->animate || !page->request->time || find_nearest_record(page, error);
}

bool plot_write(const plot_request *request, const reporter *report, fault *error)
{
    const double smallest_readable = 9;
    plot_page page = {.request = request, .report = report};
    page.width = request->width ? (double)request->width : views[request->view].width;
    page.em = fmax(smallest_readable, round(page.width / views[request->view].ems_across));

    fault no_text;
    page.font = font_open("/usr/share/fonts", &no_text);

    const bool ok = plot_data_open(request->folder, views[request->view].file, &page.data, error) &&
                    choose_records(&page, error) && views[request->view].draw(&page, error);
    if (ok && !(page.font && font_check(page.font, &no_text)))
        report_warning(report, "the picture lacks %s text: %s", page.font ? "some of its" : "its",
                       no_text.message);
    font_close(page.font);
    plot_data_close(&page.data);
    return ok;
}
