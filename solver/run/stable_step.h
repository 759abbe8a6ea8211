/* The step to advise at a simulation's state, and what limits it. */
#ifndef SPHEX_RUN_STABLE_STEP_H
#define SPHEX_RUN_STABLE_STEP_H

#include "analysis/fastest.h"
#include "analysis/stiffness.h"
#include "run/simulation.h"

typedef enum {
    LIMIT_NONE,
    LIMIT_UNKNOWN, /* a term has no finite derivative */
    LIMIT_TERM,
    LIMIT_SPLIT_WAVES, /* that time.stabilize would move */
    LIMIT_TURNED_WAVES
} limit_cause;

typedef struct {
    double step; /* stable, and as a rule over a third of the longest that is; or INFINITY */
    limit_cause cause;
    fastest_term term; /* for LIMIT_UNKNOWN and LIMIT_TERM */
    stiffness estimate;
} stable_step;

/* Takes as long as some hundreds of steps. The state
 * is kept, but see fastest_term_find. Collective. */
bool stable_step_find(simulation *sim, stable_step *out, fault *error);

#endif
