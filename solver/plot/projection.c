/* The map is linear in latitude and longitude, and the globe is orthographic. In the frame of the
 * globe's viewer x points right, y up and z at the viewer. */
#include "plot/projection.h"

#include <math.h>

static const double degree = M_PI / 180;
enum { GRATICULE_STEP = 30 };

projection projection_of(plot_page *page, canvas_box area)
{
    return (projection){.page = page,
                        .globe = page->request->view == PLOT_GLOBE,
                        .area = area,
                        .centre = (area.left + area.right) / 2 + I * (area.top + area.bottom) / 2,
                        .radius = (area.right - area.left) / 2 - 0.5,
                        .sin_tilt = sin(page->request->latitude * degree),
                        .cos_tilt = cos(page->request->latitude * degree),
                        .sin_turn = sin(page->request->longitude * degree),
                        .cos_turn = cos(page->request->longitude * degree),
                        .longitude = page->request->longitude};
}

sphere_place projection_place(const projection *sphere, double complex point)
{
    const double complex off = conj(point - sphere->centre);
    if (!sphere->globe) {
        const double width = sphere->area.right - sphere->area.left,
                     height = sphere->area.bottom - sphere->area.top;
        const double across = width / 2 - fabs(creal(off)), down = height / 2 - fabs(cimag(off));
        return (sphere_place){down > 0 ? 180 * cimag(off) / height : 90,
                              sphere->longitude + 360 * creal(off) / width,
                              across < down ? across : down, 0};
    }
    const double x = creal(off) / sphere->radius, y = cimag(off) / sphere->radius;
    const double z = sqrt(fmax(0, 1 - x * x - y * y));
    const double up = sphere->cos_tilt * y + sphere->sin_tilt * z;
    const double forward = sphere->cos_tilt * z - sphere->sin_tilt * y;
    /* The light comes from the upper left. It is gentle, so that colours still match the bar. */
    const double away = 1 - (-0.36 * x + 0.42 * y + 0.833 * z);
    return (sphere_place){
        asin(fmin(fmax(up, -1), 1)) / degree, sphere->longitude + atan2(x, forward) / degree,
        (1 - sqrt(x * x + y * y)) * sphere->radius, 0.13 * away + 0.19 * away * away};
}

double complex projection_direction(const projection *sphere, sphere_place place,
                                    double complex vector)
{
    const double ring = cos(place.latitude * degree), up = sin(place.latitude * degree);
    const double east = creal(vector), north = cimag(vector);
    if (!sphere->globe)
        return east - I * ring * north;
    /* Its part in the plane of the equator, as forward + i right. */
    const double complex level =
        (I * east - up * north) * cexp(I * (place.longitude - sphere->longitude) * degree);
    return cimag(level) - I * (sphere->cos_tilt * ring * north - sphere->sin_tilt * creal(level));
}

void projection_fill(const projection *sphere, const field_raster *raster,
                     const colour_scale *scale)
{
    const canvas *image = &sphere->page->image;
    for (size_t j = (size_t)sphere->area.top; j < (size_t)sphere->area.bottom; j++)
        for (size_t i = (size_t)sphere->area.left; i < (size_t)sphere->area.right; i++) {
            const sphere_place place =
                projection_place(sphere, (double)i + 0.5 + I * ((double)j + 0.5));
            if (place.inside <= -0.5)
                continue;
            const double complex value = raster_value(raster, place.latitude, place.longitude);
            rgb_colour colour = colour_of(scale, raster->field->north ? cabs(value) : creal(value));
            rgb_colour *pixel = &image->pixels[j * image->width + i];
            if (sphere->globe)
                colour =
                    colour_mix(*pixel, colour_mix(colour, (rgb_colour){8, 10, 24}, place.shadow),
                               fmin(place.inside + 0.5, 1));
            *pixel = colour;
        }
}

