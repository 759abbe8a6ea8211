/* Forcing that changes too fast for a fixed step. */
#ifndef SPHEX_RUN_FORCING_H
#define SPHEX_RUN_FORCING_H

#include "run/simulation.h"

/* Warn if the step passes over a smooth pulse, or over half a period of a wave. Cutting the steps
 * does not show either, so `converge` would not. Does not communicate. */
bool forcing_check_step(const simulation *sim, const reporter *notes, fault *error);

#endif
