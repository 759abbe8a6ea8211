/* Between a Fourier series and the bins of its subgrids; see circle.h. With M points a subgrid,
 *     bins[q][b] = twiddle[q][b] * sum over terms t of roots[t][q] * series[b + t M],
 * and joining is the adjoint. The terms are -below to above - 1. The roots of term 0 are 1, and on
 * a circle with no shift so are the roots and twiddles of subgrid 0. Both kernels run up to a
 * vector past M. */
#include "simd.h"

INLINE const double *roots_of(const sphex_subgrids *grids, size_t below, size_t term)
{
    return grids->roots + 2 * ((ptrdiff_t)term - (ptrdiff_t)below) * (ptrdiff_t)grids->count;
}

INLINE void split(size_t below, size_t above, bool plain, sphex_subgrids grids, size_t subgrid,
                  const double *restrict series, double *restrict bins)
{
    const size_t length = 2 * grids.length;
    const double *restrict twiddle = grids.twiddle + subgrid * grids.pitch;
    const double *restrict roots = roots_of(&grids, below, 0) + 2 * subgrid;
    const double *lowest = series - below * length;
    for (size_t b = 0; b < length; b += WIDTH) {
        vec sum = load(series + b);
        UNROLLED
        for (size_t t = 0; t < below + above; t++) {
            const double *root = roots + 2 * t * grids.count;
            if (t == below)
                continue;
            const vec z = load(lowest + t * length + b);
            sum += plain ? z : root[0] * z;
            if (!plain)
                sum -= conjugate(splat(root[1])) * swap_parts(z);
        }
        store(bins + b, plain ? sum : multiply(load(twiddle + b), sum));
    }
}

void KERNEL(split_series)(const sphex_subgrids *grids, size_t subgrid, size_t below, size_t above,
                          const double *series, double *bins)
{
    if (below == 1 && above == 1 && subgrid == 0 && !grids->shifted)
        split(1, 1, true, *grids, subgrid, series, bins);
    else if (below == 1 && above == 1)
        split(1, 1, false, *grids, subgrid, series, bins);
    else if (below == 2 && above == 2)
        split(2, 2, false, *grids, subgrid, series, bins);
    else if (below == 2 && above == 3)
        split(2, 3, false, *grids, subgrid, series, bins);
    else
        split(below, above, false, *grids, subgrid, series, bins);
}

/* `trivial` subgrids, 0 or 1, need no multiplying. */
INLINE void join(size_t count, size_t below, size_t above, size_t trivial, sphex_subgrids grids,
                 const double *restrict bins, double *restrict series)
{
    const size_t length = 2 * grids.length;
    const double *restrict twiddle = grids.twiddle;
    const double *restrict roots = roots_of(&grids, below, 0);
    series -= below * length;
    /* Downward, so that what a last vector writes past M is overwritten by the next term. */
    for (size_t b = (length + WIDTH - 1) / WIDTH * WIDTH; b > 0;) {
        b -= WIDTH;
        vec y[MAX_SUBGRIDS];
        y[0] = load(bins + b);
        UNROLLED
        for (size_t q = trivial; q < count; q++) {
            const size_t at = q * grids.pitch + b;
            y[q] = multiply_conjugate(load(twiddle + at), load(bins + at));
        }
        UNROLLED
        for (size_t t = 0; t < below + above; t++) {
            const double *root = roots + 2 * t * count;
            vec by_real = t == below || trivial ? y[0] : root[0] * y[0];
            vec by_imaginary = root[2 * trivial + 1] * y[trivial];
            UNROLLED
            for (size_t q = 1; q < count; q++) {
                by_real += t == below ? y[q] : root[2 * q] * y[q];
                if (q > trivial)
                    by_imaginary += root[2 * q + 1] * y[q];
            }
            store(series + t * length + b,
                  t == below ? by_real : by_real + times_minus_i(by_imaginary));
        }
    }
}

/* The special cases are the longitudes and latitudes of the grids for squares and for cubes. */
void KERNEL(join_series)(const sphex_subgrids *grids, size_t below, size_t above,
                         const double *bins, double *series)
{
    const bool narrow = below == 1 && above == 1;
    if (narrow && grids->count == 3 && !grids->shifted)
        join(3, 1, 1, 1, *grids, bins, series);
    else if (narrow && grids->count == 4 && !grids->shifted)
        join(4, 1, 1, 1, *grids, bins, series);
    else if (narrow && grids->count == 2)
        join(2, 1, 1, 0, *grids, bins, series);
    else if (below == 2 && above == 2 && grids->count == 3)
        join(3, 2, 2, 0, *grids, bins, series);
    else if (grids->count == 3)
        join(3, below, above, 0, *grids, bins, series);
    else
        join(grids->count, below, above, 0, *grids, bins, series);
}
