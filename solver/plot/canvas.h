/* An image to draw on. Pixel (i, j) covers [i, i + 1] x [j, j + 1], with y running down. */
#ifndef SPHEX_CANVAS_H
#define SPHEX_CANVAS_H

#include "base/arena.h"
#include "plot/colour.h"

typedef struct {
    double x, y;
} canvas_point;

typedef struct {
    double left, top, right, bottom;
} canvas_box;

typedef struct {
    size_t width, height;
    rgb_colour *pixels;
    uint8_t *coverage; /* of the strokes that await painting */
    canvas_box stroked;
} canvas;

bool canvas_create(canvas *image, size_t width, size_t height, arena *pool);

/* Whatever falls outside the canvas, or at NaN, is dropped. Boxes are rounded to whole pixels. */
void canvas_fill(canvas *image, canvas_box box, rgb_colour colour);

/* Strokes are smooth, with round ends. They gather until they are painted, as one shape, so that
 * joins are no darker than the rest. With no colour, they are dark on light and light on dark. */
void canvas_stroke(canvas *image, canvas_point from, canvas_point to, double width);
/* Adds the pixel with this centre to the strokes, covered by so many parts in 255. */
void canvas_cover(canvas *image, canvas_point centre, uint8_t part);
void canvas_paint(canvas *image, const rgb_colour *colour, double opacity);

#endif
