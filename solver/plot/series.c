/* The diagnostics against time, one panel for each quantity. */
#include <float.h>
#include <math.h>
#include <string.h>

#include "plot/chart.h"
#include "plot/quantity.h"

enum { MOST_PANELS = 8 };

typedef enum { SHOW_STATISTICS, SHOW_ERRORS, SHOW_VALUES, SHOW_DRIFT } panel_kind;

/* After the panel's name, the names of its curves in the file. */
static const char *const suffixes[][5] = {[SHOW_STATISTICS] = {"_mean", "_max", "_min", "_rms"},
                                          [SHOW_ERRORS] = {"_error_l2", "_error_linf", "_error_l1"},
                                          [SHOW_VALUES] = {""},
                                          [SHOW_DRIFT] = {""}};

typedef struct {
    const char *name;
    panel_kind kind;
    line_chart chart;
} series_panel;

typedef struct {
    plot_page *page;
    series_panel *panels;
    size_t panel_count, columns;
    double panel_height;
} series_view;

/* Succeeds if the values stay within a tenth of the first. */
static bool turn_into_drift(size_t count, double *values)
{
    const double start = values[0];
    for (size_t i = 0; i < count; i++)
        if (!(fabs(values[i] - start) < 0.1 * fabs(start)))
            return false;
    for (size_t i = 0; i < count; i++)
        values[i] = (values[i] - start) / fabs(start);
    return true;
}

static void scale_panel(line_chart *chart, const char *name, panel_kind kind)
{
    const bool errors = kind == SHOW_ERRORS;
    const bool drift =
        kind == SHOW_DRIFT && turn_into_drift(chart->point_count, chart->curves[0].y);
    double least = INFINITY, most = -INFINITY;
    /* The error at the start is often mere rounding, and would squeeze all the rest. */
    chart_extend_range(chart, errors && chart->point_count > 1, errors, &least, &most);
    if (errors && least <= most)
        axis_logarithmic(&chart->y_axis, least / 3.2, 3.2 * most, 7);
    else
        chart_fit_axis(chart, least, most, drift ? DBL_EPSILON : 1e-6 * fabs(most));
    const short_text quantity =
        short_format("%s%s%s", errors ? "error in " : "", name, drift ? ", relative change" : "");
    chart->y_caption = axis_caption(&chart->y_axis, quantity.text,
                                    drift || errors ? "" : chart->curves[0].source->units);
}

/* Does nothing if the file has none of the curves. Only the panels of fields can lack room. */
static void add_panel(series_view *view, const char *name, panel_kind kind)
{
    plot_page *page = view->page;
    line_chart chart = {.page = page};
    for (const char *const *suffix = suffixes[kind]; *suffix; suffix++)
        chart_add(&chart, plot_data_find(&page->data, PLOT_DATA_SERIES, name, *suffix),
                  **suffix ? strrchr(*suffix, '_') + 1 : name);
    if (chart.curve_count > 0 && *suffixes[kind][0] && view->panel_count >= MOST_PANELS)
        page->left_out = page_crowded;
    else if (chart.curve_count > 0)
        view->panels[view->panel_count++] = (series_panel){name, kind, chart};
}

static void add_field_panels(series_view *view, panel_kind kind)
{
    const plot_data *data = &view->page->data;
    for (const plot_variable *series = data->variables;
         series < data->variables + data->variable_count; series++)
        if (series == plot_data_find(data, PLOT_DATA_SERIES, series->subject.text, "_rms"))
            add_panel(view, series->subject.text, kind);
}

static void add_overview(series_view *view)
{
    const plot_data *data = &view->page->data;
    for (size_t i = 0; i < data->variable_count; i++) {
        const char *name = data->variables[i].name;
        if (data->variables[i].kind == PLOT_DATA_SERIES &&
            strcmp(data->variables[i].subject.text, name) == 0 && strcmp(name, "time") != 0 &&
            strcmp(name, "steps") != 0)
            add_panel(view, name, strcmp(name, "cfl") == 0 ? SHOW_VALUES : SHOW_DRIFT);
    }
    /* A flow has many fields that tell the same story, and its vorticity tells it best. */
    if (plot_data_has_kinetic_energy(data))
        add_panel(view, "vorticity", SHOW_STATISTICS);
    else
        add_field_panels(view, SHOW_STATISTICS);
    add_field_panels(view, SHOW_ERRORS);
}

static bool draw_panels(void *context, size_t record, fault *error)
{
    const series_view *view = context;
    plot_page *page = view->page;
    const double width = page->width / (double)view->columns;
    for (size_t i = 0; i < view->panel_count; i++) {
        const size_t row = i / view->columns, column = i % view->columns;
        const double left = (double)column * width;
        const double top = page_heading_height * page->em + (double)row * view->panel_height;
        line_chart *chart = &view->panels[i].chart;
        if (!chart_read(chart, record, error))
            return false;
        scale_panel(chart, view->panels[i].name, view->panels[i].kind);
        chart_draw(chart, (canvas_box){left, top, left + width, top + view->panel_height});
    }
    return true;
}

bool series_plot(plot_page *page, fault *error)
{
    const size_t room = page->data.variable_count + MOST_PANELS;
    series_view view = {.page = page,
                        .panels = arena_array(&page->data.pool, room, sizeof *view.panels)};
    if (!view.panels)
        return fault_no_memory(error);
    const char *field = page->request->field;
    if (!field)
        add_overview(&view);
    for (panel_kind kind = SHOW_STATISTICS; field && kind <= SHOW_VALUES; kind++)
        add_panel(&view, field, kind);
    if (view.panel_count == 0)
        return quantity_refuse(page, &page->data, PLOT_DATA_SERIES, error);

    view.columns = view.panel_count > 3 && page->width > 75 * page->em ? 2 : 1;
    view.panel_height = view.panel_count == 1 ? 0.4 * page->width + 8 * page->em : 23 * page->em;
    const size_t rows = (view.panel_count + view.columns - 1) / view.columns;
    const double height = page_heading_height * page->em + (double)rows * view.panel_height;
    return page_write(page, field, height, draw_panels, &view, error);
}
