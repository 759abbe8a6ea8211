/* Fields at arbitrary points; see offgrid.h. Each lane is a point, and all lanes round alike. */
#include "simd.h"

#if !defined(KERNEL_SINGLE)

/* Added to a number below 2^51, this rounds it to a whole one and leaves that in the low bits. */
static const double ROUNDER = 0x1.8p52;

INLINE vec nearest(vec x)
{
    return (x + ROUNDER) - ROUNDER;
}

/* From `whole` cells to the angle, in cells. The first product is exact, so no digit is lost. */
INLINE vec past(const sphex_nodes *nodes, vec angle, vec whole, double per_cell)
{
    return (angle - whole * nodes->cell[0] - whole * nodes->cell[1]) * per_cell;
}

/* The window is even, so the weights of nodes j and width - 1 - j share their two halves. */
INLINE void weigh(const sphex_nodes *nodes, size_t width, size_t terms, vec offset, vec *weights)
{
    const vec square = offset * offset;
    UNROLLED
    for (size_t j = 0; j < width / 2; j++) {
        const double *piece = nodes->pieces[j];
        vec even = splat(piece[terms - 2]), odd = splat(piece[terms - 1]);
        UNROLLED
        for (size_t d = terms - 2; d > 0; d -= 2) {
            even = multiply_add(even, square, splat(piece[d - 2]));
            odd = multiply_add(odd, square, splat(piece[d - 1]));
        }
        weights[j] = multiply_add(odd, offset, even);
        weights[width - 1 - j] = multiply_add(odd, -offset, even);
    }
}

/* The windows of a vector of points. */
typedef struct {
    vec_mask corner;
    vec rows[EXACT_WIDTH], columns[EXACT_WIDTH];
} windows;

INLINE void place(const sphex_nodes *nodes, size_t width, size_t terms, vec lat, vec lon,
                  windows *at)
{
    const double nlat = (double)nodes->nlat, nlon = 2 * nlat, per_cell = nlat / SPHEX_PI;
    vec row = nearest(lat * per_cell), column = nearest(lon * per_cell - 0.5);
    weigh(nodes, width, terms, past(nodes, lat, row, per_cell), at->rows);
    weigh(nodes, width, terms, past(nodes, lon, column + 0.5, per_cell), at->columns);
    row += nlat / 2;
    column -= nlon * nearest((column + 0.5) * (1 / nlon) - 0.5);
    /* What is no point of the sphere must still read within the table. */
    const vec_mask inside = (row >= 0) & (row <= nlat) & (column >= 0) & (column < nlon);
    const vec corner = row * (double)nodes->pitch + column + ROUNDER;
    at->corner = ((vec_mask)corner - (vec_mask)splat(ROUNDER)) & inside;
}

/* One or two fields from `plane` on, which share the loads of the weights. Each point sums its rows
 * with a column in each lane. Transposed, the lanes are points again. */
INLINE void sum_fields(const sphex_nodes *nodes, size_t width, size_t fields, const double *plane,
                       const windows *at, vec totals[2])
{
    totals[0] = totals[1] = splat(0);
    for (size_t first = 0; first < width; first += WIDTH) {
        vec sums[2][WIDTH];
        UNROLLED
        for (size_t p = 0; p < WIDTH; p++)
            sums[0][p] = sums[1][p] = splat(0);
        const double *row = plane + first;
#pragma GCC unroll 1
        for (size_t j = 0; j < width; j++, row += nodes->pitch) {
            const double *weights = (const double *)&at->rows[j];
            UNROLLED
            for (size_t p = 0; p < WIDTH; p++) {
                UNROLLED
                for (size_t f = 0; f < fields; f++)
                    sums[f][p] =
                        multiply_add(splat(weights[p]),
                                     load(row + f * nodes->plane + at->corner[p]), sums[f][p]);
            }
        }
        UNROLLED
        for (size_t f = 0; f < fields; f++) {
            transpose(sums[f]);
            UNROLLED
            for (size_t i = 0; i < WIDTH; i++)
                totals[f] = multiply_add(at->columns[first + i], sums[f][i], totals[f]);
        }
    }
}

/* Several vectors of windows are placed first, so that no sum waits for its addresses. */
INLINE void sum_windows(const sphex_nodes *nodes, size_t width, size_t terms, size_t count,
                        const double *lat, const double *lon, double *const *values)
{
    enum { AHEAD = 8 };
    for (size_t first = 0; first < count; first += AHEAD * WIDTH) {
        windows all[AHEAD], *at = all;
        const size_t end = first + AHEAD * WIDTH < count ? first + AHEAD * WIDTH : count;
        for (size_t i = first; i < end; i += WIDTH)
            place(nodes, width, terms, load(lat + i), load(lon + i), at++);
        for (size_t f = 0; f < nodes->count; f += 2) {
            const double *plane = nodes->values + f * nodes->plane;
            at = all;
            for (size_t i = first; i < end; i += WIDTH, at++) {
                vec totals[2];
                if (f + 1 < nodes->count) {
                    sum_fields(nodes, width, 2, plane, at, totals);
                    store(values[f + 1] + i, totals[1]);
                } else {
                    sum_fields(nodes, width, 1, plane, at, totals);
                }
                store(values[f] + i, totals[0]);
            }
        }
    }
}

void KERNEL(sum_window)(const sphex_nodes *nodes, size_t count, const double *lat,
                        const double *lon, double *const *values)
{
    if (nodes->width == EXACT_WIDTH)
        sum_windows(nodes, EXACT_WIDTH, EXACT_TERMS, count, lat, lon, values);
    else
        sum_windows(nodes, NARROW_WIDTH, NARROW_WIDTH, count, lat, lon, values);
}

#endif
