#include "plot/canvas.h"

#include <math.h>

static const canvas_box no_box = {INFINITY, INFINITY, -INFINITY, -INFINITY};

typedef struct {
    size_t left, top, right, bottom;
} pixel_range;

bool canvas_create(canvas *image, size_t width, size_t height, arena *pool)
{
    *image = (canvas){.width = width,
                      .height = height,
                      .pixels = arena_array(pool, width * height, sizeof *image->pixels),
                      .coverage = arena_array(pool, width * height, sizeof *image->coverage),
                      .stroked = no_box};
    return image->pixels && image->coverage;
}

static size_t nearest_edge(double position, size_t size)
{
    return (size_t)fmin(fmax(round(position), 0), (double)size);
}

static pixel_range pixels_of(const canvas *image, canvas_box box)
{
    return (pixel_range){nearest_edge(box.left, image->width), nearest_edge(box.top, image->height),
                         nearest_edge(box.right, image->width),
                         nearest_edge(box.bottom, image->height)};
}

void canvas_fill(canvas *image, canvas_box box, rgb_colour colour)
{
    const pixel_range range = pixels_of(image, box);
    for (size_t y = range.top; y < range.bottom; y++) {
        rgb_colour *row = image->pixels + y * image->width;
        for (size_t x = range.left; x < range.right; x++)
            row[x] = colour;
    }
}

static void note_stroked(canvas *image, canvas_box box)
{
    canvas_box *all = &image->stroked;
    *all = (canvas_box){fmin(all->left, box.left), fmin(all->top, box.top),
                        fmax(all->right, box.right), fmax(all->bottom, box.bottom)};
}

/* A pixel is covered by how far its centre lies within half a pixel of the stroke's edge. */
void canvas_stroke(canvas *image, canvas_point from, canvas_point to, double width)
{
    const canvas_point step = {to.x - from.x, to.y - from.y};
    const double reach = width / 2 + 0.5, length2 = step.x * step.x + step.y * step.y;
    if (!isfinite(length2))
        return;
    const canvas_box box = {fmin(from.x, to.x) - reach, fmin(from.y, to.y) - reach,
                            fmax(from.x, to.x) + reach, fmax(from.y, to.y) + reach};
    const pixel_range range = pixels_of(image, box);
    for (size_t y = range.top; y < range.bottom; y++)
        for (size_t x = range.left; x < range.right; x++) {
            const double dx = (double)x + 0.5 - from.x, dy = (double)y + 0.5 - from.y;
            const double along = dx * step.x + dy * step.y;
            const double t = along <= 0 ? 0 : along >= length2 ? 1 : along / length2;
            const double ex = dx - t * step.x, ey = dy - t * step.y;
            const double inside = reach - sqrt(ex * ex + ey * ey);
            uint8_t *coverage = &image->coverage[y * image->width + x];
            if (255 * inside > *coverage)
                *coverage = inside >= 1 ? 255 : (uint8_t)(255 * inside);
        }
    note_stroked(image, box);
}

void canvas_cover(canvas *image, canvas_point centre, uint8_t part)
{
    if (!(centre.x > 0 && centre.x < (double)image->width && centre.y > 0 &&
          centre.y < (double)image->height))
        return;
    uint8_t *coverage = &image->coverage[(size_t)centre.y * image->width + (size_t)centre.x];
    *coverage = part > *coverage ? part : *coverage;
    note_stroked(image, (canvas_box){centre.x - 1, centre.y - 1, centre.x + 1, centre.y + 1});
}

void canvas_paint(canvas *image, const rgb_colour *colour, double opacity)
{
    const pixel_range range = pixels_of(image, image->stroked);
    for (size_t y = range.top; y < range.bottom; y++)
        for (size_t i = y * image->width + range.left; i < y * image->width + range.right; i++)
            if (image->coverage[i]) {
                const double part = opacity * image->coverage[i] / 255;
                const rgb_colour base = image->pixels[i];
                const bool light = 2 * base.red + 7 * base.green + base.blue > 10 * 128;
                const rgb_colour contrast = light ? COLOUR_INK : COLOUR_PAPER;
                image->pixels[i] = colour_mix(base, colour ? *colour : contrast, part);
                image->coverage[i] = 0;
            }
    image->stroked = no_box;
}
