/* A panel of curves over one abscissa, with axes, a caption and a legend. */
#ifndef SPHEX_CHART_H
#define SPHEX_CHART_H

#include "plot/page.h"

enum { CHART_MOST_CURVES = 6 };

typedef struct {
    size_t point_count, curve_count;
    const double *x;
    struct {
        plot_label name;
        const plot_variable *source;
        double *y;
    } curves[CHART_MOST_CURVES];
    plot_axis x_axis, y_axis;
    plot_label x_caption, y_caption;
} line_chart;

/* Adds a curve with room for its points, unless the source is NULL or the chart is full. */
bool chart_add(line_chart *chart, plot_page *page, const plot_variable *source, const char *name,
               fault *error);

/* Fills all the curves from their sources. */
bool chart_read(line_chart *chart, const plot_page *page, size_t record, fault *error);

/* Widens [*least, *most] to hold the finite values, or the positive ones alone, from point `first`
 * on. */
void chart_extend_range(const line_chart *chart, size_t first, bool positive, double *least,
                        double *most);

/* The frame within `cell` that leaves room for the labels of the y axis, and for the captions. */
canvas_box chart_frame(const line_chart *chart, const plot_page *page, canvas_box cell);

void chart_draw(const line_chart *chart, plot_page *page, canvas_box cell);

#endif
