/* One line of UTF-8 text on a canvas, drawn by FreeType. */
#ifndef SPHEX_FONT_H
#define SPHEX_FONT_H

#include "base/fault.h"
#include "plot/canvas.h"

typedef enum { ALIGN_LEFT, ALIGN_CENTRE, ALIGN_RIGHT } font_alignment;

typedef struct {
    double size; /* the height of a capital, in pixels */
    font_alignment alignment;
    bool bold;
    bool halo;   /* a pale rim, for text on top of a field */
    double room; /* wider text is cut short with an ellipsis; 0 for no limit */
} font_style;

/* A NULL typeface draws nothing, and its text has no width. */
typedef struct typeface typeface;

/* The file that SPHEX_FONT names, or else DejaVu Sans from beside the solver's binary, from the
 * system or from the user's folders. A `system_folder` is searched in place of the system's fonts
 * and of the one that the build found. Without a usable font it gives NULL, and the reason. */
typeface *font_open(const char *system_folder, fault *error);
void font_close(typeface *font);

/* False if a character has been left out, because the file is damaged or memory ran out. */
bool font_check(const typeface *font, fault *error);

double font_width(typeface *font, font_style style, const char *text);

/* at.y is the middle of the capitals. */
void font_draw(typeface *font, canvas *image, font_style style, canvas_point at, const char *text);

#endif
