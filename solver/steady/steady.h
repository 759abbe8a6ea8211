/* Steady states and their branches, from a config or a run into a new folder. On one rank. */
#ifndef SPHEX_STEADY_H
#define SPHEX_STEADY_H

#include "run/run.h"

/* A key and the values over which it is followed. */
typedef struct {
    short_text key;
    double from, to;
    const char *unit; /* "s" or "m" if the values were given in units; otherwise NULL */
} steady_range;

/* From "KEY=FROM:TO". A value is a number, perhaps with a unit of time or length. */
bool steady_parse_range(const char *text, steady_range *out, fault *error);
bool steady_parse_value(const char *text, size_t length, double *value, const char **unit_name);

/* Zero selects the default of each member but the first. */
typedef struct {
    resume_request source; /* a config, a run's folder or a checkpoint file, and its settings */
    double tolerance;      /* of the relative residual */

    const steady_range *range; /* NULL for a single state */
    const double *start;       /* the key's value at which the source is near the branch */
    double step;               /* the longest, relative to the range and the fields' sizes */
    size_t most_points;
    const char *shown; /* the diagnostic of the diagram */
} steady_request;

typedef struct {
    double residual; /* of the first state */
    size_t iterations;
    size_t evaluations; /* of N and of its derivative, in all but the search for modes */
    size_t points, folds, changes;
    bool closed;
} steady_result;

/* Of the options it heeds the folder, overwrite, threads, report and signals. Not converging is a
 * FAULT_BLOWUP. A branch that is lost or stopped keeps the points that it has. */
bool steady_find(const steady_request *request, const run_options *options, steady_result *out,
                 fault *error);

#endif
