/* A complex Fourier series, the sum of z[k] exp(-i k phi) over |k| <= band, on the `size` points
 * phi = 2 pi (p + shift) / size of a circle, and the adjoint. Any band will do: terms that the
 * points cannot tell apart add up.
 *
 * The points are taken as `count` interleaved subgrids, p = q + count * i, with an FFT for each.
 * That skips the zeros past the band, and leaves FFTW a power of two that fits the cache, where its
 * estimated plans, which repeat bit for bit, are as good as its measured ones. The values are
 * stored subgrid after subgrid. */
#ifndef SPHEX_CIRCLE_H
#define SPHEX_CIRCLE_H

#include <fftw3.h>

#include "common.h"

typedef struct {
    size_t size;
    const sphex_kernels *kernels;
    sphex_subgrids grids;
    size_t reach; /* a series needs room for |k| < reach, in doubles on each side of term 0 */
    double *tables;
    fftw_plan to_points, to_bins;
} sphex_circle;

/* Tuned for `usual_band`, and able to take `widest_band`. Release it even after a failure. */
bool sphex_circle_init(sphex_circle *circle, const sphex_kernels *kernels, size_t size,
                       double shift, size_t usual_band, size_t widest_band);
void sphex_circle_release(sphex_circle *circle);

/* The p of the value stored at `position`. */
static inline size_t sphex_circle_point(const sphex_circle *circle, size_t position)
{
    return position / circle->grids.length + position % circle->grids.length * circle->grids.count;
}

/* Doubles in the `bins` and in the `points` arrays, which must be aligned. */
static inline size_t sphex_circle_doubles(const sphex_circle *circle)
{
    return circle->grids.count * circle->grids.pitch;
}

/* Zero the terms with band < |k| <= last. */
void sphex_series_truncate(double *series, size_t band, size_t last);

/* The series may hold anything past the band, before the first and after the second. */
void sphex_circle_synthesize(const sphex_circle *circle, size_t band, double *series, double *bins,
                             double *points);
void sphex_circle_analyze(const sphex_circle *circle, size_t band, double *points, double *bins,
                          double *series);

#endif
