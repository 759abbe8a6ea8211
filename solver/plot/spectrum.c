/* Each degree's part of a field's mean square, or of the wind's energy, on logarithmic axes. */
#include <math.h>
#include <string.h>

#include "plot/chart.h"

static const char suffix[] = "_spectrum";

typedef struct {
    plot_page *page;
    line_chart chart;
} spectrum_view;

static bool add_spectrum(spectrum_view *view, const plot_variable *source, const char *name,
                         fault *error)
{
    if (source && view->chart.curve_count == 0)
        view->chart.point_count = source->columns;
    return chart_add(&view->chart, view->page, source, name, error);
}

static bool add_every_spectrum(spectrum_view *view, fault *error)
{
    const plot_data *data = &view->page->data;
    for (size_t i = 0; i < data->variable_count; i++) {
        const plot_variable *variable = &data->variables[i];
        const size_t length = strlen(variable->name);
        if (variable->kind != PLOT_DATA_SPECTRUM || length <= strlen(suffix))
            continue;
        const plot_label name =
            label_format("%.*s", (int)(length - strlen(suffix)), variable->name);
        if (!add_spectrum(view, variable, name.text, error))
            return false;
    }
    return true;
}

/* Names the quantity that the chosen curves show. */
static bool choose_curves(spectrum_view *view, plot_label *quantity, fault *error)
{
    const plot_data *data = &view->page->data;
    const char *field = view->page->request->field;
    const plot_variable *own =
        field ? plot_data_find(data, PLOT_DATA_SPECTRUM, field, suffix) : NULL;
    if (own) {
        *quantity = label_format("spectrum of %s", field);
        return add_spectrum(view, own, field, error);
    }

    const plot_variable *rotational =
        plot_data_find(data, PLOT_DATA_SPECTRUM, "rotational_energy", suffix);
    const bool wants_wind = !field || strcmp(field, "u") == 0 || strcmp(field, "v") == 0;
    if (data->time_in_seconds && rotational && wants_wind) {
        *quantity = label_format("kinetic energy by degree");
        return add_spectrum(view, rotational, "rotational", error) &&
               add_spectrum(view,
                            plot_data_find(data, PLOT_DATA_SPECTRUM, "divergent_energy", suffix),
                            "divergent", error);
    }

    if (!field && !add_every_spectrum(view, error))
        return false;
    *quantity = view->chart.curve_count == 1
                    ? label_format("spectrum of %s", view->chart.curves[0].name.text)
                    : label_format("mean square by degree");
    return view->chart.curve_count > 0 ||
           page_unknown_field(view->page, PLOT_DATA_SPECTRUM, suffix, error);
}

/* One pair of axes for all the frames. Degree 0 has no place on them. */
static bool choose_axes(spectrum_view *view, const char *quantity, fault *error)
{
    /* The squares of rounding errors lie about 32 decades below the peak. */
    const double deepest = 1e-26;

    line_chart *chart = &view->chart;
    plot_page *page = view->page;
    double *degrees = arena_array(&page->data.pool, chart->point_count, sizeof *degrees);
    if (!degrees)
        return fault_no_memory(error);
    for (size_t l = 0; l < chart->point_count; l++)
        degrees[l] = (double)l;
    chart->x = degrees;

    double least = INFINITY, most = -INFINITY;
    for (size_t frame = 0; frame < page->frame_count; frame++) {
        if (!chart_read(chart, page, page->first_record + frame, error))
            return false;
        chart_extend_range(chart, 1, true, &least, &most);
    }
    axis_logarithmic(&chart->x_axis, 1, (double)(chart->point_count - 1),
                     page->width < 55 * page->em ? 6 : 12);
    axis_logarithmic(&chart->y_axis, fmax(least, deepest * most) / 3, 3 * most,
                     page->width < 55 * page->em ? 5 : 9);
    chart->x_caption = label_format("degree");
    chart->y_caption = axis_caption(&chart->y_axis, quantity, chart->curves[0].source->units);
    return true;
}

static bool draw_frame(void *context, size_t frame, fault *error)
{
    spectrum_view *view = context;
    plot_page *page = view->page;
    if (!chart_read(&view->chart, page, page->first_record + frame, error))
        return false;
    page_begin(page, page->first_record + frame);
    chart_draw(
        &view->chart, page,
        (canvas_box){0, page_heading_height * page->em, page->width, (double)page->image.height});
    return true;
}

bool spectrum_plot(plot_page *page, fault *error)
{
    spectrum_view view = {.page = page};
    plot_label quantity;
    return choose_curves(&view, &quantity, error) && choose_axes(&view, quantity.text, error) &&
           page_create_canvas(page, 0.5 * page->width + 12 * page->em, error) &&
           page_write(page, page->request->field, draw_frame, &view, error);
}
