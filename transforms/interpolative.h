/* The interpolative decomposition (Slevinsky, section 2.2), from LAPACK's pivoted QR:
 *
 *     A[:, order[rank + j]] = sum over i < rank of A[:, order[i]] * weights[j * rank + i]
 *
 * to about the tolerance, with no weight above 2 in size. The first `rank` columns in `order` are
 * the skeleton, so the identity is kept as a permutation. */
#ifndef SPHEX_INTERPOLATIVE_H
#define SPHEX_INTERPOLATIVE_H

#include "common.h"

typedef struct {
    size_t rank;
    uint32_t *order; /* a permutation of the columns */
    double *weights; /* rank x (columns - rank), column-major */
} sphex_interpolation;

/* Overwrites the column-major `matrix`. The rank is where the pivots fall to the tolerance.
 * Release the result even after a failure. */
sphex_status sphex_interpolation_create(size_t rows, size_t columns, double *matrix,
                                        double tolerance, sphex_interpolation *result);
void sphex_interpolation_release(sphex_interpolation *interpolation);

/* OpenBLAS must not start threads under ours. Within a parallel region its OpenMP build does not;
 * its pthreads build has a global setting, which these two lower and restore. */
int sphex_blas_serialize(void);
void sphex_blas_restore(int threads);

#endif
