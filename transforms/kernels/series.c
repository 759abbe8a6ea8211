/* Between a Fourier series and the bins of its subgrids; see circle.h. With M points a subgrid,
 *     bins[q][b] = twiddle[q][b] * sum over terms t of roots[t][q] * series[b + t M],
 * and joining is the adjoint. Both run up to a vector past M. */
#include "simd.h"

INLINE void split(size_t terms, const sphex_subgrids *grids, size_t subgrid, ptrdiff_t first_term,
                  const double *series, double *bins)
{
    const size_t length = 2 * grids->length, root_step = 2 * grids->count;
    const double *twiddle = grids->twiddle + subgrid * grids->pitch;
    const double *roots = grids->roots + first_term * (ptrdiff_t)root_step + 2 * subgrid;
    series += first_term * (ptrdiff_t)length;
    for (size_t b = 0; b < length; b += WIDTH) {
        vec by_real = {0}, by_imaginary = {0};
        UNROLLED
        for (size_t t = 0; t < terms; t++) {
            const vec z = load(series + t * length + b);
            by_real += roots[t * root_step] * z;
            by_imaginary += roots[t * root_step + 1] * z;
        }
        const vec sum = by_real - times_minus_i(by_imaginary), w = load(twiddle + b);
        store(bins + b, real_parts(w) * sum - times_minus_i(imaginary_parts(w) * sum));
    }
}

void KERNEL(split_series)(const sphex_subgrids *grids, size_t subgrid, ptrdiff_t first_term,
                          size_t terms, const double *series, double *bins)
{
    if (terms == 2)
        split(2, grids, subgrid, first_term, series, bins);
    else if (terms == 4)
        split(4, grids, subgrid, first_term, series, bins);
    else
        split(terms, grids, subgrid, first_term, series, bins);
}

INLINE void join(size_t count, size_t terms, const sphex_subgrids *grids, ptrdiff_t first_term,
                 const double *bins, double *series)
{
    const size_t length = 2 * grids->length, pitch = grids->pitch;
    const double *twiddle = grids->twiddle;
    const double *roots = grids->roots + first_term * (ptrdiff_t)(2 * count);
    series += first_term * (ptrdiff_t)length;
    /* Downward, so that what a last vector writes past M is overwritten by the next term. */
    for (size_t b = (length + WIDTH - 1) / WIDTH * WIDTH; b > 0;) {
        b -= WIDTH;
        vec y[MAX_SUBGRIDS];
        UNROLLED
        for (size_t q = 0; q < count; q++) {
            const vec z = load(bins + q * pitch + b), w = load(twiddle + q * pitch + b);
            y[q] = real_parts(w) * z + times_minus_i(imaginary_parts(w) * z);
        }
        UNROLLED
        for (size_t t = 0; t < terms; t++) {
            vec by_real = {0}, by_imaginary = {0};
            UNROLLED
            for (size_t q = 0; q < count; q++) {
                by_real += roots[2 * (t * count + q)] * y[q];
                by_imaginary += roots[2 * (t * count + q) + 1] * y[q];
            }
            store(series + t * length + b, by_real + times_minus_i(by_imaginary));
        }
    }
}

void KERNEL(join_series)(const sphex_subgrids *grids, ptrdiff_t first_term, size_t terms,
                         const double *bins, double *series)
{
    if (grids->count == 3 && terms == 2)
        join(3, 2, grids, first_term, bins, series);
    else if (grids->count == 3)
        join(3, terms, grids, first_term, bins, series);
    else if (grids->count == 4 && terms == 2)
        join(4, 2, grids, first_term, bins, series);
    else if (grids->count == 2 && terms == 2)
        join(2, 2, grids, first_term, bins, series);
    else
        join(grids->count, terms, grids, first_term, bins, series);
}
