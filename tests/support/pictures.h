/* Reading pictures back, and finding their parts as a viewer would: by their pixels. */
#ifndef SPHEX_TEST_PICTURES_H
#define SPHEX_TEST_PICTURES_H

#include "support.h"

typedef struct {
    size_t width, height;
    uint8_t *rgb;
} picture;

/* The right and bottom edges lie just outside. */
typedef struct {
    size_t left, top, right, bottom;
} picture_region;

/* Of an animated file, the first frame. */
picture read_picture(const char *path);
const uint8_t *pixel_at(picture image, size_t x, size_t y);
bool is_coloured(const uint8_t *pixel);
bool same_picture(picture a, picture b);

/* The bounds of the coloured pixels in the first unbroken run of rows, from `top` on, with any. */
picture_region coloured_region(picture image, size_t top);

/* The inside of the topmost dark rectangle. */
picture_region framed_region(picture image);

/* Where a pixel's centre lies between two edges, from 0 to 1. */
double fraction(size_t pixel, size_t first, size_t end);

/* Where along the colour bar the pixel's colour stands, from 0 to 1. */
double place_on_bar(picture image, picture_region bar, const uint8_t *pixel);

/* The picture that `sphex plot` draws from these arguments. */
#define plotted(...) (sphex_ok("plot", __VA_ARGS__, "--output", "out.png"), read_picture("out.png"))

#endif
