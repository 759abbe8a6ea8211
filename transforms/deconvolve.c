/* From a field's bivariate Fourier series to that of its nodes; see offgrid.h.
 *
 * A vector's component arrives times sin(theta), with coefficients a. From the top down, its own
 * are b[k - 1] = b[k + 1] - 2 a[k]  for sines, from cosines, b[k - 1] = b[k + 1] + 2 a[k]  for
 * cosines, from sines, and then b[0] is halved. So nothing is divided by sin(theta), and the poles
 * are points like any other. */
#include "grid.h"

/* Of the series' entry r, which is wavenumber r of cosines and r + 1 of sines. */
static double *entry(const sphex_meridians *field, size_t strip, size_t r)
{
    return panel_from(r % 2 ? &field->odd : &field->even, strip, r / 2).data;
}

/* Each b[k - 1] takes the place of a[k]. Sines then move down by two entries. */
static void divide_by_sine(const sphex_meridians *field, size_t strip)
{
    const size_t sine = field->order_parity, last = field->top - sine;
    for (size_t parity = 0; parity < 2; parity++) {
        double sum[SPHEX_LANES] = {0};
        for (size_t i = count_by_twos(parity, last); i-- > 0;) {
            double *row = entry(field, strip, parity + 2 * i);
#pragma omp simd
            for (size_t lane = 0; lane < SPHEX_LANES; lane++) {
                const double above = sum[lane];
                sum[lane] = above + (sine ? 2 : -2) * row[lane];
                row[lane] = sine ? sum[lane] : above;
            }
        }
    }
    for (size_t lane = 0; sine && lane < SPHEX_LANES; lane++)
        entry(field, strip, 0)[lane] /= 2;
}

void sphex_deconvolve(const sphex_grid *grid, size_t order, bool of_vector, sphex_meridians *field)
{
    for (size_t strip = 0; of_vector && strip < field->strips; strip++)
        divide_by_sine(field, strip);
    field->order_parity ^= of_vector;
    field->top = grid->basis->layout.degree;

    const size_t sine = field->order_parity;
    for (size_t strip = 0; strip < field->strips; strip++) {
        double by_order[SPHEX_LANES];
        for (size_t lane = 0; lane < SPHEX_LANES; lane++)
            by_order[lane] = grid->deconvolution[order + strip * SPHEX_LANES + lane / 2 * 2];
        for (size_t k = sine; k <= field->top; k++) {
            double *row = entry(field, strip, k - sine);
            const double factor = grid->deconvolution[k];
#pragma omp simd
            for (size_t lane = 0; lane < SPHEX_LANES; lane++)
                row[lane] *= factor * by_order[lane];
        }
    }
}