canvas_point projection_point(const projection *sphere, const double position[3])
{
    const double forward = sphere->cos_turn * position[0] + sphere->sin_turn * position[1];
    const double right = sphere->cos_turn * position[1] - sphere->sin_turn * position[0];
    const double x = creal(sphere->centre), y = cimag(sphere->centre), up = position[2];
    if (!sphere->globe)
        return (canvas_point){
            x + atan2(right, forward) / (2 * M_PI) * (sphere->area.right - sphere->area.left),
            y - atan2(up, hypot(right, forward)) / M_PI * (sphere->area.bottom - sphere->area.top)};
    const bool near = sphere->sin_tilt * up + sphere->cos_tilt * forward > 0;
    return (canvas_point){near ? x + sphere->radius * right : NAN,
                          y - sphere->radius *
                                  (sphere->cos_tilt * up - sphere->sin_tilt * forward)};
}

void projection_position(double latitude, double longitude, double position[3])
{
    position[0] = cos(latitude * degree) * cos(longitude * degree);
    position[1] = cos(latitude * degree) * sin(longitude * degree);
    position[2] = sin(latitude * degree);
}

/* NaN unless the place's z, which is negative on the far side, is above `least_z`. */
static canvas_point project(const projection *globe, double latitude, double longitude,
                            double least_z)
{
    double position[3];
    projection_position(latitude, longitude, position);
    const canvas_point point = projection_point(globe, position);
    const double off = cabs(point.x + I * point.y - globe->centre) / globe->radius;
    return 1 - off * off > least_z * least_z ? point : (canvas_point){NAN, NAN};
}

static void draw_graticule(canvas *image, const projection *globe, double width)
{
    for (int lat = -90; lat < 90; lat++)
        for (int lon = 0; lon < 360; lon++) {
            if (lat % GRATICULE_STEP == 0 && lat > -90)
                canvas_stroke(image, project(globe, lat, lon, 0), project(globe, lat, lon + 1, 0),
                              width);
            if (lon % GRATICULE_STEP == 0)
                canvas_stroke(image, project(globe, lat, lon, 0), project(globe, lat + 1, lon, 0),
                              width);
        }
    canvas_paint(image, &(rgb_colour){110, 114, 124}, 0.35);
}

static void label_point(plot_page *page, canvas_point point, short_text label)
{
    const font_style style = {
        .size = fmax(8, round(0.8 * page->em)), .alignment = ALIGN_CENTRE, .halo = true};
    if (!isnan(point.x))
        font_draw(page->font, &page->image, style, point, label.text);
}

/* Labels stand on their own line, midway between two that cross it, and away from the middle. */
static void label_graticule(plot_page *page, const projection *globe)
{
    const double half = GRATICULE_STEP / 2.0, facing = page->request->latitude;
    const double meridian = GRATICULE_STEP * round(globe->longitude / GRATICULE_STEP) - 3 * half;
    for (int latitude = GRATICULE_STEP - 90; latitude < 90; latitude += GRATICULE_STEP)
        label_point(page, project(globe, latitude, meridian, 0.4), label_latitude(latitude));

    const double parallel =
        copysign(1, facing) * (GRATICULE_STEP * round(fabs(facing) / GRATICULE_STEP) - 3 * half);
    for (int longitude = 0; longitude < 360; longitude += GRATICULE_STEP)
        label_point(page, project(globe, parallel, longitude, 0.4), label_longitude(longitude));
}

void projection_label(const projection *sphere)
{
    plot_page *page = sphere->page;
    if (sphere->globe) {
        draw_graticule(&page->image, sphere, page->em / 12);
        label_graticule(page, sphere);
        return;
    }
    const double step = sphere->area.right - sphere->area.left < 40 * page->em ? 90 : 60;
    const plot_axis along =
        axis_of_angles(sphere->longitude - 180, sphere->longitude + 180, step, label_longitude);
    const plot_axis up = axis_of_angles(-90, 90, step / 2, label_latitude);
    page_frame(page, sphere->area, &along, &up, false);
}
