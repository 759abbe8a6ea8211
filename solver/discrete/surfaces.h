/* The surface of a layer over a bottom, in a branch to a higher degree. */
#ifndef SPHEX_DISCRETE_SURFACES_H
#define SPHEX_DISCRETE_SURFACES_H

#include "discrete/start.h"

/* Change the depths in the state so that the surfaces are the checkpoint's, unless the branch
 * changes the bottoms themselves. The domain has its fixed fields. Collective. */
bool surfaces_carry(domain *where, const stored_start *stored, double *state, fault *error);

#endif
