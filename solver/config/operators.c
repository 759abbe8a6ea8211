/* Terms that sphex could not treat correctly, refused by name. */
#include <math.h>

#include "config/reader.h"
#include "formula/graph.h"

enum { SHOWN = 100 };

typedef struct {
    reader *reader;
    double *values;  /* of a symbol */
    bool *bare_wind; /* by node: it holds u or v as a term */
    bool *is_finite; /* by node: a symbol that has been checked */
} checker;

static bool check_symbol(checker *c, formula_term term)
{
    const experiment *setup = c->reader->setup;
    const size_t last = formula_is_constant(setup->graph, term.symbol) ? 0 : setup->degree;
    if (c->is_finite[term.symbol])
        return true;
    if (!formula_symbol_values(setup->graph, term.symbol, last, c->values, c->reader->error))
        return false;
    size_t l = 0;
    while (l <= last && isfinite(c->values[l]))
        l++;
    c->is_finite[term.symbol] = l > last;
    if (l > last)
        return true;
    text_buffer shown = {0};
    formula_print_terms(setup->graph, 1, &term, SHOWN, &shown);
    if (last)
        text_format(&shown, " is not finite at degree l = %zu; guard its symbol with if()", l);
    else
        text_append(&shown, " is not finite");
    fault_record(c->reader->error, FAULT_INPUT, "the term %s", text_string(&shown));
    text_release(&shown);
    return false;
}

static bool holds_bare_wind(const checker *c, const formula_node *node)
{
    const formula_graph *graph = c->reader->setup->graph;
    const formula_id a = node->arg[0], b = node->arg[1];
    if (node->op == FORMULA_FIELD)
        return reader_is_water(c->reader) && (node->index == WATER_U || node->index == WATER_V);
    if (node->op == FORMULA_ADD || node->op == FORMULA_SUBTRACT || node->op == FORMULA_EXPLICIT)
        return c->bare_wind[a] || c->bare_wind[b];
    if (node->op == FORMULA_MULTIPLY && formula_is_constant(graph, a))
        return c->bare_wind[b];
    return node->op == FORMULA_DIVIDE && formula_is_constant(graph, b) && c->bare_wind[a];
}

static bool check_node(checker *c, formula_id id)
{
    const formula_graph *graph = c->reader->setup->graph;
    const formula_node *node = &graph->nodes[id];
    c->bare_wind[id] = holds_bare_wind(c, node);
    if (!formula_is_operator(node->op) ||
        (node->op == FORMULA_SPECTRAL && graph->nodes[node->arg[0]].op == FORMULA_MEAN))
        return true;
    if (c->bare_wind[node->arg[1]] ||
        (node->op != FORMULA_DIV_GRAD && c->bare_wind[node->arg[0]])) {
        text_buffer shown = {0};
        formula_print(graph, id, SHOWN, &shown);
        fault_record(c->reader->error, FAULT_INPUT,
                     "%s treats a component of the wind as a scalar, which it is not at the poles; "
                     "use vorticity, divergence or `dissipation`",
                     text_string(&shown));
        text_release(&shown);
        return false;
    }
    return node->op != FORMULA_SPECTRAL ||
           check_symbol(c, (formula_term){node->arg[0], node->arg[1]});
}

static bool check_nodes(checker *c)
{
    const reader *r = c->reader;
    formula_id id = 0;
    for (size_t i = 0; i < r->origin_count; i++)
        for (; id < r->origins[i].end; id++)
            if (!check_node(c, id)) {
                setting_blame(r->origins[i].source, r->error);
                return false;
            }
    return true;
}

static bool check_splits(checker *c)
{
    const experiment *setup = c->reader->setup;
    for (size_t i = 0; i < setup->field_count; i++) {
        const formula_split *split = &setup->fields[i].split;
        for (size_t k = 0; k < split->linear_count + split->rest_count; k++)
            if (!check_symbol(c, k < split->linear_count ? split->linear[k]
                                                         : split->rest[k - split->linear_count]))
                return fault_prefix(c->reader->error, "%s", setup->fields[i].equation.where);
    }
    return true;
}

bool check_operators(reader *r)
{
    arena scratch = {0};
    const size_t count = r->setup->graph->count;
    checker c = {.reader = r,
                 .values = arena_array(&scratch, r->setup->degree + 1, sizeof *c.values),
                 .bare_wind = arena_array(&scratch, count, sizeof *c.bare_wind),
                 .is_finite = arena_array(&scratch, count, sizeof *c.is_finite)};
    const bool done = c.values && c.bare_wind && c.is_finite ? check_nodes(&c) && check_splits(&c)
                                                             : fault_no_memory(r->error);
    arena_release(&scratch);
    return done;
}
