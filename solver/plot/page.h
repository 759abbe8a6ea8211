/* What all views share: the data, the canvas, the heading and the file. */
#ifndef SPHEX_PAGE_H
#define SPHEX_PAGE_H

#include "io/plot_data.h"
#include "plot/canvas.h"
#include "plot/font.h"
#include "plot/labels.h"
#include "plot/plot.h"
#include "plot/png_file.h"

typedef struct {
    const plot_request *request;
    const reporter *report;
    plot_data data;
    size_t first_record, frame_count;
    time_unit unit;
    bool crowded; /* some quantities found no room */
    canvas image;
    double width;
    double em; /* the height of ordinary capitals, and the unit of the layout */
} plot_page;

/* In ems: the room that the heading takes. */
static const double page_heading_height = 4.6;

bool page_create_canvas(plot_page *page, double height, fault *error);

/* Clears the page, and writes the title and the time of the record. */
void page_begin(plot_page *page, size_t record);

void page_text(plot_page *page, font_alignment alignment, double x, double y, const char *text);

/* A linear axis with as many ticks as can be labelled side by side along `length` pixels. */
void page_fit_axis(const plot_page *page, plot_axis *axis, double low, double high, double length);

/* The width of the axis's widest label. */
double page_label_width(const plot_page *page, const plot_axis *axis);

/* The pixel column or row of a tick. The ends of an axis fall on the box's outline. */
double page_tick_x(canvas_box box, const plot_axis *axis, size_t tick);
double page_tick_y(canvas_box box, const plot_axis *axis, size_t tick);

/* Tick marks and their labels, below the box and to the left of it. */
void page_bottom_ticks(plot_page *page, canvas_box box, const plot_axis *axis);
void page_left_ticks(plot_page *page, canvas_box box, const plot_axis *axis);

/* Refuses the requested field, and lists the variables of this kind, less the suffix. */
bool page_unknown_field(const plot_page *page, plot_data_kind kind, const char *suffix,
                        fault *error);

/* Draws the frames and writes them. `subject`, if not NULL, starts the file's default name. */
bool page_write(plot_page *page, const char *subject,
                bool (*draw)(void *context, size_t frame, fault *error), void *context,
                fault *error);

/* The views. */
bool surface_plot(plot_page *page, fault *error);
bool spectrum_plot(plot_page *page, fault *error);
bool series_plot(plot_page *page, fault *error);

#endif
