/* The sphere on the page, as a map or as a globe with north up, about the requested middle. */
#ifndef SPHEX_PROJECTION_H
#define SPHEX_PROJECTION_H

#include "plot/page.h"
#include "plot/raster.h"

typedef struct {
    plot_page *page;
    bool globe;
    canvas_box area;
    double complex centre; /* points of the page are x + i y */
    double radius, sin_tilt, cos_tilt, sin_turn, cos_turn, longitude;
} projection;

typedef struct {
    double latitude, longitude; /* in degrees */
    double inside;              /* pixels from the edge of the picture, negative beyond it */
    double shadow;              /* 0 in full light */
} sphere_place;

projection projection_of(plot_page *page, canvas_box area);
sphere_place projection_place(const projection *sphere, double complex point);

/* The unit vector to a place, and its point on the page, which is NaN on the globe's far side. */
void projection_position(double latitude, double longitude, double position[3]);
canvas_point projection_point(const projection *sphere, const double position[3]);

/* The way that a vector, east + i north, points on the page. Its length means nothing. */
double complex projection_direction(const projection *sphere, sphere_place place,
                                    double complex vector);

/* Colours the sphere by a scalar, or by the length of a vector. */
void projection_fill(const projection *sphere, const field_raster *raster,
                     const colour_scale *scale);

/* Marks latitudes and longitudes: around a map, or on a globe. */
void projection_label(const projection *sphere);

#endif
