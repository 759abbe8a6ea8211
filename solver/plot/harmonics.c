/* The amplitude of each harmonic, in colour over order and degree. */
#include <math.h>
#include <string.h>

#include "plot/quantity.h"

typedef struct {
    plot_page *page;
    const plot_variable *field;
    bool variance; /* the variances of the two parts add, as the squares of coefficients do */
    double *degree, *order, *parts;
    double degrees; /* how many, from 0 */
    size_t side;    /* in cells. With more degrees than pixels, a cell shows its greatest. */
    double *cells;  /* negative where there is no harmonic */
    canvas_box area, bar;
    plot_axis bar_axis;
    colour_scale scale; /* over the bar, from 0 to 1 */
} harmonics_view;

static bool read_indices(harmonics_view *view, fault *error)
{
    plot_data *data = &view->page->data;
    const size_t count = view->field->rows;
    if (!plot_data_coordinate(data, "degree", count, &view->degree, error) ||
        !plot_data_coordinate(data, "order", count, &view->order, error))
        return false;
    for (size_t k = 0; k < count; k++) {
        if (view->field->columns != 2 || view->order[k] < 0 || view->order[k] > view->degree[k] ||
            view->degree[k] > 1e6)
            return fault_set(error, FAULT_INPUT, "%s does not hold spherical harmonics",
                             data->path);
        view->degrees = fmax(view->degrees, floor(view->degree[k]) + 1);
    }
    view->side = (size_t)fmin(view->degrees, view->area.right - view->area.left);
    view->parts = arena_array(&data->pool, 2 * count, sizeof *view->parts);
    view->cells = arena_array(&data->pool, view->side * view->side, sizeof *view->cells);
    return (view->parts && view->cells) || fault_no_memory(error);
}

static size_t cell_of(const harmonics_view *view, double index)
{
    return (size_t)((floor(index) + 0.5) / view->degrees * (double)view->side);
}

static bool load_cells(harmonics_view *view, size_t record, fault *error)
{
    if (!plot_data_read_record(&view->page->data, view->field, record, view->parts, error))
        return false;
    for (size_t i = 0; i < view->side * view->side; i++)
        view->cells[i] = -1;
    for (size_t k = 0; k < view->field->rows; k++) {
        const double *part = view->parts + 2 * k;
        double *cell = &view->cells[cell_of(view, view->degree[k]) * view->side +
                                    cell_of(view, view->order[k])];
        *cell = fmax(*cell, view->variance ? fabs(part[0] + part[1]) : hypot(part[0], part[1]));
    }
    return true;
}

/* One range for all the frames. It stops short of the rounding errors of single precision. */
static bool find_range(harmonics_view *view, double *low, double *high, fault *error)
{
    *low = INFINITY;
    *high = 0;
    for (size_t frame = 0; frame < view->page->frame_count; frame++) {
        if (!load_cells(view, view->page->first_record + frame, error))
            return false;
        for (const double *cell = view->cells; cell < view->cells + view->side * view->side; cell++)
            if (*cell >= 0 && isfinite(*cell)) {
                *low = fmin(*low, *cell);
                *high = fmax(*high, *cell);
            }
    }
    *low = fmin(fmax(*low, (view->variance ? 1e-14 : 1e-7) * *high), *high / 10);
    return true;
}

static bool choose_scale(harmonics_view *view, fault *error)
{
    const plot_page *page = view->page;
    double low = page->request->low, high = page->request->high;
    const bool given = low < high;
    if (!given && !find_range(view, &low, &high, error))
        return false;
    if (given && !(low > 0 && high >= 10 * low))
        page_fit_axis(page, &view->bar_axis, low, high, view->bar.right - view->bar.left);
    else
        axis_logarithmic(&view->bar_axis, low, high, page->width < 55 * page->em ? 4 : 8);
    colour_scale_fix(&view->scale, 0, 1);
    return true;
}

static void draw_axes(const harmonics_view *view)
{
    plot_page *page = view->page;
    const canvas_box area = view->area;
    const double step = round_step(fmax(1, view->degrees / (page->width < 55 * page->em ? 5 : 10)));
    plot_axis axis = {.low = -0.5, .high = view->degrees - 0.5};
    for (size_t k = 0; (double)k * step < view->degrees; k++) {
        axis.ticks[k] = (double)k * step;
        axis.labels[axis.tick_count++] = short_format("%.0f", axis.ticks[k]);
    }
    page_frame(page, area, &axis, &axis, false);
    page_text(page, ALIGN_LEFT, area.left, area.top - 1.3 * page->em, "degree");
    page_text(page, ALIGN_CENTRE, (area.left + area.right) / 2, area.bottom + 3.4 * page->em,
              "order");
}

static bool draw_frame(void *context, size_t record, fault *error)
{
    harmonics_view *view = context;
    plot_page *page = view->page;
    if (!load_cells(view, record, error))
        return false;
    const double size = (view->area.right - view->area.left) / (double)view->side;
    for (size_t l = 0; l < view->side; l++)
        for (size_t m = 0; m <= l; m++) {
            const double value = view->cells[l * view->side + m];
            const double x = view->area.left + (double)m * size,
                         y = view->area.bottom - (double)l * size;
            canvas_fill(
                &page->image, (canvas_box){x, y - size, x + size, y},
                colour_of(&view->scale, value < 0 ? NAN : axis_fraction(&view->bar_axis, value)));
        }
    draw_axes(view);
    const short_text name = quantity_name(&page->data, view->field);
    page_colour_bar(page, view->bar, &view->scale, &view->bar_axis,
                    short_format("%s%s", view->variance ? "" : "amplitude of ", name.text).text,
                    view->field->units);
    return true;
}

bool harmonics_plot(plot_page *page, fault *error)
{
    const double em = page->em, top = round((page_heading_height + 2) * em);
    const double left = round(5.6 * em), right = page->width - round(3 * em);
    harmonics_view view = {.page = page,
                           .field = quantity_choose(page, &page->data, PLOT_DATA_FIELD, error),
                           .variance = strcmp(page->data.statistic, "variance") == 0,
                           .area = {left, top, right, top + right - left}};
    view.bar = page_bar_below(page, view.area, 5.4);
    return view.field && read_indices(&view, error) && choose_scale(&view, error) &&
           page_write(page, view.field->name, view.bar.bottom + page_bar_labels * em, draw_frame,
                      &view, error);
}
