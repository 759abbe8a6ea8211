/* Series at points: a panel for each variable, and for each few stations. */
#include <math.h>
#include <string.h>

#include "plot/chart.h"
#include "plot/quantity.h"

enum { MOST_PANELS = 16 };

/* In ems. */
static const double panel_height = 23;

typedef struct {
    plot_page *page;
    line_chart *panels;
    size_t panel_count;
} stations_view;

/* The name of a vector asks for both its components. */
static bool is_wanted(const plot_variable *variable, const char *field)
{
    if (variable->kind != PLOT_DATA_LINE)
        return false;
    if (!field || strcmp(variable->name, field) == 0)
        return true;
    const char *whole = strchr(variable->standard_name, '_');
    return variable->is_component &&
           ((whole && strcmp(whole + 1, field) == 0) ||
            strcmp(plot_data_stem(variable->name, "_east").text, field) == 0 ||
            strcmp(plot_data_stem(variable->name, "_north").text, field) == 0);
}

static bool add_panels(stations_view *view, const plot_variable *variable, fault *error)
{
    plot_page *page = view->page;
    const size_t count = variable->columns;
    double *lat = NULL, *lon = NULL;
    if (!plot_data_coordinate(&page->data, "lat", count, &lat, error) ||
        !plot_data_coordinate(&page->data, "lon", count, &lon, error))
        return false;
    for (size_t i = 0; i < count; i++) {
        if (i % CHART_MOST_CURVES == 0 && view->panel_count == MOST_PANELS) {
            if (!*page->left_out.text)
                page->left_out =
                    i == 0 ? page_crowded
                           : short_format("only the first %zu of %zu stations fit in it, for %s", i,
                                          count, variable->name);
            return true;
        }
        if (i % CHART_MOST_CURVES == 0)
            view->panels[view->panel_count++] =
                (line_chart){.page = page, .point_count = page->data.record_count};
        line_chart *chart = &view->panels[view->panel_count - 1];
        chart->curves[chart->curve_count++] = (chart_curve){
            short_format("%s %s", label_latitude(lat[i]).text, label_longitude(lon[i]).text),
            variable, i, NULL};
    }
    return true;
}

static bool draw_panels(void *context, size_t record, fault *error)
{
    const stations_view *view = context;
    plot_page *page = view->page;
    const line_chart *end = view->panels + view->panel_count;
    double legend = 0, top = page_heading_height * page->em;
    for (const line_chart *chart = view->panels; chart < end; chart++)
        for (size_t c = 0; c < chart->curve_count; c++)
            legend = fmax(legend, chart_legend_entry_width(page, chart->curves[c].name.text));

    const double height = ((double)page->image.height - top) / (double)view->panel_count;
    for (line_chart *chart = view->panels; chart < end; chart++) {
        const plot_variable *source = chart->curves[0].source;
        double least = INFINITY, most = -INFINITY;
        if (!chart_read(chart, record, error))
            return false;
        chart_extend_range(chart, 0, false, &least, &most);
        chart_fit_axis(chart, least, most, 1e-6 * fabs(most));
        chart->y_caption =
            axis_caption(&chart->y_axis, quantity_name(&page->data, source).text, source->units);
        chart->legend_width = fmax(1, legend - page->em);
        chart_draw(chart, (canvas_box){0, top, page->width, top + height});
        top += height;
    }
    return true;
}

bool stations_plot(plot_page *page, fault *error)
{
    plot_data *data = &page->data;
    stations_view view = {page, arena_array(&data->pool, MOST_PANELS, sizeof *view.panels), 0};
    if (!view.panels)
        return fault_no_memory(error);
    for (size_t i = 0; i < data->variable_count; i++)
        if (is_wanted(&data->variables[i], page->request->field) &&
            !add_panels(&view, &data->variables[i], error))
            return false;
    if (view.panel_count == 0)
        return quantity_refuse(page, data, PLOT_DATA_LINE, error);
    const double panels = view.panel_count == 1
                              ? 0.4 * page->width + 8 * page->em
                              : (double)view.panel_count * panel_height * page->em;
    return page_write(page, page->request->field, page_heading_height * page->em + panels,
                      draw_panels, &view, error);
}
