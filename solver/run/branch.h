/* What the settings of a branch do to the run that it goes on from. */
#ifndef SPHEX_RUN_BRANCH_H
#define SPHEX_RUN_BRANCH_H

#include "io/checkpoint.h"
#include "run/run.h"

typedef struct {
    const checkpoint *from;
    const checkpoint *configured; /* whose config the request's settings change */
    const experiment *origin;     /* of `from` */
    const resume_request *request;
    const reporter *notes;
} branch_point;

/* Decide whether the branch sets the clock, and whether it begins *afresh from its initial values,
 * as it does if it changes them before the first step. Warn of the settings that will have no
 * effect, or a surprising one. Does not communicate. */
bool branch_review(const branch_point *at, experiment *setup, bool *afresh, fault *error);

#endif
