/* The inside of the public plan, which converts at its edge between the paper's arrays and the
 * transform's own layout. */
#ifndef SPHEX_PLAN_H
#define SPHEX_PLAN_H

#include "basis.h"

/* Fields go through a pass this many at a time. */
enum { PLAN_WIDTH = 4 };

struct sphex_plan {
    sphex_basis *basis;
    sphex_grid *grid;
    sphex_operator inverse[2][2]; /* by parity of m and of l - m */
    double *fields;
    size_t field_capacity;
};

static inline size_t sphex_array_size(size_t n)
{
    return (n + 1) * (2 * n + 1);
}

/* Where a strip's lanes start in an array of the paper's shape. A complex array is two real fields,
 * its real and imaginary parts, in which orders m and -m take the places of cosine and sine. */
typedef struct {
    size_t lanes[SPHEX_LANES]; /* SIZE_MAX for a lane that has no column */
    size_t step;               /* from one row to the next: 1, or 2 in a complex array */
} sphex_columns;

sphex_columns sphex_columns_of(const sphex_strip *strip, size_t n, size_t step);

/* Make room for `count` fields in the plan's own layout. */
bool sphex_plan_reserve(sphex_plan *plan, size_t count);

static inline double *sphex_plan_field(const sphex_plan *plan, size_t field)
{
    return plan->fields + field * plan->basis->layout.size;
}

static inline void sphex_plan_import(const sphex_plan *plan, const double *array, size_t step,
                                     size_t field)
{
    sphex_layout_import(&plan->basis->layout, array, step, sphex_plan_field(plan, field));
}

void sphex_plan_export(const sphex_plan *plan, size_t field, double *array, size_t step);

#endif
