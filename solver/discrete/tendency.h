/* A system as u_t = L u + N(u, t): the blocks of L, and the pipeline of N. */
#ifndef SPHEX_DISCRETE_TENDENCY_H
#define SPHEX_DISCRETE_TENDENCY_H

#include <math.h>

#include "discrete/survey.h"

/* One entry of L, at every degree. */
typedef struct {
    size_t row, column;
    const double *symbol; /* NULL is 1 */
} linear_entry;

/* Start from {0}, and release it in any case. */
typedef struct {
    const experiment *setup;
    linear_entry *linear;
    size_t linear_count, linear_capacity;
    const linear_entry *moved; /* added to N as it is written, and taken from L; borrowed */
    size_t moved_count;
    const sphex_basis *basis;
    survey nonlinear; /* its probes are the requirements' margins, and the speed squared */
    double turning_rate, scales[SYSTEM_MAX_COMPONENTS];
} tendency;

/* Fourth-order steps amplify a wave that N turns by more than 2.83 radians a step. */
#define TENDENCY_CFL_LIMIT 2.8
#define TENDENCY_SAFE_TURN 2.5

/* What N finds of a state on the way. */
typedef struct {
    double step;           /* the longest that is stable, with a margin; 0 if a requirement fails */
    double advective_step; /* at which cfl is 1, or INFINITY */
    size_t requirement;    /* the one that fails, if its margin is finite; or SIZE_MAX */
} tendency_limits;

/* The formula of N for one component of the state. */
formula_id tendency_nonlinear_formula(domain *where, size_t component);

/* The domain must have been started. Collective.  */
bool tendency_init(tendency *self, domain *where, fault *error);
void tendency_release(tendency *self);

/* Add L at degree l to a block, row after row: component i gets block[i * count + j] times j. */
void tendency_linear_block(const tendency *self, size_t l, double *block);

/* One entry of that block for l > 0, and the same without what has been moved. */
double tendency_entry(const tendency *self, size_t row, size_t column, size_t l);
double tendency_written_entry(const tendency *self, size_t row, size_t column, size_t l);

/* Whether any diffusion has been moved in `count` components from `first`. */
bool tendency_moves_diffusion(const tendency *self, size_t first, size_t count);

/* The scheme for L and N as they are split now. */
experiment_scheme tendency_scheme(const tendency *self);

/* result = N(state, time); the two must not overlap. `limits` may be NULL. Collective; allocates
 * nothing. */
void tendency_nonlinear(const tendency *self, double time, const double *state, double *result,
                        tendency_limits *limits);

/* result = L state + N(state, time). Otherwise the same. */
void tendency_whole(const tendency *self, double time, const double *state, double *result);

/* The size below which a field's errors are not taken relative to its own, or 0. */
static inline double tendency_scale(const tendency *self, const system_field *field)
{
    return fabs(self->scales[field - self->setup->fields]);
}

/* What N takes. This only plans, and does not communicate. */
bool tendency_estimate(domain *where, pipeline_cost *cost, fault *error);

/* sqrt(n(n+1)) / radius */
static inline double highest_wavenumber(const experiment *setup)
{
    return sqrt((double)(setup->degree * (setup->degree + 1))) / setup->graph->radius;
}

static inline bool requirement_holds(const system_requirement *requirement, double least_margin)
{
    return least_margin > 0 || (least_margin == 0 && requirement->may_be_zero);
}

#endif
