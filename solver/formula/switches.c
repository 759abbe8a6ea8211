/* By bisection, in which interval arithmetic rules out the parts that hold no switch. So no pulse
 * is too short to be found, and the argument of a switch may be any formula of t. */
#include "formula/switches.h"

#include <float.h>
#include <stdlib.h>

/* Bounds close slowly where an argument touches zero, and never in sin(t)^2 + cos(t)^2 < 1. After
 * so many, a search makes do with samples. */
enum { MOST_BOUNDS = 8192, SAMPLES = 1024 };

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
    const formula_node base = graph->nodes[a];
    if (peaks && op == FORMULA_POWER && graph->nodes[b].value > 16 &&
        (base.op == FORMULA_SIN || base.op == FORMULA_COS)) {
        const formula_op slope = base.op == FORMULA_SIN ? FORMULA_COS : FORMULA_SIN;
        return formula_binary(graph, FORMULA_LESS, formula_unary(graph, slope, base.arg[0]),
                              FORMULA_ZERO);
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

typedef struct {
    formula_list side;
    size_t left;  /* of the bounds that it may take */
    double blind; /* a span this short is taken to hold no switch if its ends agree */
} search;

static bool bisect(const formula_switches *self, search *way, interval span, interval *found)
{
    const interval values = bound(self, way->side, span.low, span.high);
    if (way->left == 0 || !(values.low < values.high))
        return false;
    way->left--;
    const double middle = span.low / 2 + span.high / 2, width = span.high - span.low;
    const bool last = !(middle > span.low && middle < span.high && width > SWITCHES_GRAIN);
    if ((last || width <= way->blind) &&
        !islessgreater(bound(self, way->side, span.low, span.low).low,
                       bound(self, way->side, span.high, span.high).low))
        return false;
    if (last)
        *found = span;
    return last || bisect(self, way, (interval){span.low, middle}, found) ||
           bisect(self, way, (interval){middle, span.high}, found);
}

static bool find_flip(const formula_switches *self, formula_list side, interval span,
                      interval *found)
{
    search thorough = {side, MOST_BOUNDS, 0},
           sampling = {side, MOST_BOUNDS, (span.high - span.low) / SAMPLES};
    return bisect(self, &thorough, span, found) ||
           (thorough.left == 0 && bisect(self, &sampling, span, found));
}

static bool is_beyond_rounding(const formula_switches *self, formula_list side, double time)
{
    self->bounds[self->time] = (interval){time, time};
    formula_bound_rounded(self->graph, side, self->bounds);
    const interval values = self->bounds[side.ids[side.count - 1]];
    return !(values.low < values.high);
}

/* The first time at which a side that flips by rounding at the start of a span is clear of that. It
 * is the start itself if there are no such flips, and INFINITY if they do not end soon. */
static double clear_time(const formula_switches *self, formula_list side, interval span)
{
    const double soon = (span.high - span.low) / SAMPLES;
    double reach = 0;
    while (reach <= soon && !is_beyond_rounding(self, side, span.low + reach))
        reach = fmax(2 * reach, fmax(DBL_EPSILON * fabs(span.low), SWITCHES_GRAIN));
    if (reach == 0 ||
        !find_flip(self, side, (interval){span.low, span.low + reach}, &(interval){0}))
        return span.low;
    return reach <= soon ? span.low + reach : INFINITY;
}

double switches_clear_time(const formula_switches *self, interval span)
{
    double latest = span.low;
    for (size_t i = 0; i < self->count && span.low < span.high; i++) {
        const double clear = clear_time(self, self->sides[i], span);
        latest = isfinite(clear) ? fmax(latest, clear) : latest;
    }
    return latest;
}

static interval first_of_all(const formula_switches *self, interval span, bool once_clear)
{
    interval first = {INFINITY, INFINITY};
    for (size_t i = 0; i < self->count && span.low < span.high; i++) {
        const interval rest = {once_clear ? clear_time(self, self->sides[i], span) : span.low,
                               fmin(span.high, first.low)};
        if (rest.low < rest.high)
            find_flip(self, self->sides[i], rest, &first);
    }
    return first;
}

interval switches_first(const formula_switches *self, interval span)
{
    return first_of_all(self, span, true);
}

interval switches_first_flip(const formula_switches *self, interval span)
{
    return first_of_all(self, span, false);
}
