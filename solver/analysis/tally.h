/* A stream's statistic over an interval of time, gathered from every step by the trapezoid rule.
 * All calls that take a state are collective. */
#ifndef SPHEX_ANALYSIS_TALLY_H
#define SPHEX_ANALYSIS_TALLY_H

#include "discrete/sampler.h"

/* The planes of values that a tally keeps for each field. */
enum { TALLY_TOTAL, TALLY_SQUARES, TALLY_SHIFT, TALLY_LATEST, TALLY_PLANES };

/* Start from {0}, and release it in any case. */
typedef struct {
    const sampler *shape;
    double duration; /* of the steps so far; 0 begins a new interval */
    bool has_latest; /* the sample at the start of the coming step; clear it if that is stale */

    /* The mean of a formula that is linear in the fields is that formula of the mean state. So such
     * fields are sampled once, at the end, and the others at every step. */
    sampling stepwise, once;
    size_t *fields;    /* of the stream: first those of `stepwise`, then those of `once` */
    double *state_sum; /* NULL if no field needs it */
    double *planes[TALLY_PLANES]; /* [place in `fields`][own row][column]; some are NULL */

    /* The rows of the planes that a checkpoint must keep, NULL where they are another rank's. */
    double **kept_rows;
    size_t kept_row_count;
} tally;

/* Whether a field's statistic needs no samples on the way. */
bool tally_is_linear(const formula_graph *graph, const system_stream *stream, size_t field);

bool tally_init(tally *self, const sampler *shape, fault *error);
void tally_release(tally *self);

typedef struct {
    const double *states[2]; /* at its start and at its end */
    double times[2], length;
} tally_step;

void tally_add(tally *self, const tally_step *step);

/* End the interval. Its results can be had until the next step is added. */
void tally_finish(tally *self);
void tally_results(const tally *self, size_t first, size_t count, sample_sink sink);

#endif
