/* Each degree's part of a field's mean square, or of the kinetic energy, on logarithmic axes. */
#include <math.h>
#include <string.h>

#include "plot/chart.h"
#include "plot/quantity.h"

static bool add_spectrum(line_chart *chart, const char *field, const char *suffix, const char *name)
{
    const size_t before = chart->curve_count;
    chart_add(chart, plot_data_find(&chart->page->data, PLOT_DATA_LINE, field, suffix), name);
    return chart->curve_count > before;
}

/* Returns the name of the quantity that the chosen curves show. */
static short_text choose_curves(line_chart *chart, const char *field)
{
    if (field && (add_spectrum(chart, field, "_spectrum", field) ||
                  (add_spectrum(chart, field, "_rotational_spectrum", "rotational") &&
                   add_spectrum(chart, field, "_divergent_spectrum", "divergent"))))
        return short_format("spectrum of %s", field);

    const plot_data *data = &chart->page->data;
    const bool of_wind =
        !field || strcmp(field, "u") == 0 || strcmp(field, "v") == 0 || strcmp(field, "wind") == 0;
    if (of_wind && plot_data_has_kinetic_energy(data)) {
        add_spectrum(chart, "rotational_energy", "_spectrum", "rotational");
        add_spectrum(chart, "divergent_energy", "_spectrum", "divergent");
        return short_format("kinetic energy by degree");
    }

    for (size_t i = 0; !field && i < data->variable_count; i++) {
        const variable_name stem = plot_data_stem(data->variables[i].name, "_spectrum");
        add_spectrum(chart, stem.text, "_spectrum", stem.text);
    }
    return chart->curve_count == 1 ? short_format("spectrum of %s", chart->curves[0].name.text)
                                   : short_format("mean square by degree");
}

bool spectrum_plot(plot_page *page, fault *error)
{
    /* The squares of rounding errors lie about 32 decades below the peak. */
    const double deepest = 1e-26;

    line_chart chart = {.page = page};
    const short_text quantity = choose_curves(&chart, page->request->field);
    if (chart.curve_count == 0)
        return quantity_refuse(page, &page->data, PLOT_DATA_LINE, error);

    /* One axis for all the frames. Degree 0 has no place in them. */
    double least = INFINITY, most = -INFINITY;
    if (!chart_range_of_frames(&chart, 1, true, &least, &most, error))
        return false;
    axis_logarithmic(&chart.y_axis, fmax(least, deepest * most) / 3, 3 * most,
                     page->width < 55 * page->em ? 5 : 9);
    const char *units = chart.curves[0].source->units;
    for (size_t c = 1; c < chart.curve_count; c++)
        units = strcmp(units, chart.curves[c].source->units) == 0 ? units : "";
    chart.y_caption = axis_caption(&chart.y_axis, quantity.text, units);
    return chart_write(&chart, page->request->field, error);
}
