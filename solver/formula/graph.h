/* The graph's storage, below the simplifications of the builders. */
#ifndef SPHEX_GRAPH_H
#define SPHEX_GRAPH_H

#include "formula/formula.h"

/* The node with exactly this op and these arguments, added if it is new. */
formula_id formula_intern(formula_graph *graph, formula_op op, const formula_id *args);

/* A leaf that is known by its name, which must outlive the graph. Its hash is the name's. */
formula_id formula_named_leaf(formula_graph *graph, formula_op op, size_t index, const char *name);

/* A new leaf for one occurrence of noise. */
formula_id formula_noise_leaf(formula_graph *graph, formula_noise noise);

static inline bool formula_is_constant(const formula_graph *graph, formula_id id)
{
    return graph->nodes[id].op == FORMULA_CONSTANT;
}

/* Write a node as *factor times the result, which is FORMULA_ONE for a constant. */
formula_id formula_strip_factor(const formula_graph *graph, formula_id id, double *factor);

#endif
