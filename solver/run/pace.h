/* Steps that are short enough for the statistics of streams. Where L carries a wave exactly, the
 * error control alone would let one step span many of its periods. */
#ifndef SPHEX_RUN_PACE_H
#define SPHEX_RUN_PACE_H

#include "run/forcing.h"

/* Start from {0}, and release it in any case. */
typedef struct {
    double *change;  /* room for a field; NULL if no stream has a statistic */
    double interval; /* the shortest of a statistic */
    double longest;  /* step, for formulas that hold t */
    /* For each field, the largest mean square so far: of its variation, and of the whole. */
    double peaks[2 * SYSTEM_MAX_COMPONENTS], *row;
    forcing_watch watch;
    bool warned;
} pace;

bool pace_init(pace *self, const simulation *sim, fault *error);
void pace_release(pace *self);

/* After each step: bound the next adaptive step, or warn once of a fixed one. Collective. */
void pace_review(pace *self, simulation *sim, const reporter *notes);

/* What a checkpoint keeps, if `change` is not NULL. */
checkpoint_array pace_memory(pace *self, const simulation *sim, bool held);

#endif
