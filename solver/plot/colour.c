/* A colour map is a path in Ottosson's Oklab space, where distance measures perceived difference.
 * Its lightness is linear between the knots, and levels are cut from it at equal arc lengths. */
#include "plot/colour.h"

#include <math.h>
#include <stddef.h>

enum { KNOTS = 7, SAMPLES = 100 * (KNOTS - 1) };

typedef struct {
    double lightness, chroma, hue; /* the hue in degrees */
} knot;

typedef struct {
    double lightness, a, b;
} oklab;

static const knot unsigned_path[KNOTS] = {
    {0.26, 0.100, 310}, {0.37, 0.125, 283}, {0.48, 0.105, 250}, {0.59, 0.095, 205},
    {0.70, 0.135, 163}, {0.81, 0.175, 132}, {0.93, 0.165, 103}};

static const knot signed_path[KNOTS] = {{0.33, 0.115, 262}, {0.545, 0.135, 250}, {0.76, 0.090, 238},
                                        {0.975, 0.000, 0},  {0.76, 0.105, 48},   {0.545, 0.155, 30},
                                        {0.33, 0.120, 15}};

static oklab path_point(const knot *path, double sample)
{
    const double position = sample / SAMPLES * (KNOTS - 1);
    const size_t i = (size_t)fmin(position, KNOTS - 2);
    const double t = position - (double)i;
    const knot from = path[i], to = path[i + 1];
    /* Grey has no hue of its own. */
    const double turn = from.chroma == 0 ? 1 : to.chroma == 0 ? 0 : t;
    const double hue = (from.hue + turn * (to.hue - from.hue)) * M_PI / 180;
    const double chroma = from.chroma + t * (to.chroma - from.chroma);
    return (oklab){from.lightness + t * (to.lightness - from.lightness), chroma * cos(hue),
                   chroma * sin(hue)};
}

static uint8_t encode_srgb(double linear)
{
    const double held = fmin(fmax(linear, 0), 1);
    return (uint8_t)lround(255 *
                           (held < 0.0031308 ? 12.92 * held : 1.055 * pow(held, 1 / 2.4) - 0.055));
}

static rgb_colour to_srgb(oklab c)
{
    const double l = pow(c.lightness + 0.3963377774 * c.a + 0.2158037573 * c.b, 3);
    const double m = pow(c.lightness - 0.1055613458 * c.a - 0.0638541728 * c.b, 3);
    const double s = pow(c.lightness - 0.0894841775 * c.a - 1.2914855480 * c.b, 3);
    return (rgb_colour){encode_srgb(4.0767416621 * l - 3.3077115913 * m + 0.2309699292 * s),
                        encode_srgb(-1.2684380046 * l + 2.6097574011 * m - 0.3413193965 * s),
                        encode_srgb(-0.0041960863 * l - 0.7034186147 * m + 1.7076147010 * s)};
}

/* `count` levels along the path, from sample `first` to sample `last`. */
static void cut_levels(const knot *path, size_t first, size_t last, size_t count, rgb_colour *out)
{
    double length[SAMPLES + 1] = {0};
    oklab before = path_point(path, (double)first);
    for (size_t i = first + 1; i <= last; i++) {
        const oklab here = path_point(path, (double)i);
        length[i] = length[i - 1] + hypot(here.lightness - before.lightness,
                                          hypot(here.a - before.a, here.b - before.b));
        before = here;
    }
    size_t i = first;
    for (size_t level = 0; level < count; level++) {
        const double wanted = length[last] * (double)level / (double)(count - 1);
        while (i + 1 < last && length[i + 1] < wanted)
            i++;
        const double beyond = (wanted - length[i]) / (length[i + 1] - length[i]);
        out[level] = to_srgb(path_point(path, (double)i + beyond));
    }
}

void colour_scale_fix(colour_scale *scale, double low, double high)
{
    scale->low = low;
    scale->high = high;
    if (low < 0 && high > 0) {
        const size_t middle = COLOUR_LEVELS / 2;
        scale->origin = -fmax(-low, high);
        scale->levels_per_unit = COLOUR_LEVELS / (-2 * scale->origin);
        cut_levels(signed_path, 0, SAMPLES / 2, middle + 1, scale->levels);
        cut_levels(signed_path, SAMPLES / 2, SAMPLES, middle + 1, scale->levels + middle);
    } else {
        scale->origin = low;
        scale->levels_per_unit = COLOUR_LEVELS / (high - low);
        cut_levels(unsigned_path, 0, SAMPLES, COLOUR_LEVELS, scale->levels);
    }
}

void colour_scale_fit(colour_scale *scale, double least, double most)
{
    /* A small undershoot, such as the ripple beside a sharp front, does not make a field signed. */
    const double undershoot = 0.05;
    /* Rounding noise on a constant field is not worth the whole scale. */
    const double narrowest = 1e-5;

    const double size = fmax(-least, most);
    if (!(size > 1e-290))
        colour_scale_fix(scale, -1, 1);
    else if (fmin(-least, most) > undershoot * size)
        colour_scale_fix(scale, -size, size);
    else if (least < 0 && most > 0)
        colour_scale_fix(scale, most > -least ? 0 : least, most > -least ? most : 0);
    else if (most - least < narrowest * size)
        colour_scale_fix(scale, least - narrowest * size / 2, most + narrowest * size / 2);
    else
        colour_scale_fix(scale, least, most);
}
