#include "interpolative.h"

#include <cblas.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

void dgeqrt_(const blasint *rows, const blasint *columns, const blasint *block, double *matrix,
             const blasint *leading, double *reflectors, const blasint *reflectors_leading,
             double *work, blasint *info);
void dgeqp3_(const blasint *rows, const blasint *columns, double *matrix, const blasint *leading,
             blasint *pivots, double *tau, double *work, const blasint *work_size, blasint *info);

enum { QR_BLOCK = 16, PTHREADS_BUILD = 1 };

int sphex_blas_serialize(void)
{
    if (openblas_get_parallel() != PTHREADS_BUILD)
        return 0;
    const int threads = openblas_get_num_threads();
    openblas_set_num_threads(1);
    return threads;
}

void sphex_blas_restore(int threads)
{
    if (threads > 0)
        openblas_set_num_threads(threads);
}

/* Leave R in the upper triangle. A tall matrix is first reduced to a square by the faster QR
 * without pivots, which keeps the columns' inner products. */
static sphex_status pivoted_qr(size_t rows, size_t columns, double *matrix, uint32_t *order)
{
    const blasint leading = (blasint)rows, width = (blasint)columns;
    const blasint work_size = (2 * QR_BLOCK + 3) * (width + 1);
    double *work = malloc(((size_t)work_size + columns) * sizeof *work);
    blasint *pivots = calloc(columns, sizeof *pivots);
    if (!work || !pivots) {
        free(work);
        free(pivots);
        return SPHEX_NO_MEMORY;
    }
    blasint height = leading, info = 0;
    if (2 * rows > 3 * columns) {
        const blasint block = width < QR_BLOCK ? width : QR_BLOCK;
        dgeqrt_(&height, &width, &block, matrix, &leading, work, &block, work + QR_BLOCK * columns,
                &info);
        for (size_t j = 0; j < columns; j++)
            memset(matrix + j * rows + j + 1, 0, (columns - j - 1) * sizeof *matrix);
        height = width;
    }
    if (info == 0)
        dgeqp3_(&height, &width, matrix, &leading, pivots, work + work_size, work, &work_size,
                &info);
    for (size_t j = 0; j < columns; j++)
        order[j] = (uint32_t)(pivots[j] - 1);
    free(work);
    free(pivots);
    return info == 0 ? SPHEX_OK : SPHEX_INVALID;
}

/* Put other column j in the place of skeleton column i: a pivot step on the weights. */
static void exchange_columns(sphex_interpolation *id, size_t others, size_t i, size_t j)
{
    double *entering = id->weights + j * id->rank;
    const double pivot = entering[i];
    for (size_t c = 0; c < others; c++) {
        if (c == j)
            continue;
        double *column = id->weights + c * id->rank;
        const double ratio = column[i] / pivot;
        for (size_t r = 0; r < id->rank; r++)
            column[r] -= ratio * entering[r];
        column[i] = ratio;
    }
    for (size_t r = 0; r < id->rank; r++)
        entering[r] /= -pivot;
    entering[i] = 1 / pivot;
    const uint32_t leaving = id->order[i];
    id->order[i] = id->order[id->rank + j];
    id->order[id->rank + j] = leaving;
}

/* Pivoting alone rarely leaves a weight above 2. Each exchange more than doubles the skeleton's
 * volume, so they come to an end (Gu and Eisenstat). */
static void bound_weights(sphex_interpolation *id, size_t others)
{
    for (;;) {
        const size_t largest = cblas_idamax((blasint)(id->rank * others), id->weights, 1);
        if (!(fabs(id->weights[largest]) > 2))
            return;
        exchange_columns(id, others, largest % id->rank, largest / id->rank);
    }
}

sphex_status sphex_interpolation_create(size_t rows, size_t columns, double *matrix,
                                        double tolerance, sphex_interpolation *result)
{
    *result = (sphex_interpolation){.order = calloc(columns + 1, sizeof *result->order)};
    if (!result->order)
        return SPHEX_NO_MEMORY;
    for (size_t j = 0; j < columns; j++)
        result->order[j] = (uint32_t)j;
    if (rows == 0 || columns == 0)
        return SPHEX_OK;
    const sphex_status status = pivoted_qr(rows, columns, matrix, result->order);
    if (status != SPHEX_OK)
        return status;

    size_t rank = 0;
    while (rank < min_size(rows, columns) && fabs(matrix[rank * rows + rank]) > tolerance)
        rank++;
    result->rank = rank;
    const size_t others = columns - rank;
    if (rank == 0 || others == 0)
        return SPHEX_OK;
    result->weights = calloc(rank * others, sizeof *result->weights);
    if (!result->weights)
        return SPHEX_NO_MEMORY;
    for (size_t j = 0; j < others; j++)
        memcpy(result->weights + j * rank, matrix + (rank + j) * rows, rank * sizeof *matrix);
    cblas_dtrsm(CblasColMajor, CblasLeft, CblasUpper, CblasNoTrans, CblasNonUnit, (blasint)rank,
                (blasint)others, 1, matrix, (blasint)rows, result->weights, (blasint)rank);
    bound_weights(result, others);
    return SPHEX_OK;
}

void sphex_interpolation_release(sphex_interpolation *interpolation)
{
    free(interpolation->order);
    free(interpolation->weights);
    *interpolation = (sphex_interpolation){0};
}
