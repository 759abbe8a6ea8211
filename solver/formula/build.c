/* The builders: the few simplifications that make equal expressions one node. Sums are never
 * reordered and products never multiplied out. */
#include "formula/graph.h"
#include "formula/ops.h"

static formula_id pair(formula_graph *graph, formula_op op, formula_id a, formula_id b)
{
    return formula_intern(graph, op, (const formula_id[3]){a, b});
}

static formula_id commuting_pair(formula_graph *graph, formula_op op, formula_id a, formula_id b)
{
    return a < b ? pair(graph, op, a, b) : pair(graph, op, b, a);
}

static formula_id scale(formula_graph *graph, double factor, formula_id id)
{
    if (factor == 1)
        return id;
    return pair(graph, FORMULA_MULTIPLY, formula_constant(graph, factor), id);
}

/* Take the constant factors out of both arguments of a bilinear op, unless their product would
 * overflow or underflow. */
static double gather_factors(const formula_graph *graph, formula_id *a, formula_id *b)
{
    double a_factor = 1, b_factor = 1;
    const formula_id a_rest = formula_strip_factor(graph, *a, &a_factor);
    const formula_id b_rest = formula_strip_factor(graph, *b, &b_factor);
    const double factor = a_factor * b_factor;
    if (!isnormal(factor) && a_factor != 0 && b_factor != 0)
        return 1;
    *a = a_rest;
    *b = b_rest;
    return factor;
}

static formula_id multiply(formula_graph *graph, formula_id a, formula_id b)
{
    const double factor = gather_factors(graph, &a, &b);
    if (a == FORMULA_ONE || b == FORMULA_ONE)
        return scale(graph, factor, a == FORMULA_ONE ? b : a);
    if (formula_is_constant(graph, a))
        return pair(graph, FORMULA_MULTIPLY, a, b);
    if (formula_is_constant(graph, b))
        return pair(graph, FORMULA_MULTIPLY, b, a);
    return scale(graph, factor, commuting_pair(graph, FORMULA_MULTIPLY, a, b));
}

static formula_id divide(formula_graph *graph, formula_id a, formula_id b)
{
    if (b == FORMULA_ONE)
        return a;
    /* A quotient by a constant stays as written, so that t/86400 is whole after whole days. */
    if (formula_is_constant(graph, a) || formula_is_constant(graph, b))
        return pair(graph, FORMULA_DIVIDE, a, b);
    double factor = 1;
    a = formula_strip_factor(graph, a, &factor);
    return scale(graph, factor, pair(graph, FORMULA_DIVIDE, a, b));
}

static formula_id spectral(formula_graph *graph, formula_id symbol, formula_id a)
{
    const formula_op kind = graph->nodes[symbol].op;
    if (kind == FORMULA_CONSTANT)
        return formula_is_constant(graph, a)
                   ? formula_constant(graph, graph->nodes[symbol].value * graph->nodes[a].value)
                   : multiply(graph, symbol, a);
    if (formula_is_constant(graph, a) && kind >= FORMULA_LAP && kind <= FORMULA_MEAN)
        return kind == FORMULA_MEAN ? a : FORMULA_ZERO;
    return pair(graph, FORMULA_SPECTRAL, symbol, a);
}

static formula_id gradient_product(formula_graph *graph, formula_op op, formula_id a, formula_id b)
{
    if (formula_is_constant(graph, b) || (op != FORMULA_DIV_GRAD && formula_is_constant(graph, a)))
        return FORMULA_ZERO;
    if (formula_is_constant(graph, a))
        return multiply(graph, a, spectral(graph, formula_leaf(graph, FORMULA_LAP, 0), b));
    const double factor = gather_factors(graph, &a, &b);
    return scale(graph, factor,
                 op == FORMULA_DOT_GRAD ? commuting_pair(graph, op, a, b) : pair(graph, op, a, b));
}

static bool fold(formula_graph *graph, formula_op op, const formula_id *args, formula_id *result)
{
    double values[3] = {0};
    if (!formula_is_pointwise(op))
        return false;
    for (uint32_t i = 0; i < formula_op_arity(op); i++) {
        if (!formula_is_constant(graph, args[i]))
            return false;
        values[i] = graph->nodes[args[i]].value;
    }
    *result = formula_constant(graph, formula_op_value(op, values[0], values[1], values[2]));
    return true;
}

static formula_id simplify(formula_graph *graph, formula_op op, const formula_id args[3])
{
    const formula_id a = args[0], b = args[1];
    switch (op) {
    case FORMULA_ADD:
        if (a == FORMULA_ZERO || b == FORMULA_ZERO)
            return a == FORMULA_ZERO ? b : a;
        return commuting_pair(graph, op, a, b);
    case FORMULA_SUBTRACT:
        if (a == FORMULA_ZERO)
            return multiply(graph, formula_constant(graph, -1), b);
        return b == FORMULA_ZERO ? a : pair(graph, op, a, b);
    case FORMULA_MULTIPLY:
        return multiply(graph, a, b);
    case FORMULA_DIVIDE:
        return divide(graph, a, b);
    case FORMULA_POWER:
        if (b == FORMULA_ZERO)
            return FORMULA_ONE;
        return b == FORMULA_ONE ? a : pair(graph, op, a, b);
    case FORMULA_IF:
        if (formula_is_constant(graph, a))
            return a == FORMULA_ZERO ? args[2] : b;
        return formula_intern(graph, op, args);
    case FORMULA_EXPLICIT:
        return graph->nodes[a].uses & FORMULA_USES_FIELDS ? formula_intern(graph, op, args) : a;
    case FORMULA_SPECTRAL:
        return spectral(graph, a, b);
    case FORMULA_DIV_GRAD:
    case FORMULA_DOT_GRAD:
    case FORMULA_JACOBIAN:
        return gradient_product(graph, op, a, b);
    default:
        return formula_intern(graph, op, args);
    }
}

formula_id formula_apply(formula_graph *graph, formula_op op, const formula_id *args)
{
    formula_id own[3] = {0}; /* `args` may lie in the nodes, which move */
    for (uint32_t i = 0; i < formula_op_arity(op); i++)
        own[i] = args[i];
    formula_id result = FORMULA_ZERO;
    return fold(graph, op, own, &result) ? result : simplify(graph, op, own);
}

formula_id formula_unary(formula_graph *graph, formula_op op, formula_id a)
{
    return formula_apply(graph, op, (const formula_id[3]){a});
}

formula_id formula_binary(formula_graph *graph, formula_op op, formula_id a, formula_id b)
{
    return formula_apply(graph, op, (const formula_id[3]){a, b});
}
