/* Both styles start from a lattice on the page, and follow the vector as the projection shows it.
 * So they neither crowd at the poles nor know of the date line. */
#include "plot/vectors.h"

#include <math.h>
#include <stdlib.h>

/* In ems. A streamline starts two cells from all others, and ends in a cell that one crosses. */
static const double arrow_spacing = 2.5, longest_arrow = 2.5, seed_spacing = 1, cell_size = 0.45;

typedef struct {
    const projection *sphere;
    const field_raster *raster;
    canvas *image;
    double em;
    size_t columns;
    bool *crossed; /* by a streamline, for each cell of the page */
} flow;

/* The vector as it points on the page, over the greatest length. It is 0 where it is too weak to
 * have a direction, or less than `margin` pixels inside the picture. */
static double complex flow_at(const flow *self, double complex point, double margin)
{
    const sphere_place place = projection_place(self->sphere, point);
    const double complex vector =
        raster_value(self->raster, place.latitude, place.longitude) / self->raster->most;
    if (place.inside < margin || !(cabs(vector) > 1e-3) || isinf(cabs(vector)))
        return 0;
    return cabs(vector) * cexp(I * carg(projection_direction(self->sphere, place, vector)));
}

static void stroke(const flow *self, double complex from, double complex to)
{
    canvas_stroke(self->image, (canvas_point){creal(from), cimag(from)},
                  (canvas_point){creal(to), cimag(to)}, fmax(1, self->em / 11));
}

static void stroke_head(const flow *self, double complex tip, double complex along, double size)
{
    stroke(self, tip, tip - size * cexp(I * (carg(along) + 0.45)));
    stroke(self, tip, tip - size * cexp(I * (carg(along) - 0.45)));
}

static void stroke_arrow(const flow *self, double complex middle, double complex vector)
{
    const double complex half = vector * longest_arrow * self->em / 2;
    stroke(self, middle - half, middle + half);
    stroke_head(self, middle + half, half, fmin(cabs(half), self->em / 2));
}

static void stroke_key(const flow *self)
{
    const double length = round_step(self->raster->most / 2.5), em = self->em;
    const short_text text =
        short_format("%g %s", length, label_units(self->raster->field->units).text);
    const double x = creal(self->sphere->centre) -
                     font_width(self->sphere->page->font, (font_style){.size = em}, text.text) / 2;
    const double y = (double)self->image->height - 1.8 * em;
    page_text(self->sphere->page, ALIGN_LEFT, x + em, y, text.text);
    stroke_arrow(self, x - 0.7 * em + I * y, length / self->raster->most);
}

static bool *cell_at(const flow *self, double complex point)
{
    const double complex cell = point / (cell_size * self->em);
    return &self->crossed[(size_t)cimag(cell) * self->columns + (size_t)creal(cell)];
}

/* Midpoint steps, forwards or backwards, as far as the edge, a calm, a sink or another line. */
static void follow(const flow *self, double complex point, double step)
{
    double complex here = flow_at(self, point, 1);
    for (size_t count = 0; here != 0 && count < 4000; count++) {
        const double complex midway = flow_at(self, point + step / 2 * here / cabs(here), 1);
        if (creal(midway * conj(here)) <= 0)
            return;
        const double complex next = point + step * midway / cabs(midway);
        if (cell_at(self, next) != cell_at(self, point) && *cell_at(self, next))
            return;
        *cell_at(self, next) = true;
        stroke(self, point, next);
        if (count % 120 == (step > 0 ? 20 : 100) && flow_at(self, next, self->em / 2) != 0)
            stroke_head(self, next, midway, self->em / 2);
        point = next;
        here = flow_at(self, point, 1);
    }
}

static void stroke_streamline(const flow *self, double complex seed)
{
    for (int i = -2; i <= 2; i++)
        for (int j = -2; j <= 2; j++)
            if (*cell_at(self, seed + (i + I * j) * cell_size * self->em))
                return;
    *cell_at(self, seed) = true;
    follow(self, seed, self->em / 8);
    follow(self, seed, -self->em / 8);
}

bool vectors_draw(const projection *sphere, const field_raster *raster, fault *error)
{
    plot_page *page = sphere->page;
    const double em = page->em, cell = cell_size * em;
    flow self = {sphere, raster, &page->image, em, (size_t)(page->width / cell) + 1, NULL};
    self.crossed =
        calloc((size_t)((double)page->image.height / cell) + 1, self.columns * sizeof(bool));
    if (!self.crossed)
        return fault_no_memory(error);

    const bool arrows = page->request->vectors == PLOT_ARROWS;
    if (arrows && raster->most > 1e-290)
        stroke_key(&self);
    /* Rows 0, 1, -1, 2 and so on: lines that start in the middle have the most room to run. */
    const double spacing = (arrows ? arrow_spacing : seed_spacing) * em;
    const int count = 2 * (int)(page->width / spacing);
    for (int j = 1; j < count; j++)
        for (int i = 1; i < count; i++) {
            const int row = j % 2 ? -j / 2 : j / 2, column = i % 2 ? -i / 2 : i / 2;
            const double complex point =
                sphere->centre + spacing * (column + abs(row % 2) / 2.0 + I * row * sqrt(0.75));
            const double complex vector =
                flow_at(&self, point, em * (arrows ? 0.4 * longest_arrow : 0.7));
            if (vector != 0 && arrows)
                stroke_arrow(&self, point, vector);
            else if (vector != 0)
                stroke_streamline(&self, point);
        }
    free(self.crossed);
    canvas_paint(&page->image, NULL, arrows ? 0.9 : 0.7);
    return true;
}
