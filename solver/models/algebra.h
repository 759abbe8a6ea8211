/* Shorthand for building formulas. */
#ifndef SPHEX_ALGEBRA_H
#define SPHEX_ALGEBRA_H

#include "formula/formula.h"

static inline formula_id plus(formula_graph *graph, formula_id a, formula_id b)
{
    return formula_binary(graph, FORMULA_ADD, a, b);
}

static inline formula_id product(formula_graph *graph, formula_id a, formula_id b)
{
    return formula_binary(graph, FORMULA_MULTIPLY, a, b);
}

static inline formula_id times(formula_graph *graph, double factor, formula_id a)
{
    return product(graph, formula_constant(graph, factor), a);
}

#endif
