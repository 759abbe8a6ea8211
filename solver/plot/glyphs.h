/* sphex's own stroke font.
 *
 * The baseline is at y = 0, small letters reach 10 and capitals 14, and x starts at 0. A path is a
 * list of points "x y" and of elliptic arcs "(x y rx ry from to)", with the centre first and angles
 * in degrees. The pen joins them all, except across a "|". */
#ifndef SPHEX_GLYPHS_H
#define SPHEX_GLYPHS_H

#include <stdbool.h>
#include <stdint.h>

enum { GLYPH_SMALL_HEIGHT = 10, GLYPH_CAPITAL_HEIGHT = 14 };

typedef struct {
    double width;
    const char *path;
    const char *accent; /* a second path, about x = 0, to stand over the letter; may be NULL */
    bool capital, superscript;
} glyph;

/* ASCII, the letters of Latin-1 and a few signs. Any other code point has a NULL path. */
glyph glyph_of(uint32_t code);

#endif
