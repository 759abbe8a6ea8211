#include "formula/interval.h"

#include <float.h>

#include "formula/ops.h"

static bool is_number(interval a)
{
    return !(a.low < a.high);
}

static bool holds(interval a, double value)
{
    return a.low <= value && value <= a.high;
}

static interval hull(interval a, interval b)
{
    return (interval){formula_min(a.low, b.low), formula_max(a.high, b.high)};
}

static interval at(formula_op op, double a, double b)
{
    const double value = formula_op_value(op, a, b, 0);
    return (interval){value, value};
}

/* Of an op that is monotonic in each argument. */
static interval corners(formula_op op, interval a, interval b)
{
    return hull(hull(at(op, a.low, b.low), at(op, a.low, b.high)),
                hull(at(op, a.high, b.low), at(op, a.high, b.high)));
}

static interval size_of(interval a)
{
    return (interval){fmax(0, fmax(a.low, -a.high)), fmax(-a.low, a.high)};
}

static interval within(interval a, double low, double high)
{
    return (interval){fmax(a.low, low), fmin(a.high, high)};
}

/* Whether it holds phase + k period for some whole k. */
static bool passes(interval a, double phase, double period)
{
    return !(ceil((a.low - phase) / period) > (a.high - phase) / period);
}

static interval wave(formula_op op, interval a)
{
    const double crest = op == FORMULA_SIN ? M_PI / 2 : 0;
    const interval ends = corners(op, a, a);
    return (interval){passes(a, crest + M_PI, 2 * M_PI) ? -1 : ends.low,
                      passes(a, crest, 2 * M_PI) ? 1 : ends.high};
}

/* mod and wrap rise but where they fall back, once in each period. */
static interval sawtooth(formula_op op, interval a, interval b, double period, interval whole)
{
    const interval ends = {at(op, a.low, b.low).low, at(op, a.high, b.low).low};
    return is_number(b) && a.high - a.low < period / 2 && ends.low <= ends.high ? ends : whole;
}

static interval power(interval a, interval b)
{
    if (!is_number(b) || b.low != floor(b.low))
        return corners(FORMULA_POWER, within(a, 0, INFINITY), b);
    if (fmod(b.low, 2) == 0)
        return corners(FORMULA_POWER, size_of(a), b);
    return b.low < 0 && holds(a, 0) ? ANY_NUMBER : corners(FORMULA_POWER, a, b);
}

static interval bound_op(const formula_node *node, interval a, interval b, interval c)
{
    const formula_op op = node->op;
    switch (op) {
    case FORMULA_MULTIPLY:
        return node->arg[0] == node->arg[1] ? corners(op, size_of(a), size_of(a))
                                            : corners(op, a, b);
    case FORMULA_DIVIDE:
        return holds(b, 0) ? ANY_NUMBER : corners(op, a, b);
    case FORMULA_POWER:
        return power(a, b);
    case FORMULA_EQUAL:
    case FORMULA_NOT_EQUAL:
        return a.high < b.low || b.high < a.low ? at(op, 0, 1) : (interval){0, 1};
    case FORMULA_ATAN2:
        return holds(a, 0) && b.low <= 0 ? (interval){a.low < 0 ? -M_PI : 0, M_PI}
                                         : corners(op, a, b);
    case FORMULA_MOD:
        return sawtooth(op, a, b, fabs(b.low), hull(b, (interval){0, 0}));
    case FORMULA_WRAP:
        return sawtooth(op, a, b, 2 * M_PI, (interval){-M_PI, M_PI});
    case FORMULA_IF:
        return !holds(a, 0) ? b : is_number(a) ? c : hull(b, c);
    case FORMULA_SIN:
    case FORMULA_COS:
        return wave(op, a);
    case FORMULA_TAN:
        return passes(a, M_PI / 2, M_PI) ? ANY_NUMBER : corners(op, a, b);
    case FORMULA_ABS:
    case FORMULA_COSH:
    case FORMULA_HYPOT:
        return corners(op, size_of(a), size_of(b));
    case FORMULA_SQRT:
    case FORMULA_LOG:
    case FORMULA_LOG10:
    case FORMULA_LOG2:
        return corners(op, within(a, 0, INFINITY), b);
    case FORMULA_ASIN:
    case FORMULA_ACOS:
    case FORMULA_ATANH:
        return corners(op, within(a, -1, 1), b);
    case FORMULA_GAMMA:
    case FORMULA_DIGAMMA:
        return a.low > 1.5 ? corners(op, a, b) : ANY_NUMBER;
    default:
        return corners(op, a, b);
    }
}

void formula_bound(const formula_graph *graph, formula_list parts, interval *bounds)
{
    for (const formula_id *id = parts.ids; id < parts.ids + parts.count; id++) {
        const formula_node *node = &graph->nodes[*id];
        if (node->op == FORMULA_CONSTANT)
            bounds[*id] = (interval){node->value, node->value};
        if (!formula_is_pointwise(node->op))
            continue;
        interval args[3] = {0};
        for (size_t k = 0; k < node->arg_count; k++)
            args[k] = bounds[node->arg[k]];
        if (is_number(args[0]) && is_number(args[1]) && is_number(args[2])) {
            const double value = formula_op_value(node->op, args[0].low, args[1].low, args[2].low);
            bounds[*id] = (interval){value, value};
        } else {
            const interval found = bound_op(node, args[0], args[1], args[2]);
            bounds[*id] = found.low <= found.high ? found : ANY_NUMBER;
        }
    }
}

void formula_bound_rounded(const formula_graph *graph, formula_list parts, interval *bounds)
{
    for (formula_id *id = parts.ids; id < parts.ids + parts.count; id++) {
        formula_bound(graph, (formula_list){id, 1}, bounds);
        const formula_op op = graph->nodes[*id].op;
        const bool exact = !formula_is_pointwise(op) ||
                           (op >= FORMULA_LESS && op <= FORMULA_EXPLICIT && op != FORMULA_ATAN2) ||
                           (op >= FORMULA_SIGN && op <= FORMULA_ROUND);
        const interval own = bounds[*id];
        if (!exact && isfinite(own.low) && isfinite(own.high))
            bounds[*id] = (interval){own.low - 2 * DBL_EPSILON * fabs(own.low),
                                     own.high + 2 * DBL_EPSILON * fabs(own.high)};
    }
}
