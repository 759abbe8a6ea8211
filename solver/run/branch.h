/* What the settings of a branch do to the run that it goes on from. */
#ifndef SPHEX_RUN_BRANCH_H
#define SPHEX_RUN_BRANCH_H

#include "io/checkpoint.h"
#include "run/run.h"

/* In the history of a state that its config does not give. */
#define BRANCH_SET_MARK "# Fields were set through the library"

/* A branch's settings as overrides of its config. Start from {0}, and release the pool. */
typedef struct {
    const char **items;
    size_t count, first_given; /* sphex's own come first */
    bool perturbs;
    arena pool;
} branch_overrides;

/* A new value for a field's `initial` becomes its `perturb`, in place of any from before. A new
 * seed leaves the noise of fixed fields as it is. */
bool branch_translate(const experiment *origin, const resume_request *request,
                      branch_overrides *out, fault *error);

/* Let a message name such a setting as the user wrote it. */
void branch_reword(const resume_request *request, char *message);

typedef struct {
    const checkpoint *from;
    const checkpoint *configured; /* whose config the request's settings change */
    const experiment *origin;     /* of `from` */
    const resume_request *request;
    const branch_overrides *overrides;
    const reporter *notes;
} branch_point;

/* Decide whether the branch sets the clock, and whether it begins *afresh from its initial values,
 * as it does if it changes them before the first step. Warn of the settings that will have no
 * effect, or a surprising one. Does not communicate. */
bool branch_review(const branch_point *at, experiment *setup, bool *afresh, fault *error);

#endif
