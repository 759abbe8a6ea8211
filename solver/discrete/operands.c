/* An operator acts on the projection P f. What that drops lies at the top degree n or beyond, where
 * the operator multiplies by about its symbol at n. So the error is near that symbol times
 * max |f - P f|, which for the cones that lat has at the poles does not fall as n rises. */
#include "discrete/operands.h"

#include "discrete/tendency.h"

/* Of the result's largest value. */
static const double noticeable_error = 0.02;

enum { SHOWN = 100 };

static formula_id square_of(formula_graph *graph, formula_id a)
{
    return formula_binary(graph, graph->nodes[a].vector ? FORMULA_DOT : FORMULA_MULTIPLY, a, a);
}

/* 0 if it is not known. */
static bool top_gain(domain *where, const system_operand *item, double *gain, fault *error)
{
    const formula_node symbol = where->graph->nodes[item->symbol];
    const double *values = NULL;
    *gain = item->op != FORMULA_SPECTRAL ? highest_wavenumber(where->setup)
            : symbol.op == FORMULA_DLON  ? (double)where->setup->degree
                                         : 0;
    if (item->op != FORMULA_SPECTRAL || (symbol.uses & FORMULA_USES_ORDER))
        return true;
    const bool ok = domain_symbol(where, item->symbol, &values, error);
    *gain = values ? fabs(values[where->setup->degree]) : 0;
    return ok;
}

static bool check_operand(domain *where, const system_operand *item, const reporter *notes,
                          fault *error)
{
    formula_graph *graph = where->graph;
    const formula_id f = item->operand.id,
                     every_degree = formula_binary(graph, FORMULA_LESS_EQUAL, FORMULA_ZERO,
                                                   formula_leaf(graph, FORMULA_DEGREE, 0));
    const bool spectral = item->op == FORMULA_SPECTRAL;
    const formula_id result = spectral ? formula_binary(graph, item->op, item->symbol, f)
                                       : formula_unary(graph, item->op, f);
    formula_id dropped = formula_binary(graph, FORMULA_SUBTRACT, f,
                                        formula_binary(graph, FORMULA_SPECTRAL, every_degree, f));
    if (spectral && graph->nodes[item->symbol].op == FORMULA_DLON)
        dropped = formula_binary(graph, FORMULA_SUBTRACT, dropped,
                                 formula_unary(graph, FORMULA_ZONAL, dropped));
    /* A flow without divergence has a curl to be measured by. */
    formula_id size = square_of(graph, result);
    if (item->op == FORMULA_DIV || item->op == FORMULA_CURL)
        size = formula_sum(graph, square_of(graph, formula_unary(graph, FORMULA_DIV, f)),
                           square_of(graph, formula_unary(graph, FORMULA_CURL, f)));

    const formula_id probes[] = {square_of(graph, dropped), square_of(graph, f), size};
    pipeline_spec spec = {.probe_count = 3, .probes = probes};
    summary found[3];
    double gain = 0;
    if (!comm_agree(where->comm,
                    top_gain(where, item, &gain, error) &&
                        domain_fine_grid(where, &spec.grid, error),
                    error) ||
        !survey_once(where, &spec, where->setup->time.start, NULL, NULL, found, error))
        return fault_prefix(error, "%s", item->operand.where);
    const double part = gain * sqrt(found[0].greatest / found[2].greatest);
    if (!(found[0].greatest > 1e-20 * found[1].greatest && part > noticeable_error))
        return true;
    text_buffer shown = {0};
    formula_print_definition(graph, result, SHOWN, &shown);
    report_warning(notes,
                   "%s: %s rings, with errors of the order of %.0f %%, since degree %zu does not "
                   "resolve its argument. Derivatives of a along the coordinates are dlon(a), "
                   "east(grad(a)) and north(grad(a)); otherwise smooth the argument, or raise "
                   "resolution.degree",
                   item->operand.where, text_string(&shown), fmin(100 * part, 100),
                   where->setup->degree);
    text_release(&shown);
    return true;
}

bool operands_check(domain *where, const reporter *notes, fault *error)
{
    bool ok = true;
    for (size_t i = 0; ok && i < where->setup->operand_count; i++)
        ok = check_operand(where, &where->setup->operands[i], notes, error);
    return ok;
}
