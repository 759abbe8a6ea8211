/* A trimmed dense operator, packed once into the tiles that the product kernel reads. */
#ifndef SPHEX_TILED_H
#define SPHEX_TILED_H

#include "trimming.h"

/* Strip r of `source` holds the matrix's rows TILE r to TILE r + 7, with column j in its row j.
 * NULL if memory runs out. */
sphex_tiled *sphex_tiled_create(const sphex_shape *shape, const sphex_panel *source);
void sphex_tiled_destroy(sphex_tiled *matrix);

/* How many entries it would store. */
size_t sphex_tiled_entries(const sphex_shape *shape);

#endif
