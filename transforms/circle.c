#include "circle.h"

#include <math.h>
#include <stdlib.h>

enum { SHORTEST = 8, LONGEST = 2048, SERIES_MARGIN = 24 };

static size_t subgrid_length(size_t size, size_t band)
{
    size_t length = size & (~size + 1); /* the largest power of two that divides it */
    while (length > SHORTEST && (length / 2 > band || length > LONGEST) &&
           size / length * 2 <= MAX_SUBGRIDS)
        length /= 2;
    return length < SHORTEST || size / length > MAX_SUBGRIDS ? size : length;
}

/* exp(-2 pi i turns / period), with the angle reduced exactly. */
static void unit_root(double turns, size_t period, double *z)
{
    const long double two_pi = 6.283185307179586476925286766559L;
    const long double angle = two_pi * remainder(turns, (double)period) / (long double)period;
    z[0] = (double)cosl(angle);
    z[1] = (double)-sinl(angle);
}

static bool plan_ffts(sphex_circle *circle)
{
    double *in = sphex_doubles(2 * circle->grids.pitch);
    if (!in)
        return false;
    fftw_complex *from = (fftw_complex *)in, *to = (fftw_complex *)(in + circle->grids.pitch);
    const int length = (int)circle->grids.length;
    circle->to_points = fftw_plan_dft_1d(length, from, to, FFTW_FORWARD, FFTW_ESTIMATE);
    circle->to_bins = fftw_plan_dft_1d(length, from, to, FFTW_BACKWARD, FFTW_ESTIMATE);
    free(in);
    return circle->to_points && circle->to_bins;
}

bool sphex_circle_init(sphex_circle *circle, const sphex_kernels *kernels, size_t size,
                       double shift, size_t usual_band, size_t widest_band)
{
    const size_t length = subgrid_length(size, usual_band), count = size / length;
    const size_t pitch = round_up(2 * length, SPHEX_LANES) + SPHEX_LANES;
    const size_t terms = widest_band / length + 1; /* on each side */
    *circle = (sphex_circle){.size = size, .kernels = kernels};
    circle->reach = round_up(2 * (terms * length + SERIES_MARGIN), SPHEX_LANES);
    double *twiddle = circle->tables = sphex_doubles(count * (pitch + 4 * terms));
    if (!twiddle)
        return false;
    double *roots = twiddle + count * pitch;
    for (size_t q = 0; q < count; q++) {
        for (size_t b = 0; b < length; b++)
            unit_root((double)b * ((double)q + shift), size, twiddle + q * pitch + 2 * b);
        for (size_t t = 0; t < 2 * terms; t++)
            unit_root(((double)t - (double)terms) * ((double)q + shift), count,
                      roots + 2 * (t * count + q));
    }
    circle->grids =
        (sphex_subgrids){count, length, pitch, twiddle, roots + 2 * terms * count, shift != 0};
    return plan_ffts(circle);
}

void sphex_circle_release(sphex_circle *circle)
{
    if (circle->to_points)
        fftw_destroy_plan(circle->to_points);
    if (circle->to_bins)
        fftw_destroy_plan(circle->to_bins);
    free(circle->tables);
}

void sphex_series_truncate(double *series, size_t band, size_t last)
{
    for (size_t k = band + 1; k <= last; k++) {
        double *positive = series + 2 * k, *negative = series - 2 * k;
        positive[0] = positive[1] = negative[0] = negative[1] = 0;
    }
}

void sphex_circle_synthesize(const sphex_circle *circle, size_t band, double *series, double *bins,
                             double *points)
{
    const sphex_subgrids *grids = &circle->grids;
    const size_t below = divide_up(band, grids->length), above = band / grids->length + 1;
    sphex_series_truncate(series, band, max_size(below * grids->length, above * grids->length - 1));
    for (size_t q = 0; q < grids->count; q++) {
        circle->kernels->split_series(grids, q, below, above, series, bins);
        fftw_execute_dft(circle->to_points, (fftw_complex *)bins,
                         (fftw_complex *)(points + 2 * q * grids->length));
    }
}

void sphex_circle_analyze(const sphex_circle *circle, size_t band, double *points, double *bins,
                          double *series)
{
    const sphex_subgrids *grids = &circle->grids;
    const size_t below = divide_up(band, grids->length), above = band / grids->length + 1;
    for (size_t q = 0; q < grids->count; q++)
        fftw_execute_dft(circle->to_bins, (fftw_complex *)(points + 2 * q * grids->length),
                         (fftw_complex *)(bins + q * grids->pitch));
    circle->kernels->join_series(grids, below, above, bins, series);
}
