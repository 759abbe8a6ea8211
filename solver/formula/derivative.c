#include "formula/derivative.h"

#include <math.h>

static formula_id over(formula_graph *graph, formula_id a, formula_id b)
{
    return formula_binary(graph, FORMULA_DIVIDE, a, b);
}

/* 1 + sign a^2 */
static formula_id one_plus_square(formula_graph *graph, double sign, formula_id a)
{
    return formula_sum(graph, FORMULA_ONE,
                       formula_scale(graph, sign, formula_product(graph, a, a)));
}

/* The node `id` is op(a). */
static formula_id of_function(formula_graph *graph, formula_op op, formula_id id, formula_id a)
{
    switch (op) {
    case FORMULA_SIN:
        return formula_unary(graph, FORMULA_COS, a);
    case FORMULA_COS:
        return formula_scale(graph, -1, formula_unary(graph, FORMULA_SIN, a));
    case FORMULA_TAN:
    case FORMULA_TANH:
        return one_plus_square(graph, op == FORMULA_TAN ? 1 : -1, id);
    case FORMULA_ASIN:
    case FORMULA_ACOS: {
        const formula_id root = formula_unary(graph, FORMULA_SQRT, one_plus_square(graph, -1, a));
        return formula_scale(graph, op == FORMULA_ASIN ? 1 : -1, over(graph, FORMULA_ONE, root));
    }
    case FORMULA_ATAN:
        return over(graph, FORMULA_ONE, one_plus_square(graph, 1, a));
    case FORMULA_SINH:
    case FORMULA_COSH:
        return formula_unary(graph, op == FORMULA_SINH ? FORMULA_COSH : FORMULA_SINH, a);
    case FORMULA_EXP:
        return id;
    case FORMULA_LOG:
        return over(graph, FORMULA_ONE, a);
    case FORMULA_SQRT:
        return formula_scale(graph, 0.5, over(graph, FORMULA_ONE, id));
    case FORMULA_ABS: {
        const formula_id negative = formula_binary(graph, FORMULA_LESS, a, FORMULA_ZERO);
        return formula_sum(graph, FORMULA_ONE, formula_scale(graph, -2, negative));
    }
    case FORMULA_ERF:
    case FORMULA_ERFC: {
        const formula_id exponent = formula_scale(graph, -1, formula_product(graph, a, a));
        return formula_scale(graph, op == FORMULA_ERF ? M_2_SQRTPI : -M_2_SQRTPI,
                             formula_unary(graph, FORMULA_EXP, exponent));
    }
    case FORMULA_LOG10:
    case FORMULA_LOG2:
        return over(graph, formula_constant(graph, op == FORMULA_LOG2 ? M_LOG2E : M_LOG10E), a);
    case FORMULA_LOG1P:
        return over(graph, FORMULA_ONE, formula_sum(graph, FORMULA_ONE, a));
    case FORMULA_EXPM1:
        return formula_unary(graph, FORMULA_EXP, a);
    case FORMULA_CBRT:
        return over(graph, formula_constant(graph, 1.0 / 3), formula_product(graph, id, id));
    case FORMULA_ASINH:
    case FORMULA_ACOSH:
        return over(graph, FORMULA_ONE,
                    formula_unary(graph, op == FORMULA_ASINH ? FORMULA_COSH : FORMULA_SINH, id));
    case FORMULA_ATANH:
        return over(graph, FORMULA_ONE, one_plus_square(graph, -1, a));
    case FORMULA_GAMMA:
        return formula_product(graph, id, formula_unary(graph, FORMULA_DIGAMMA, a));
    case FORMULA_SIGN:
    case FORMULA_FLOOR:
    case FORMULA_CEIL:
    case FORMULA_ROUND:
        return FORMULA_ZERO;
    case FORMULA_DIGAMMA:
        return formula_constant(graph, NAN);
    default: /* explicit and wrap */
        return FORMULA_ONE;
    }
}

formula_id formula_partial(formula_graph *graph, formula_id id, size_t k)
{
    const formula_node node = graph->nodes[id];
    const formula_id a = node.arg[0], b = node.arg[1];
    switch (node.op) {
    case FORMULA_ADD:
        return FORMULA_ONE;
    case FORMULA_SUBTRACT:
        return formula_constant(graph, k ? -1 : 1);
    case FORMULA_MULTIPLY:
        return node.arg[!k];
    case FORMULA_DIVIDE:
        return over(graph, k ? formula_scale(graph, -1, id) : FORMULA_ONE, b);
    case FORMULA_POWER: {
        if (k)
            return formula_product(graph, id, formula_unary(graph, FORMULA_LOG, a));
        const formula_id lower = formula_binary(graph, FORMULA_SUBTRACT, b, FORMULA_ONE);
        return formula_product(graph, b, formula_binary(graph, FORMULA_POWER, a, lower));
    }
    case FORMULA_LESS:
    case FORMULA_LESS_EQUAL:
    case FORMULA_EQUAL:
    case FORMULA_NOT_EQUAL:
        return FORMULA_ZERO;
    case FORMULA_ATAN2: {
        const formula_id square = formula_product(graph, a, a);
        const formula_id sum = formula_sum(graph, square, formula_product(graph, b, b));
        return over(graph, k ? formula_scale(graph, -1, a) : b, sum);
    }
    case FORMULA_HYPOT:
        return over(graph, node.arg[k], id);
    case FORMULA_MIN:
    case FORMULA_MAX:
        return formula_binary(graph, k ? FORMULA_NOT_EQUAL : FORMULA_EQUAL, id, a);
    case FORMULA_MOD:
        return k ? over(graph, formula_binary(graph, FORMULA_SUBTRACT, id, a), b) : FORMULA_ONE;
    case FORMULA_IF:
        return k ? formula_binary(graph, k == 1 ? FORMULA_NOT_EQUAL : FORMULA_EQUAL, a,
                                  FORMULA_ZERO)
                 : FORMULA_ZERO;
    default:
        return of_function(graph, node.op, id, a);
    }
}
