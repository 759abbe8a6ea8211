/* The terms of N whose limit on the step is known. */
#ifndef SPHEX_SYSTEM_LIMITS_H
#define SPHEX_SYSTEM_LIMITS_H

#include "formula/split.h"

typedef enum { TERM_OTHER, TERM_ADVECTION, TERM_TURNING } term_kind;

/* Of a term in the equation of `field`. May add formulas to the graph. */
term_kind term_kind_of(formula_graph *graph, formula_id field, formula_term term);

#endif
