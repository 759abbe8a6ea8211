/* One line of UTF-8 text on a canvas. */
#ifndef SPHEX_FONT_H
#define SPHEX_FONT_H

#include "plot/canvas.h"

typedef enum { ALIGN_LEFT, ALIGN_CENTRE, ALIGN_RIGHT } font_alignment;

typedef struct {
    double size; /* the height of a capital, in pixels */
    font_alignment alignment;
    bool bold;
    bool halo;   /* a pale rim, for text on top of a field */
    double room; /* wider text is cut short with an ellipsis; 0 for no limit */
} font_style;

double font_width(font_style style, const char *text);

/* at.y is the middle of the capitals. */
void font_draw(canvas *image, font_style style, canvas_point at, const char *text);

#endif
