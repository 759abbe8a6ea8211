/* A field on a lit sphere, seen from afar with north up. */
#ifndef SPHEX_GLOBE_H
#define SPHEX_GLOBE_H

#include "plot/page.h"
#include "plot/raster.h"

/* The globe fills `area`, a square on the page, and faces the request's latitude and longitude. */
void globe_draw(plot_page *page, canvas_box area, const field_raster *raster,
                const colour_scale *scale);

#endif
