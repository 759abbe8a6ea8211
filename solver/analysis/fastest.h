/* Which term of N responds fastest to a change of the state. */
#ifndef SPHEX_ANALYSIS_FASTEST_H
#define SPHEX_ANALYSIS_FASTEST_H

#include "analysis/perturbation.h"
#include "system/limits.h"

typedef struct {
    double rate; /* 0 if no term responds; INFINITY if a response is not finite */
    term_kind kind;
    bool has_derivatives;
    short_text name; /* such as "-u^3 in du/dt" */
} fastest_term;

/* This adds formulas to the domain's graph, which may change the roundings of pipelines that are
 * made later: so a run calls it only once it has failed. Collective. */
bool fastest_term_find(const perturbation *probe, double time, fastest_term *out, fault *error);

#endif
