/* The terms of N whose limit on the step is known: advection, and the turning of a vector. */
#include "system/limits.h"

#include "system/build.h"

/* The stream function that carries the field in jacobian(a, b); otherwise 0. If both hold the
 * field, the one that is carried holds it under no operator. */
static formula_id stream_of(formula_graph *graph, formula_node node, formula_id field)
{
    static const formula_op reaches[] = {THROUGH_POINTWISE, THROUGH_OPERATORS};
    for (size_t r = 0; r < 2; r++) {
        const bool first = formula_holds(graph, node.arg[0], reaches[r], FORMULA_FIELD, field);
        if (first != formula_holds(graph, node.arg[1], reaches[r], FORMULA_FIELD, field))
            return node.arg[first];
    }
    return FORMULA_ZERO;
}

/* V in advect(V, a), dot(V, grad(a)) or div(a*V), where a depends on the field; otherwise 0. A flux
 * down a gradient is diffusion, but one across it, which a split writes as a curl, is advection. */
static formula_id velocity_of(formula_graph *graph, formula_id core, formula_id field)
{
    const formula_node node = graph->nodes[core], flux = graph->nodes[node.arg[0]];
    if (node.op == FORMULA_ADVECT)
        return formula_holds(graph, node.arg[1], THROUGH_OPERATORS, FORMULA_FIELD, field)
                   ? node.arg[0]
                   : FORMULA_ZERO;
    if (node.op == FORMULA_JACOBIAN) { /* turned by a right angle, which keeps its length */
        const formula_id stream = stream_of(graph, node, field);
        return stream == FORMULA_ZERO ? stream : formula_unary(graph, FORMULA_GRAD, stream);
    }
    for (size_t k = 0; node.op == FORMULA_DOT && k < 2; k++)
        if (graph->nodes[node.arg[k]].op == FORMULA_GRAD &&
            formula_holds(graph, node.arg[k], THROUGH_OPERATORS, FORMULA_FIELD, field) &&
            (graph->nodes[node.arg[!k]].op == FORMULA_PERP ||
             !formula_holds(graph, node.arg[!k], THROUGH_ALGEBRA, FORMULA_GRAD, FORMULA_ZERO)))
            return node.arg[!k];
    if ((node.op != FORMULA_DIV && node.op != FORMULA_CURL) || flux.op != FORMULA_MULTIPLY ||
        !formula_holds(graph, flux.arg[0], THROUGH_POINTWISE, FORMULA_FIELD, field))
        return FORMULA_ZERO;
    const bool down_gradient =
        formula_holds(graph, flux.arg[1], THROUGH_POINTWISE, FORMULA_GRAD, FORMULA_ZERO);
    return down_gradient == (node.op == FORMULA_CURL) ? flux.arg[1] : FORMULA_ZERO;
}

static formula_id larger(formula_graph *graph, formula_id so_far, formula_id value)
{
    if (so_far == FORMULA_ZERO)
        return value;
    return formula_holds(graph, so_far, FORMULA_MAX, FORMULA_MAX, value)
               ? so_far
               : formula_binary(graph, FORMULA_MAX, so_far, value);
}

/* The square of the speed at which a formula carries the field, also under factors that vary and in
 * sums under them; or 0. */
static formula_id speed_of(formula_graph *graph, formula_id core, formula_id field, size_t depth)
{
    enum { MOST_DEPTH = 4 };
    const formula_node node = graph->nodes[core];
    const formula_id velocity = velocity_of(graph, core, field);
    if (velocity != FORMULA_ZERO)
        return formula_binary(graph, FORMULA_DOT, velocity, velocity);
    if (node.op < FORMULA_ADD || node.op > FORMULA_DIVIDE || depth == MOST_DEPTH)
        return FORMULA_ZERO;
    formula_id fastest = FORMULA_ZERO;
    for (size_t k = 0; k < (node.op == FORMULA_DIVIDE ? 1U : 2U); k++) {
        const formula_id other = node.arg[!k];
        const bool scaled = node.op >= FORMULA_MULTIPLY;
        if (scaled && graph->nodes[other].vector)
            continue;
        formula_id square = speed_of(graph, node.arg[k], field, depth + 1);
        if (square == FORMULA_ZERO)
            continue;
        if (scaled)
            square = formula_binary(graph, node.op, square, formula_product(graph, other, other));
        fastest = larger(graph, fastest, square);
    }
    return fastest;
}

/* f in f*perp(field), if it is constant in time; otherwise 0. */
static formula_id turning_of(const formula_graph *graph, formula_id core, formula_id field)
{
    const formula_node node = graph->nodes[core], turned = graph->nodes[node.arg[0]];
    return node.op == FORMULA_PERP && turned.op == FORMULA_MULTIPLY && turned.arg[1] == field &&
                   !(graph->nodes[turned.arg[0]].uses & FORMULA_UNSTEADY)
               ? turned.arg[0]
               : FORMULA_ZERO;
}

term_kind term_kind_of(formula_graph *graph, formula_id field, formula_term term)
{
    if (!formula_is_coefficient(graph, term.symbol))
        return TERM_OTHER;
    if (turning_of(graph, term.core, field) != FORMULA_ZERO)
        return TERM_TURNING;
    /* A sum under a factor may owe its speed to another of its parts. */
    return velocity_of(graph, term.core, field) != FORMULA_ZERO ? TERM_ADVECTION : TERM_OTHER;
}

static void note_term(scope *names, formula_id field, formula_term term)
{
    experiment *setup = names->setup;
    formula_graph *graph = setup->graph;
    const formula_id square = speed_of(graph, term.core, field, 0);
    if (square != FORMULA_ZERO) {
        const formula_id factor = formula_product(graph, term.symbol, term.symbol);
        setup->speed_squared =
            larger(graph, setup->speed_squared, formula_product(graph, factor, square));
    }
    const formula_id turning = turning_of(graph, term.core, field);
    if (turning != FORMULA_ZERO) {
        const formula_id rate =
            formula_unary(graph, FORMULA_ABS, formula_product(graph, term.symbol, turning));
        setup->turning_rate = (placed_formula){larger(graph, setup->turning_rate.id, rate),
                                               setting_where(scope_origin(names, turning))};
    }
}

bool find_step_limits(scope *names)
{
    const experiment *setup = names->setup;
    for (const system_field *field = setup->fields; field < setup->fields + setup->field_count;
         field++)
        for (size_t k = 0; k < field->split.rest_count; k++)
            if (formula_is_coefficient(setup->graph, field->split.rest[k].symbol))
                note_term(names, field->leaf, field->split.rest[k]);
    return !setup->graph->failed || fault_no_memory(names->error);
}
