/* A field as a map or as a globe, with its colour bar. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "plot/globe.h"
#include "plot/page.h"
#include "plot/raster.h"

typedef struct {
    plot_page *page;
    field_raster raster;
    colour_scale scale;
    canvas_box area, bar;
} surface_view;

/* By default the first field. Shallow water's usual first, the depth, shows a flow less well than
 * its vorticity does. */
static const plot_variable *choose_field(const plot_page *page)
{
    const plot_data *data = &page->data;
    if (page->request->field)
        return plot_data_find(data, PLOT_DATA_FIELD, page->request->field, "");
    const plot_variable *vorticity = plot_data_find(data, PLOT_DATA_FIELD, "vorticity", "");
    for (size_t i = 0; i < data->variable_count; i++) {
        const plot_variable *field = &data->variables[i];
        if (field->kind == PLOT_DATA_FIELD)
            return vorticity && strcmp(field->name, "h") == 0 ? vorticity : field;
    }
    return NULL;
}

static void lay_out(surface_view *view)
{
    const double em = view->page->em, width = view->page->width;
    const double top = round(page_heading_height * em);
    const bool globe = view->page->request->view == PLOT_GLOBE;
    const double left = round((globe ? 3 : 5.6) * em), right = width - round(3 * em);
    const double bottom = top + (globe ? right - left : round((right - left) / 2));
    view->area = (canvas_box){left, top, right, bottom};

    const double inset = round((right - left) * (width < 60 * em ? 0.04 : 0.14));
    const double bar_top = bottom + round((globe ? 1.8 : 3.6) * em);
    view->bar = (canvas_box){left + inset, bar_top, right - inset, bar_top + round(1.2 * em)};
}

/* One range for all the frames. It leaves the first frame in the raster. */
static bool choose_scale(surface_view *view, fault *error)
{
    const plot_page *page = view->page;
    if (page->request->low < page->request->high) {
        colour_scale_fix(&view->scale, page->request->low, page->request->high);
        return raster_load(&view->raster, page->first_record, error);
    }
    double least = INFINITY, most = -INFINITY;
    for (size_t frame = page->frame_count; frame-- > 0;) {
        if (!raster_load(&view->raster, page->first_record + frame, error))
            return false;
        least = fmin(least, view->raster.least);
        most = fmax(most, view->raster.most);
    }
    colour_scale_fit(&view->scale, least, most);
    return true;
}

/* "h: fluid depth", but "relative vorticity" alone, which ends in the field's name. */
static plot_label describe_field(const plot_variable *field)
{
    const char *space = strrchr(field->long_name, ' ');
    if (!*field->long_name)
        return label_format("%s", field->name);
    if (strcmp(space ? space + 1 : field->long_name, field->name) == 0)
        return label_format("%.100s", field->long_name);
    return label_format("%s: %.100s", field->name, field->long_name);
}

static void draw_colour_bar(surface_view *view)
{
    plot_page *page = view->page;
    const canvas_box bar = view->bar;
    const colour_scale *scale = &view->scale;
    const size_t length = (size_t)(bar.right - bar.left);
    for (size_t i = 0; i < length; i++) {
        const double x = bar.left + (double)i, along = ((double)i + 0.5) / (double)length;
        canvas_fill(&page->image, (canvas_box){x, bar.top, x + 1, bar.bottom},
                    colour_of(scale, scale->low + along * (scale->high - scale->low)));
    }
    canvas_outline(&page->image, bar, COLOUR_INK);

    plot_axis axis;
    page_fit_axis(page, &axis, scale->low, scale->high, (double)length);
    page_bottom_ticks(page, bar, &axis);

    const plot_variable *field = view->raster.field;
    page_text(page, ALIGN_CENTRE, (bar.left + bar.right) / 2, bar.bottom + 3.6 * page->em,
              axis_caption(&axis, describe_field(field).text, field->units).text);
}

static void angle_axis(plot_axis *axis, double low, double high, double step,
                       plot_label (*label)(double degrees))
{
    *axis = (plot_axis){.low = low, .high = high};
    for (int k = (int)ceil(low / step); k * step <= high; k++) {
        axis->ticks[axis->tick_count] = k * step;
        axis->labels[axis->tick_count++] = label(k * step);
    }
}

static bool draw_map(surface_view *view, fault *error)
{
    plot_page *page = view->page;
    const canvas_box area = view->area;
    const size_t columns = (size_t)(area.right - area.left),
                 rows = (size_t)(area.bottom - area.top);
    const double west = page->request->longitude - 180;

    raster_stencil *longitudes = calloc(columns, sizeof *longitudes);
    if (!longitudes)
        return fault_no_memory(error);
    for (size_t i = 0; i < columns; i++)
        longitudes[i] =
            raster_longitude(&view->raster, west + 360 * ((double)i + 0.5) / (double)columns);
    for (size_t j = 0; j < rows; j++) {
        const raster_stencil latitude =
            raster_latitude(&view->raster, 90 - 180 * ((double)j + 0.5) / (double)rows);
        rgb_colour *pixels =
            page->image.pixels + ((size_t)area.top + j) * page->image.width + (size_t)area.left;
        for (size_t i = 0; i < columns; i++)
            pixels[i] =
                colour_of(&view->scale, raster_value(&view->raster, &latitude, &longitudes[i]));
    }
    free(longitudes);

    const bool narrow = (double)columns < 40 * page->em;
    plot_axis axis;
    canvas_outline(&page->image, area, COLOUR_INK);
    angle_axis(&axis, west, west + 360, narrow ? 90 : 60, label_longitude);
    page_bottom_ticks(page, area, &axis);
    angle_axis(&axis, -90, 90, narrow ? 45 : 30, label_latitude);
    page_left_ticks(page, area, &axis);
    return true;
}

static bool draw_frame(void *context, size_t frame, fault *error)
{
    surface_view *view = context;
    plot_page *page = view->page;
    if (frame > 0 && !raster_load(&view->raster, page->first_record + frame, error))
        return false;
    page_begin(page, page->first_record + frame);
    draw_colour_bar(view);
    if (page->request->view == PLOT_MAP)
        return draw_map(view, error);
    globe_draw(page, view->area, &view->raster, &view->scale);
    return true;
}

bool surface_plot(plot_page *page, fault *error)
{
    const plot_variable *field = choose_field(page);
    if (!field)
        return page_unknown_field(page, PLOT_DATA_FIELD, "", error);

    surface_view view = {.page = page};
    lay_out(&view);
    /* One row for each pixel of the map's height, or of the globe's meridian at its middle. */
    const double height = view.area.bottom - view.area.top;
    const size_t rows = (size_t)(page->request->view == PLOT_GLOBE ? height * M_PI / 2 : height);
    const bool ok = raster_create(&view.raster, &page->data, field, rows, error) &&
                    page_create_canvas(page, view.bar.bottom + 5.4 * page->em, error) &&
                    choose_scale(&view, error) &&
                    page_write(page, field->name, draw_frame, &view, error);
    raster_release(&view.raster);
    return ok;
}
