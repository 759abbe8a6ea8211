/* The butterfly factorization (Slevinsky, section 3.1), as a binary tree over the rows.
 *
 * The root hands on every column, in groups: whole columns are independent, so the first level is
 * skipped (section 3.3). A child takes half of its parent's rows, merges the parent's groups in
 * pairs, and keeps of each pair only the skeleton of an interpolative decomposition. A leaf stores
 * its rows of the columns that reach it. */
#ifndef SPHEX_BUTTERFLY_H
#define SPHEX_BUTTERFLY_H

#include "trimming.h"

typedef struct sphex_butterfly sphex_butterfly;

/* The number of decompositions, and the sums of their ranks and squared ranks. */
typedef struct {
    size_t entries, decompositions, rank_sum, rank_square_sum;
} sphex_census;

/* `source` is laid out as for sphex_tiled_create. Compresses on `threads` threads, with the same
 * result for any number. NULL if memory runs out. */
sphex_butterfly *sphex_butterfly_create(const sphex_shape *shape, const sphex_panel *source,
                                        double tolerance, size_t threads);
void sphex_butterfly_destroy(sphex_butterfly *butterfly);

/* Add to the census. */
void sphex_butterfly_count(const sphex_butterfly *butterfly, sphex_census *census);

/* `scratch` holds `strips` strips of this many rows. */
size_t sphex_butterfly_scratch_rows(const sphex_butterfly *butterfly);
void sphex_butterfly_apply(const sphex_butterfly *butterfly, const sphex_kernels *kernels,
                           bool transposed, size_t strips, const sphex_panel *in,
                           const sphex_panel *out, double *scratch);

#endif
