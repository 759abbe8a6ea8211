/* Spherical harmonics by their three-term recurrence and direct summation, in extended precision:
 * what the fast transform is tested against. Arrays have the layout of sphex.h. */
#ifndef SPHEX_TEST_HARMONICS_H
#define SPHEX_TEST_HARMONICS_H

#include "sphex.h"
#include "support/support.h"

size_t harmonics_size(size_t n);

/* `count` fields of normal coefficients. */
double *harmonics_random(test_random *random, size_t n, size_t count);

/* P(l, m)(cos theta) and its derivative in theta, at index l = m ... n. */
void harmonics_legendre(size_t n, size_t m, long double theta, long double *value,
                        long double *slope);

/* A field and its gradient along one ring of nlon points. Any output may be NULL. */
void harmonics_sum_ring(size_t n, const double *coef, long double theta, size_t nlon, double *value,
                        double *east, double *north);

long double harmonics_colatitude(size_t nlat, size_t ring);

/* The kernels that this processor has; returns their number. */
size_t harmonics_kernels(sphex_kernel_kind kinds[3]);

#endif
