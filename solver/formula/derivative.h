/* Derivatives of the pointwise ops. */
#ifndef SPHEX_FORMULA_DERIVATIVE_H
#define SPHEX_FORMULA_DERIVATIVE_H

#include "formula/formula.h"

/* The derivative of a pointwise node other than zonal() by its argument k. That of a vector is a
 * vector if the argument is a scalar, and otherwise a scalar factor. Jumps are not counted, and
 * gamma has only its first derivative. */
formula_id formula_partial(formula_graph *graph, formula_id id, size_t k);

#endif
