/* A field as a map or as a globe, with its colour bar. Particles are drawn over that of fields.nc.
 */
#include <math.h>
#include <string.h>

#include "io/folder.h"
#include "plot/quantity.h"
#include "plot/times.h"
#include "plot/tracks.h"
#include "plot/vectors.h"

typedef struct {
    plot_page *page;
    field_raster raster;
    colour_scale scale;
    projection sphere;
    canvas_box bar;
    size_t loaded; /* the record in the raster */
    bool has_vectors;
    particle_tracks *tracks; /* or NULL */
} surface_view;

static void lay_out(surface_view *view)
{
    const double em = view->page->em, width = view->page->width;
    const double top = round(page_heading_height * em);
    const bool globe = view->page->request->view == PLOT_GLOBE;
    const double left = round((globe ? 3 : 5.6) * em), right = width - round(3 * em);
    const double bottom = top + (globe ? right - left : round((right - left) / 2));
    view->sphere = projection_of(view->page, (canvas_box){left, top, right, bottom});
    view->bar = page_bar_below(view->page, view->sphere.area, globe ? 1.8 : 3.6);
}

/* Loads the field that goes with a record of the page's data. */
static bool load_field(surface_view *view, size_t record, fault *error)
{
    if (view->tracks)
        record = times_nearest(view->raster.data, view->page->data.time[record]);
    const bool ok = record == view->loaded || raster_load(&view->raster, record, error);
    view->loaded = record;
    return ok;
}

/* One range for all the frames. It leaves the first frame in the raster. */
static bool choose_scale(surface_view *view, fault *error)
{
    const plot_page *page = view->page;
    const field_raster *raster = &view->raster;
    for (size_t frame = page->frame_count; frame-- > 0;)
        if (!load_field(view, page->first_record + frame, error))
            return false;
    if (page->request->low < page->request->high)
        colour_scale_fix(&view->scale, page->request->low, page->request->high);
    else if (raster->field->north)
        colour_scale_fix(&view->scale, 0, raster->most > 1e-290 ? raster->most : 1);
    else
        colour_scale_fit(&view->scale, raster->least, raster->most);
    return true;
}

static bool draw_frame(void *context, size_t record, fault *error)
{
    surface_view *view = context;
    plot_page *page = view->page;
    const field_raster *raster = &view->raster;
    if (!load_field(view, record, error))
        return false;
    short_text name = quantity_name(raster->data, raster->field);
    const short_text own_time = times_moment(page, raster->data->time[view->loaded]);
    if (strcmp(own_time.text, times_moment(page, page->data.time[record]).text) != 0)
        name = short_format("%s at %s", name.text, own_time.text);
    page_colour_bar(page, view->bar, &view->scale, NULL, name.text, raster->field->units);
    projection_fill(&view->sphere, raster, &view->scale);
    if ((view->has_vectors && !vectors_draw(&view->sphere, raster, error)) ||
        (view->tracks && !tracks_draw(view->tracks, &view->sphere, record, error)))
        return false;
    projection_label(&view->sphere);
    return true;
}

static bool plot_over(plot_page *page, plot_data *fields, particle_tracks *tracks, fault *error)
{
    const plot_request *request = page->request;
    const plot_variable *field = quantity_choose(page, fields, PLOT_DATA_FIELD, error);
    if (!field)
        return false;

    surface_view view = {.page = page, .loaded = SIZE_MAX, .tracks = tracks};
    /* Arrows among tracks are hard to read, so there they must be asked for. */
    view.has_vectors = field->north && (!tracks || request->given & PLOT_GIVEN_VECTORS);
    lay_out(&view);
    /* One row for each pixel of the map's height, or of the globe's meridian at its middle. */
    const double rows =
        (view.sphere.area.bottom - view.sphere.area.top) * (view.sphere.globe ? M_PI / 2 : 1);
    const bool has_key = view.has_vectors && request->vectors == PLOT_ARROWS;
    const double height = view.bar.bottom + (page_bar_labels + 2 * has_key) * page->em;
    return raster_create(&view.raster, fields, field, (size_t)rows, error) &&
           choose_scale(&view, error) &&
           page_write(page, field->name, height, draw_frame, &view, error);
}

bool surface_plot(plot_page *page, fault *error)
{
    if (page->data.shape != PLOT_PARTICLES)
        return plot_over(page, &page->data, NULL, error);
    plot_data fields;
    particle_tracks tracks;
    const bool ok = plot_data_open(page->request->folder, FIELDS_FILE, &fields, error) &&
                    tracks_read(&tracks, page, error) && plot_over(page, &fields, &tracks, error);
    plot_data_close(&fields);
    return ok;
}
