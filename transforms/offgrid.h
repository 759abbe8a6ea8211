/* Fields at arbitrary points, as a nonuniform FFT finds them.
 *
 * Continued over the poles, a scalar or a component of a vector is a Fourier series of degree n in
 * both angles. Its coefficients are divided by those of a narrow window, and it is synthesized on a
 * grid at least twice as fine as it needs. The window's sum over the nodes near a point then gives
 * the series there, but for aliases, which the window makes small.
 *
 * This header is not installed. */
#ifndef SPHEX_OFFGRID_H
#define SPHEX_OFFGRID_H

#include "engine.h"

typedef enum {
    /* Kaiser-Bessel on 16 x 16 nodes: good to rounding. */
    SPHEX_WINDOW_EXACT,
    /* B-splines on 8 x 8 nodes: wavenumber k is good to 2 (k / (nlon - k))^8. */
    SPHEX_WINDOW_NARROW
} sphex_window;

/* The nodes of `count` fields, on the whole sphere. */
typedef struct sphex_table sphex_table;

/* On each rank, with the work space of the synthesis. */
double sphex_table_bytes(size_t degree, sphex_window window, size_t count);

/* The basis must be in double precision, and outlive the table. Does not communicate. */
sphex_status sphex_table_create(sphex_basis *basis, sphex_window window, size_t count,
                                sphex_table **out);
void sphex_table_destroy(sphex_table *table);

/* Sources of a pass on this grid arrive as nodes, not as values. It takes no sinks. */
sphex_grid *sphex_table_grid(const sphex_table *table);

/* Keep the nodes of one field on a pair of rings. Threads may store different pairs at once. */
void sphex_table_store(sphex_table *table, size_t field, bool of_vector, size_t pair,
                       const double *rings);

/* All nodes, for ranks to share what each has stored. No two pairs write the same one. */
double *sphex_table_nodes(const sphex_table *table, size_t *size);

/* values[f][i] = field f at point i, whose bits depend on no other point. Angles are in radians,
 * and all arrays are padded to whole SPHEX_LANES. */
void sphex_table_evaluate(const sphex_table *table, size_t count, const double *lat,
                          const double *lon, double *const *values);

#endif
