/* Zonal means: in colour over time and latitude, or as a curve over latitude. */
#include <math.h>

#include "plot/chart.h"
#include "plot/quantity.h"
#include "plot/raster.h"
#include "plot/times.h"

typedef struct {
    plot_page *page;
    field_raster raster;
    canvas_box area, bar;
    size_t columns, rows; /* of pixels */
    plot_axis time_axis;
    short_text time_caption;
    double *sums, *weights; /* for each pixel, column by column, and for each column */
    double *profile;        /* one record, in each row */
} zonal_diagram;

/* In pixels from the left. */
static double place_of(const zonal_diagram *view, double time)
{
    return axis_fraction(&view->time_axis, time / view->page->unit.size) * (double)view->columns;
}

/* A statistic fills its interval, and an instant fades toward its neighbours. Records that are
 * closer than pixels are thereby averaged. */
static void spread_record(zonal_diagram *view, size_t record)
{
    const plot_data *data = &view->page->data;
    const double here = place_of(view, data->time[record]);
    const double before = place_of(view, data->time[record - (record > 0)]);
    const double after = place_of(view, data->time[record + (record + 1 < data->record_count)]);
    const double from =
        data->bounds ? place_of(view, data->bounds[2 * record]) : fmin(here - 1, before);
    const double to = data->bounds ? here : fmax(here + 1, after);
    const double columns = (double)view->columns;
    for (size_t i = (size_t)fmin(fmax(from, 0), columns); (double)i < fmin(to, columns); i++) {
        const double x = (double)i + 0.5;
        const double weight = data->bounds
                                  ? fmin(to, x + 0.5) - fmax(from, x - 0.5)
                                  : fmin((x - from) / (here - from), (to - x) / (to - here));
        if (!(weight > 0))
            continue;
        view->weights[i] += weight;
        for (size_t j = 0; j < view->rows; j++)
            view->sums[i * view->rows + j] += weight * view->profile[j];
    }
}

static bool gather_records(zonal_diagram *view, fault *error)
{
    for (size_t record = 0; record < view->page->data.record_count; record++) {
        if (!raster_load(&view->raster, record, error))
            return false;
        for (size_t j = 0; j < view->rows; j++)
            view->profile[j] = creal(
                raster_value(&view->raster, 90 - 180 * ((double)j + 0.5) / (double)view->rows, 0));
        spread_record(view, record);
    }
    return true;
}

static bool draw_diagram(void *context, size_t record, fault *error)
{
    (void)record;
    zonal_diagram *view = context;
    plot_page *page = view->page;
    if (!gather_records(view, error))
        return false;
    colour_scale scale;
    if (page->request->low < page->request->high)
        colour_scale_fix(&scale, page->request->low, page->request->high);
    else
        colour_scale_fit(&scale, view->raster.least, view->raster.most);

    const canvas_box area = view->area;
    rgb_colour *corner = page->image.pixels + (size_t)(area.top * page->width + area.left);
    for (size_t j = 0; j < view->rows; j++)
        for (size_t i = 0; i < view->columns; i++)
            corner[j * page->image.width + i] =
                colour_of(&scale, view->sums[i * view->rows + j] / view->weights[i]);

    const plot_axis up =
        axis_of_angles(-90, 90, view->rows < 20 * (size_t)page->em ? 45 : 30, label_latitude);
    const plot_variable *field = view->raster.field;
    page_frame(page, area, &view->time_axis, &up, false);
    page_text(page, ALIGN_CENTRE, (area.left + area.right) / 2, area.bottom + 3.4 * page->em,
              view->time_caption.text);
    page_colour_bar(page, view->bar, &scale, NULL, quantity_name(&page->data, field).text,
                    field->units);
    return true;
}

bool zonal_diagram_plot(plot_page *page, fault *error)
{
    const plot_variable *field = quantity_choose(page, &page->data, PLOT_DATA_LINE, error);
    if (!field)
        return false;
    const double em = page->em, top = round(page_heading_height * em);
    const double left = round(5.6 * em), right = page->width - round(3 * em);
    zonal_diagram view = {.page = page, .columns = (size_t)(right - left)};
    view.rows = view.columns / 2;
    view.area = (canvas_box){left, top, right, top + (double)view.rows};
    view.bar = page_bar_below(page, view.area, 5.4);
    view.time_caption = times_axis(page, &view.time_axis, right - left);
    view.sums = arena_array(&page->data.pool, view.columns * view.rows, sizeof *view.sums);
    view.weights = arena_array(&page->data.pool, view.columns, sizeof *view.weights);
    view.profile = arena_array(&page->data.pool, view.rows, sizeof *view.profile);
    if (!view.sums || !view.weights || !view.profile)
        return fault_no_memory(error);
    return raster_create(&view.raster, &page->data, field, view.rows, error) &&
           page_write(page, field->name, view.bar.bottom + page_bar_labels * em, draw_diagram,
                      &view, error);
}

bool zonal_profile_plot(plot_page *page, fault *error)
{
    const plot_variable *field = quantity_choose(page, &page->data, PLOT_DATA_LINE, error);
    double *latitudes = NULL, least = INFINITY, most = -INFINITY;
    if (!field || !raster_latitudes(&page->data, field->columns, &latitudes, error))
        return false;
    line_chart chart = {.page = page, .latitudes = latitudes};
    chart_add(&chart, field, field->name);
    if (!chart_range_of_frames(&chart, 0, false, &least, &most, error))
        return false;
    if (page->request->low < page->request->high)
        axis_linear(&chart.y_axis, page->request->low, page->request->high, 7);
    else
        chart_fit_axis(&chart, least, most, 1e-6 * fabs(most));
    chart.y_caption =
        axis_caption(&chart.y_axis, quantity_name(&page->data, field).text, field->units);
    return chart_write(&chart, field->name, error);
}
