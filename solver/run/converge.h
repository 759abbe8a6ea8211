/* An experiment's errors at its end time, estimated by repeating it more finely. */
#ifndef SPHEX_CONVERGE_H
#define SPHEX_CONVERGE_H

#include "run/simulation.h"

/* Errors are root mean squares over the sphere, relative to the field's own. An order is NaN where
 * the differences that would give it are down to rounding. What is not part of the state has only
 * lower bounds of its errors, from the changes of its error against `exact`. */
typedef struct {
    short_text name;
    size_t first, width; /* its components in the state; none if only `exact` names it */
    double least;        /* its size is not taken below this */
    double time_error, time_order;
    double space_error, space_order;
    double single_error; /* what single precision changes; 0 if the experiment is in double */
    bool has_exact;
    size_t statistic;   /* of the experiment, that holds the error against it */
    double exact_error; /* against the config's `exact` */
    /* How much that changes with shorter steps and with a higher degree. */
    double exact_in_time, exact_in_space;
} field_convergence;

typedef struct {
    size_t steps; /* of the run as configured */
    double longest_step;
    size_t degrees[3];
    double rounding; /* errors below this are lost in it */
    size_t field_count;
    field_convergence *fields; /* for the caller to free, also after a failure */
} convergence;

/* Run the experiment as it is, then with each of its steps cut in two and in four, then at two
 * higher degrees. All these are in double precision, and an experiment in single has one run more.
 * `origin` names the config in messages. All ranks call it together. */
bool converge_study(const simulation_options *given, const char *origin, convergence *out,
                    fault *error);

/* Behind converge_study: a row for each field, for each component of a vector that has a name of
 * its own, and for all else that `exact` names. Collective. */
bool converge_list_rows(const simulation *run, convergence *out, fault *error);

#endif
