/* Bounds on a formula, from bounds on its leaves. They hold, and may be wider than need be. */
#ifndef SPHEX_FORMULA_INTERVAL_H
#define SPHEX_FORMULA_INTERVAL_H

#include <math.h>

#include "formula/formula.h"

typedef struct {
    double low, high;
} interval;

#define ANY_NUMBER ((interval){-INFINITY, INFINITY})

/* Fill bounds[id] for the constants and the pointwise nodes of an ascending list. The caller has
 * filled the others. Single numbers give the op's own value. */
void formula_bound(const formula_graph *graph, formula_list parts, interval *bounds);

/* The same, with room for the rounding of each operation. */
void formula_bound_rounded(const formula_graph *graph, formula_list parts, interval *bounds);

#endif
