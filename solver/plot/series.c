/* The diagnostics against time, one panel for each quantity. */
#include <float.h>
#include <math.h>
#include <string.h>

#include "plot/chart.h"

enum { MOST_PANELS = 8 };

typedef enum { SHOW_VALUES, SHOW_DRIFT, SHOW_LOGARITHM } panel_kind;

typedef struct {
    plot_page *page;
    const double *time; /* in the page's unit */
    line_chart *panels;
    size_t panel_count, columns;
    double panel_height;
} series_view;

static const char *const statistics[] = {"_mean", "_max", "_min", "_rms", NULL};
static const char *const error_norms[] = {"_error_l2", "_error_linf", "_error_l1", NULL};
static const char *const whole_name[] = {"", NULL};
static const char *const invariants[] = {"mass", "energy", "potential_enstrophy",
                                         "angular_momentum", NULL};

/* Fails where the start is too small for a relative change to mean anything. */
static bool turn_into_drift(size_t count, double *values)
{
    const double start = values[0];
    for (size_t i = 0; i < count; i++)
        if (!(fabs(values[i]) < 1e3 * fabs(start)))
            return false;
    for (size_t i = 0; i < count; i++)
        values[i] = (values[i] - start) / fabs(start);
    return true;
}

static void scale_panel(line_chart *chart, const char *name, panel_kind kind)
{
    const size_t ticks = 7;
    const bool drift =
        kind == SHOW_DRIFT && turn_into_drift(chart->point_count, chart->curves[0].y);
    double least = INFINITY, most = -INFINITY;
    /* The error at the start is often mere rounding, and would squeeze all the rest. */
    chart_extend_range(chart, kind == SHOW_LOGARITHM && chart->point_count > 1,
                       kind == SHOW_LOGARITHM, &least, &most);
    if (kind == SHOW_LOGARITHM && least <= most) {
        axis_logarithmic(&chart->y_axis, least / 3.2, 3.2 * most, ticks);
        chart->y_caption = label_format("error in %s", name);
        return;
    }
    const double margin = fmax(0.06 * (most - least), drift ? DBL_EPSILON : 1e-6 * fabs(most));
    axis_linear(&chart->y_axis, least - margin, most + margin, ticks);
    const plot_label quantity = kind == SHOW_LOGARITHM ? label_format("error in %s", name)
                                : drift                ? label_format("%s, relative change", name)
                                                       : label_format("%s", name);
    chart->y_caption =
        axis_caption(&chart->y_axis, quantity.text, drift ? "" : chart->curves[0].source->units);
}

/* A panel of the diagnostics called name + suffix, if there are any and there is room. */
static bool add_panel(series_view *view, const char *name, const char *const *suffixes,
                      panel_kind kind, fault *error)
{
    plot_page *page = view->page;
    line_chart chart = {.point_count = page->data.record_count, .x = view->time};
    for (; *suffixes; suffixes++) {
        const char *underscore = strrchr(*suffixes, '_');
        if (!chart_add(&chart, page, plot_data_find(&page->data, PLOT_DATA_SERIES, name, *suffixes),
                       underscore ? underscore + 1 : name, error))
            return false;
    }
    if (chart.curve_count == 0)
        return true;
    if (view->panel_count == MOST_PANELS) {
        page->crowded = true;
        return true;
    }
    if (!chart_read(&chart, page, 0, error))
        return false;
    scale_panel(&chart, name, kind);
    view->panels[view->panel_count++] = chart;
    return true;
}

static bool add_field_panels(series_view *view, const char *const *suffixes, panel_kind kind,
                             fault *error)
{
    const plot_data *data = &view->page->data;
    for (size_t i = 0; i < data->variable_count; i++) {
        const char *name = data->variables[i].name, *underscore = strrchr(name, '_');
        if (underscore && strcmp(underscore, "_mean") == 0 &&
            !add_panel(view, label_format("%.*s", (int)(underscore - name), name).text, suffixes,
                       kind, error))
            return false;
    }
    return true;
}

static bool add_overview(series_view *view, fault *error)
{
    for (size_t i = 0; invariants[i]; i++)
        if (!add_panel(view, invariants[i], whole_name, SHOW_DRIFT, error))
            return false;
    if (!add_panel(view, "cfl", whole_name, SHOW_VALUES, error))
        return false;
    const bool flow = view->panel_count > 0;
    return (flow ? add_panel(view, "vorticity", statistics, SHOW_VALUES, error)
                 : add_field_panels(view, statistics, SHOW_VALUES, error)) &&
           add_field_panels(view, error_norms, SHOW_LOGARITHM, error);
}

static bool choose_panels(series_view *view, fault *error)
{
    const char *field = view->page->request->field;
    const bool ok = !field ? add_overview(view, error)
                           : add_panel(view, field, statistics, SHOW_VALUES, error) &&
                                 add_panel(view, field, error_norms, SHOW_LOGARITHM, error) &&
                                 add_panel(view, field, whole_name, SHOW_VALUES, error);
    return ok &&
           (view->panel_count > 0 || page_unknown_field(view->page, PLOT_DATA_SERIES, "", error));
}

static bool draw_panels(void *context, size_t frame, fault *error)
{
    (void)frame, (void)error;
    const series_view *view = context;
    plot_page *page = view->page;
    const size_t last = page->data.record_count - 1;
    const double width = page->width / (double)view->columns;
    page_begin(page, last);
    for (size_t i = 0; i < view->panel_count; i++) {
        const size_t row = i / view->columns, column = i % view->columns;
        const double left = (double)column * width;
        const double top = page_heading_height * page->em + (double)row * view->panel_height;
        const canvas_box cell = {left, top, left + width, top + view->panel_height};

        line_chart *chart = &view->panels[i];
        const canvas_box box = chart_frame(chart, page, cell);
        page_fit_axis(page, &chart->x_axis, view->time[0], view->time[last], box.right - box.left);
        chart->x_caption = axis_caption(&chart->x_axis, "time", page->unit.name);
        chart_draw(chart, page, cell);
    }
    return true;
}

bool series_plot(plot_page *page, fault *error)
{
    double *time = arena_array(&page->data.pool, page->data.record_count, sizeof *time);
    series_view view = {.page = page,
                        .time = time,
                        .panels = arena_array(&page->data.pool, MOST_PANELS, sizeof *view.panels)};
    if (!time || !view.panels)
        return fault_no_memory(error);
    for (size_t i = 0; i < page->data.record_count; i++)
        time[i] = page->data.time[i] / page->unit.size;
    if (!choose_panels(&view, error))
        return false;

    view.columns = view.panel_count > 3 && page->width > 75 * page->em ? 2 : 1;
    view.panel_height = view.panel_count == 1 ? 0.4 * page->width + 8 * page->em : 23 * page->em;
    const size_t rows = (view.panel_count + view.columns - 1) / view.columns;
    return page_create_canvas(
               page, page_heading_height * page->em + (double)rows * view.panel_height, error) &&
           page_write(page, page->request->field, draw_panels, &view, error);
}
