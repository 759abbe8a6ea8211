/* One group's way between its harmonics and a base order's operator, for a batch of fields.
 *
 * A work space has two panels. `degrees` holds degree base + parity + 2i in row i of a strip's half
 * `parity`, and `wavenumbers` likewise holds wavenumber base % 2 + parity + 2i. Field f of the
 * batch takes the strips from f * strip_count on. */
#ifndef SPHEX_CONNECTION_H
#define SPHEX_CONNECTION_H

#include "basis.h"

typedef struct {
    const sphex_basis *basis;
    const sphex_group *group;
    sphex_workspace *work;
    size_t fields; /* a vector counts as two */
    size_t top;    /* n for scalars, n + 1 for vectors */
} sphex_batch;

static inline size_t sphex_half_strip(const sphex_basis *basis)
{
    return strip_size(basis->layout.degree / 2 + 2);
}

static inline size_t sphex_batch_strips(const sphex_batch *batch)
{
    return batch->fields * batch->group->strip_count;
}

/* Half `parity` of a work space's panel, from strip `first` on. */
static inline sphex_panel sphex_half_panel(const sphex_basis *basis, double *panel, size_t parity,
                                           size_t first)
{
    const size_t half = sphex_half_strip(basis);
    return panel_at(panel + (parity * basis->panel_strips + first) * half, half);
}

/* The most fields that fit into one batch; an even number for vectors. */
size_t sphex_batch_capacity(const sphex_basis *basis, const sphex_group *group, bool vectors);

/* Fill `degrees` with the fields, rotated down to the base order. One of the lists is NULL. */
void sphex_batch_load(const sphex_batch *batch, const sphex_term *scalars,
                      const sphex_vector_source *vectors);

/* The transpose, which overwrites `degrees`. */
void sphex_batch_store(const sphex_batch *batch, const sphex_sink *scalars,
                       const sphex_vector_sink *vectors);

/* From `degrees` to `wavenumbers` by two operators, one for each parity, or back by their
 * transposes. `backward` gives the direction between the panels. */
void sphex_batch_apply(const sphex_batch *batch, const sphex_operator *maps, bool backward,
                       bool transposed);

#endif
