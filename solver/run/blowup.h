/* Why a run has blown up. */
#ifndef SPHEX_RUN_BLOWUP_H
#define SPHEX_RUN_BLOWUP_H

#include "run/simulation.h"

/* Add the cause to the error of an adaptive step that has failed. Returns false. Collective. */
bool blowup_explain_stall(simulation *self, fault *error);

#endif
