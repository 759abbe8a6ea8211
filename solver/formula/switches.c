/* By bisection, in which interval arithmetic rules out the parts that hold no switch. So no pulse
 * is too short to be found, and the argument of a switch may be any formula of t. */
#include "formula/switches.h"

#include <stdlib.h>

/* A switch whose bounds never close, as in sin(t)^2 + cos(t)^2 < 1, is given up after so many. */
enum { MOST_BOUNDS = 8192 };

static bool is_even_power(const formula_graph *graph, const formula_node *node)
{
    if (node->op == FORMULA_MULTIPLY)
        return node->arg[0] == node->arg[1];
    return node->op == FORMULA_POWER && formula_is_constant(graph, node->arg[1]) &&
           fmod(graph->nodes[node->arg[1]].value, 2) == 0;
}

/* FORMULA_ZERO if the node is no switch. */
static formula_id side_of(formula_graph *graph, formula_id id, bool peaks)
{
    const formula_node node = graph->nodes[id];
    const formula_id a = node.arg[0], b = node.arg[1];
    const formula_op op = node.op;
    if ((node.uses & ~(unsigned)FORMULA_USES_REFERENCE) != FORMULA_USES_TIME)
        return FORMULA_ZERO;
    if ((op >= FORMULA_LESS && op <= FORMULA_NOT_EQUAL) ||
        (op >= FORMULA_SIGN && op <= FORMULA_ROUND))
        return id;
    if (op == FORMULA_MIN || op == FORMULA_MAX)
        return formula_binary(graph, FORMULA_LESS, a, b);
    if (op == FORMULA_MOD || op == FORMULA_WRAP) {
        const formula_id period = op == FORMULA_MOD ? b : formula_constant(graph, 2 * M_PI);
        const formula_id whole = formula_binary(graph, FORMULA_SUBTRACT, a, id);
        return formula_unary(graph, FORMULA_ROUND,
                             formula_binary(graph, FORMULA_DIVIDE, whole, period));
    }
    const bool smooth = is_even_power(graph, &node) || op == FORMULA_COSH || op == FORMULA_TANH ||
                        op == FORMULA_EXP || op == FORMULA_ERF || op == FORMULA_ERFC ||
                        op == FORMULA_ATAN;
    return op == FORMULA_ABS || op == FORMULA_ATAN2 || (peaks && smooth)
               ? formula_binary(graph, FORMULA_LESS, a, FORMULA_ZERO)
               : FORMULA_ZERO;
}

bool switches_init(formula_switches *self, const formula_graph *graph, size_t root_count,
                   const formula_id *roots, bool peaks, fault *error)
{
    formula_graph *own = self->graph = formula_graph_copy(graph);
    if (!own)
        return fault_no_memory(error);
    self->time = formula_leaf(own, FORMULA_TIME, 0);
    const formula_list parts = formula_reach(own, root_count, roots, THROUGH_OPERATORS);
    self->sides = calloc(parts.count + 1, sizeof *self->sides);
    for (size_t i = 0; self->sides && i < parts.count; i++) {
        const formula_id side = side_of(own, parts.ids[i], peaks);
        if (side != FORMULA_ZERO)
            self->sides[self->count++] = formula_reach(own, 1, &side, THROUGH_POINTWISE);
    }
    free(parts.ids);
    self->bounds = calloc(own->count, sizeof *self->bounds);
    for (size_t id = 0; self->bounds && id < own->count; id++)
        if (own->nodes[id].op == FORMULA_REFERENCE) {
            const double value = own->references[own->nodes[id].index];
            self->bounds[id] = (interval){value, value};
        }
    return (self->sides && self->bounds && !own->failed) || fault_no_memory(error);
}

void switches_release(formula_switches *self)
{
    for (size_t i = 0; i < self->count; i++)
        free(self->sides[i].ids);
    free(self->sides);
    free(self->bounds);
    formula_graph_destroy(self->graph);
}

static interval bound(const formula_switches *self, formula_list side, double from, double to)
{
    self->bounds[self->time] = (interval){from, to};
    formula_bound(self->graph, side, self->bounds);
    return self->bounds[side.ids[side.count - 1]];
}

static bool bisect(const formula_switches *self, formula_list side, interval span, size_t *left,
                   interval *found)
{
    const interval values = bound(self, side, span.low, span.high);
    if (*left == 0 || !(values.low < values.high))
        return false;
    --*left;
    const double middle = span.low / 2 + span.high / 2;
    if (middle > span.low && middle < span.high && span.high - span.low > SWITCHES_GRAIN)
        return bisect(self, side, (interval){span.low, middle}, left, found) ||
               bisect(self, side, (interval){middle, span.high}, left, found);
    if (!islessgreater(bound(self, side, span.low, span.low).low,
                       bound(self, side, span.high, span.high).low))
        return false;
    *found = span;
    return true;
}

interval switches_first(const formula_switches *self, interval span)
{
    interval first = {INFINITY, INFINITY};
    for (size_t i = 0; i < self->count && span.low < span.high; i++)
        if (bisect(self, self->sides[i], span, &(size_t){MOST_BOUNDS}, &first))
            span.high = first.low;
    return first;
}
