/* time.stabilize in a simulation: keeping its equations and its stepper to the stabilizer's
 * memory. The functions that can fail are collective. */
#ifndef SPHEX_RUN_STABILIZE_H
#define SPHEX_RUN_STABILIZE_H

#include "analysis/stiffness.h"
#include "base/text.h"
#include "run/simulation.h"
#include "run/turning.h"

/* Split the equations as the position says, and let the stepper know. */
bool stabilize_as_remembered(simulation *sim, fault *error);

/* Before each step from the simulation's position. */
bool stabilize_next_step(simulation *sim, fault *error);

/* The same for a run that retraces another, which had moved its shares for this step. */
bool stabilize_retraced_step(simulation *sim, double step, fault *error);

/* The same for a run that begins here with this fixed step. The stabilizer's memory is lost. */
bool stabilize_first_step(simulation *sim, double step, fault *error);

/* stiffness_estimate at the simulation's state, of what stabilizing cannot take from N. */
bool stabilize_stiffness_left(simulation *sim, bool always, stiffness *out, fault *error);

/* turning_limit, with the waves in L that long steps would move there; and in *at, unless it is
 * NULL, turning_at this step. Collective. */
double stabilize_turning_limit(simulation *sim, double step, turned_waves *at);

/* A line for each term that is moved, or else that longer steps would move, each after a newline
 * and `indent` spaces. Collective. */
void stabilize_describe(simulation *sim, int indent, text_buffer *out);

#endif
