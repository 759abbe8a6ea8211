/* Whole fields of coefficients: random ones, and their sizes. */
#ifndef SPHEX_COEFFICIENTS_H
#define SPHEX_COEFFICIENTS_H

#include <stdint.h>

#include "engine.h"
#include "formula/formula.h"
#include "parallel/comm.h"

/* The coefficient of degree 0 of the field 1: sqrt(4 pi). */
#define UNIT_COEFFICIENT 3.5449077018110320546

/* Whether element 0 of this rank's share is the coefficient of degree 0. */
static inline bool coefficients_hold_mean(const sphex_layout *layout)
{
    return layout->strip_count > 0 && layout->strips[0].order == 0;
}

/* Of the cosine of order m and degree m, or SIZE_MAX if another rank holds it. The sine follows it,
 * and each further degree lies SPHEX_LANES on. */
size_t coefficients_position(const sphex_layout *layout, size_t m);

/* Of each coefficient of a noise, so that its variance at a point is 1. */
double coefficients_deviation(const formula_noise *noise);

/* Fill a zeroed field with noise. A coefficient depends only on the seed, the noise, l and m. */
void coefficients_draw(const sphex_layout *layout, uint64_t seed, const formula_noise *noise,
                       double *coef);

/* Set the coefficient of degree l and order m, m < 0 being the sine, to 1. */
void coefficients_set_harmonic(const sphex_layout *layout, size_t l, ptrdiff_t m, double *coef);

/* The largest magnitude in this rank's share; NaN if there is one. */
double coefficients_largest(const sphex_layout *layout, const double *coef);

/* The rest is collective, and gives the same bits on any number of ranks. */

double coefficients_mean(const sphex_layout *layout, const communicator *comm, const double *coef);

/* Doubles of work space for coefficients_spectrum. */
size_t coefficients_work_size(const sphex_layout *layout);

/* spectrum[l] = the part of degree l in the field's mean square. */
void coefficients_spectrum(const sphex_layout *layout, const communicator *comm, const double *coef,
                           double *spectrum, double *work);

#endif
