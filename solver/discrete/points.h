/* Formulas at arbitrary points. A pipeline takes the expansions in them to the nodes of offgrid.h,
 * and the pointwise rest is evaluated at each point. So values are the expansions' exact ones, with
 * the same bits for any threads and ranks, and however the points are divided among calls. */
#ifndef SPHEX_DISCRETE_POINTS_H
#define SPHEX_DISCRETE_POINTS_H

#include <math.h>

#include "discrete/domain.h"
#include "offgrid.h"

typedef struct point_formulas point_formulas;

/* Scalar formulas. Collective. points_destroy accepts NULL. */
bool points_create(domain *where, size_t count, const formula_id *formulas, point_formulas **out,
                   fault *error);
/* The same, with a choice between exactness and speed. */
bool points_create_with(domain *where, sphex_window window, size_t count,
                        const formula_id *formulas, point_formulas **out, fault *error);
void points_destroy(point_formulas *self);

/* Take a state; afterwards every rank can evaluate anywhere. Collective; allocates nothing. */
void points_load(point_formulas *self, double time, const double *state);

/* values[k][i] = formula k at point i, in radians. Any longitude will do, and at a pole east and
 * north are those of the given one. With `zonal` in a formula, each change of latitude costs a ring
 * of points. Local; threads may call at once, each with its own `thread` below layout->threads. */
void points_evaluate(const point_formulas *self, size_t thread, size_t count, const double *lat,
                     const double *lon, double *const *values);

/* Bytes on each rank for this many synthesized scalars, a vector counting as two. */
double points_bytes(size_t degree, size_t sources);

/* The same meridian in [0, 2 pi). */
static inline double principal_longitude(double lon)
{
    const double rest = fmod(lon, 2 * SPHEX_PI), turned = rest < 0 ? rest + 2 * SPHEX_PI : rest;
    return turned == 2 * SPHEX_PI ? 0 : turned;
}

#endif
