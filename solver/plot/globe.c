/* The orthographic projection. In the viewer's frame x points right, y up and z at the viewer. */
#include "plot/globe.h"

#include <math.h>

static const double degree = M_PI / 180;
enum { GRATICULE_STEP = 30 };

typedef struct {
    canvas_point centre;
    double radius;
    double sin_tilt, cos_tilt, longitude;
} globe_frame;

typedef struct {
    canvas_point at;
    double depth; /* z, which is negative on the far side */
} globe_point;

static globe_point project(const globe_frame *globe, double latitude, double longitude)
{
    const double turn = (longitude - globe->longitude) * degree;
    const double ring = cos(latitude * degree), up = sin(latitude * degree);
    const double forward = ring * cos(turn);
    const double y = globe->cos_tilt * up - globe->sin_tilt * forward;
    return (globe_point){
        {globe->centre.x + globe->radius * ring * sin(turn), globe->centre.y - globe->radius * y},
        globe->sin_tilt * up + globe->cos_tilt * forward};
}

/* The light comes from the upper left. It is gentle, so that colours still match the bar. */
static rgb_colour shade(rgb_colour colour, double x, double y, double z)
{
    const double facing = -0.36 * x + 0.42 * y + 0.833 * z, away = 1 - facing;
    return colour_mix(colour, (rgb_colour){8, 10, 24}, 0.13 * away + 0.19 * away * away);
}

static rgb_colour surface_colour(const globe_frame *globe, const field_raster *raster,
                                 const colour_scale *scale, double x, double y)
{
    const double z = sqrt(fmax(0, 1 - x * x - y * y));
    const double up = globe->cos_tilt * y + globe->sin_tilt * z;
    const double forward = globe->cos_tilt * z - globe->sin_tilt * y;
    const raster_stencil latitude = raster_latitude(raster, asin(fmin(fmax(up, -1), 1)) / degree);
    const raster_stencil longitude =
        raster_longitude(raster, globe->longitude + atan2(x, forward) / degree);
    return shade(colour_of(scale, raster_value(raster, &latitude, &longitude)), x, y, z);
}

static void draw_surface(canvas *image, canvas_box area, const globe_frame *globe,
                         const field_raster *raster, const colour_scale *scale)
{
    for (size_t j = (size_t)area.top; j < (size_t)area.bottom; j++)
        for (size_t i = (size_t)area.left; i < (size_t)area.right; i++) {
            const double x = ((double)i + 0.5 - globe->centre.x) / globe->radius;
            const double y = (globe->centre.y - (double)j - 0.5) / globe->radius;
            const double coverage = (1 - sqrt(x * x + y * y)) * globe->radius + 0.5;
            rgb_colour *pixel = &image->pixels[j * image->width + i];
            if (coverage > 0)
                *pixel = colour_mix(*pixel, surface_colour(globe, raster, scale, x, y),
                                    fmin(coverage, 1));
        }
}

static void stroke_if_visible(canvas *image, globe_point from, globe_point to, double width)
{
    if (from.depth > 0 && to.depth > 0)
        canvas_stroke(image, from.at, to.at, width);
}

static void draw_graticule(plot_page *page, const globe_frame *globe)
{
    const double width = page->em / 12;
    for (int latitude = GRATICULE_STEP - 90; latitude < 90; latitude += GRATICULE_STEP)
        for (int longitude = 0; longitude < 360; longitude++)
            stroke_if_visible(&page->image, project(globe, latitude, longitude),
                              project(globe, latitude, longitude + 1), width);
    for (int longitude = 0; longitude < 360; longitude += GRATICULE_STEP)
        for (int latitude = -90; latitude < 90; latitude++)
            stroke_if_visible(&page->image, project(globe, latitude, longitude),
                              project(globe, latitude + 1, longitude), width);
    canvas_paint(&page->image, (rgb_colour){110, 114, 124}, 0.35);
}

static void label_point(plot_page *page, globe_point point, plot_label label)
{
    const font_style style = {
        .size = fmax(8, round(0.8 * page->em)), .alignment = ALIGN_CENTRE, .halo = true};
    if (point.depth > 0.4)
        font_draw(&page->image, style, point.at, label.text);
}

/* Labels stand on their own line, midway between two that cross it, and away from the middle. */
static void label_graticule(plot_page *page, const globe_frame *globe)
{
    const double half = GRATICULE_STEP / 2.0, facing = page->request->latitude;
    const double meridian = GRATICULE_STEP * round(globe->longitude / GRATICULE_STEP) - 3 * half;
    for (int latitude = GRATICULE_STEP - 90; latitude < 90; latitude += GRATICULE_STEP)
        label_point(page, project(globe, latitude, meridian), label_latitude(latitude));

    const double parallel =
        copysign(1, facing) * (GRATICULE_STEP * round(fabs(facing) / GRATICULE_STEP) - 3 * half);
    for (int longitude = 0; longitude < 360; longitude += GRATICULE_STEP)
        label_point(page, project(globe, parallel, longitude), label_longitude(longitude));
}

void globe_draw(plot_page *page, canvas_box area, const field_raster *raster,
                const colour_scale *scale)
{
    const globe_frame globe = {
        .centre = {(area.left + area.right) / 2, (area.top + area.bottom) / 2},
        .radius = (area.right - area.left) / 2 - 0.5,
        .sin_tilt = sin(page->request->latitude * degree),
        .cos_tilt = cos(page->request->latitude * degree),
        .longitude = page->request->longitude};
    draw_surface(&page->image, area, &globe, raster, scale);
    draw_graticule(page, &globe);
    label_graticule(page, &globe);
}
