/* The four triangular matrices between the normalized Legendre functions of orders 0 and 1 and
 * cosines and sines (Slevinsky, section 3.2). Index i stands for P(i, 0) or cos(i theta) in order
 * 0, and for P(i + 1, 1) or sin((i + 1) theta) in order 1. Entry (i, j) is zero unless j - i is
 * even and not negative, and then it is
 *
 *     row_factor(i) * kernel(j - i, j + i) * column_factor(j),
 *
 * with a kernel that is smooth away from the diagonal. */
#ifndef SPHEX_CONVERSION_H
#define SPHEX_CONVERSION_H

#include <stddef.h>

typedef enum {
    LEGENDRE_TO_COSINE,
    LEGENDRE_TO_SINE,
    COSINE_TO_LEGENDRE,
    SINE_TO_LEGENDRE
} sphex_conversion;

/* Gamma(z + 1/2) / Gamma(z + 1), for z > -1/2. */
double sphex_lambda(double z);

double sphex_conversion_row_factor(sphex_conversion kind, size_t i);
double sphex_conversion_column_factor(sphex_conversion kind, size_t j);
double sphex_conversion_kernel(sphex_conversion kind, double difference, double sum);
double sphex_conversion_entry(sphex_conversion kind, size_t i, size_t j);

#endif
