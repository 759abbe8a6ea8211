/* The inside of a grid.
 *
 * Between the two halves of a pass, fields are Fourier coefficients in longitude on each ring, in
 * the basis's `rings`: [block of TILE ring pairs][group of this rank][field][strip], each entry a
 * RING_STRIP. So one rank's blocks are one stretch of memory, ready to be sent. They arrive in the
 * `foreign_rings` of the rank that owns them, sender after sender, and the outputs go back the same
 * way. A rank's own strips of its own blocks stay where they are. */
#ifndef SPHEX_GRID_H
#define SPHEX_GRID_H

#include "basis.h"
#include "latitude.h"
#include "longitude.h"

/* TILE northern rows, TILE southern rows, and one to spread the strips over the cache sets. */
enum { RING_STRIP = 2 * TILE_SIZE + SPHEX_LANES };

/* Operators straight from degrees to rings. That of RULE_PLAIN is also the one for synthesis. */
typedef struct {
    sphex_operator maps[RULE_COUNT][2];
} sphex_folded_group;

struct sphex_grid {
    sphex_basis *basis;
    sphex_geometry geometry;
    sphex_latitude latitude;
    sphex_longitude longitude;
    size_t plain_order;
    sphex_folded_group *folded;  /* for each group, or NULL */
    size_t *polar_blocks;        /* for each band of orders: the blocks where it is negligible */
    const double *deconvolution; /* by wavenumber, if it makes the nodes of offgrid.h; else NULL */
    size_t first_block, block_count;
    sphex_parts by_block, by_strip; /* of `rings` and `foreign_rings`, for one field */
    double *ring_tables;
    size_t *index_tables;
};

static inline sphex_rule sphex_rule_for(const sphex_grid *grid, const sphex_group *group,
                                        bool vector)
{
    if (group->order >= grid->plain_order)
        return RULE_PLAIN;
    return vector ? RULE_EXACT_VECTOR : RULE_EXACT_SCALAR;
}

bool sphex_grid_holds(size_t degree, size_t nlat, size_t nlon);
bool sphex_grid_fold(sphex_grid *grid);

/* Turn the series of one field's strips, of which the first has this order, into those of its
 * nodes. A vector's component loses its factor sin(theta), and with it its parity. */
void sphex_deconvolve(const sphex_grid *grid, size_t order, bool of_vector, sphex_meridians *field);

/* The ring half of a pass, for one block. */
size_t sphex_rings_scratch(const sphex_grid *grid, size_t width);
void sphex_rings_run(const sphex_grid *grid, const sphex_pass *pass, size_t width, size_t block,
                     size_t thread);

#endif
