/* Where steps land: on the records of all streams, on the times at which a formula switches, and on
 * the records of data that follows time. In between N is smooth in t, so the scheme keeps its
 * order. */
#ifndef SPHEX_RUN_LANDING_H
#define SPHEX_RUN_LANDING_H

#include "run/simulation.h"

/* Once the domain has been started. Does not communicate. */
bool landing_init(simulation *sim, fault *error);

/* From a time that is before the end to the next landing. Does not communicate. */
time_stretch landing_stretch(const simulation *sim, double time);

/* End the stretch under way at the simulation's halt, unless a step of it ends there or none passes
 * it. Returns whether it has changed. Does not communicate. */
bool landing_cut_at_halt(simulation *sim);

bool landing_is_switch(const simulation *sim, double time);

/* Whether a time at which steps land is one of a stream's, start + *k * every. */
bool landing_reaches(const experiment *setup, const system_stream *stream, double time, double *k);

/* Make ready for steps between two times, with no landing in between: load the data, and let N see
 * this side of a switch at either end. Collective. */
bool landing_enter(simulation *sim, double start, double end, fault *error);

/* The stretches and the fixed steps from a time to the end; estimated, if they are very many. */
void landing_count(const simulation *sim, double time, double *stretches, double *steps);

#endif
