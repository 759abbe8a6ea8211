/* Operators on formulas of position that the degree does not resolve, such as grad(lat). */
#ifndef SPHEX_DISCRETE_OPERANDS_H
#define SPHEX_DISCRETE_OPERANDS_H

#include "discrete/domain.h"

/* Warn of each of the experiment's `operands` on which its operator rings. Collective. */
bool operands_check(domain *where, const reporter *notes, fault *error);

#endif
