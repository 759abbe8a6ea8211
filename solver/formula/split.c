/* The split of a formula into terms. The root has weight 1; each sum, constant multiple and linear
 * operator hands its weight, a symbol, down to its arguments; any other node is a core. */
#include <math.h>
#include <stdlib.h>

#include "formula/graph.h"
#include "formula/walk.h"

/* ---- Products in a standard order ---- */

enum { MOST_FACTORS = 16, MOST_EXPONENT = 64 };

typedef struct {
    formula_id base;
    double exponent;
} factor;

typedef struct {
    double constant;
    factor factors[MOST_FACTORS]; /* ascending */
    size_t count, visits;
} product;

static bool insert_factor(product *p, formula_id base, double exponent)
{
    size_t at = 0;
    while (at < p->count && p->factors[at].base < base)
        at++;
    if (at < p->count && p->factors[at].base == base) {
        p->factors[at].exponent += exponent;
        return true;
    }
    if (p->count == MOST_FACTORS)
        return false;
    for (size_t i = p->count++; i > at; i--)
        p->factors[i] = p->factors[i - 1];
    p->factors[at] = (factor){base, exponent};
    return true;
}

/* False if the product is too large to be worth ordering; that also bounds the recursion. */
static bool collect(const formula_graph *graph, formula_id id, double exponent, product *p)
{
    const formula_node *node = &graph->nodes[id], *second = &graph->nodes[node->arg[1]];
    if (++p->visits > 4 * MOST_FACTORS || exponent > MOST_EXPONENT)
        return false;
    if (node->op == FORMULA_CONSTANT) {
        p->constant *= pow(node->value, exponent);
        return true;
    }
    if (!(node->uses & FORMULA_USES_FIELDS))
        return insert_factor(p, id, exponent);
    if (node->op == FORMULA_MULTIPLY)
        return collect(graph, node->arg[0], exponent, p) &&
               collect(graph, node->arg[1], exponent, p);
    if (node->op == FORMULA_DIVIDE && second->op == FORMULA_CONSTANT) {
        p->constant /= pow(second->value, exponent);
        return collect(graph, node->arg[0], exponent, p);
    }
    if (node->op == FORMULA_POWER && second->op == FORMULA_CONSTANT && second->value > 1 &&
        second->value == floor(second->value))
        return collect(graph, node->arg[0], exponent * second->value, p);
    return insert_factor(p, id, exponent);
}

/* 0 for what never changes, 1 for what changes with time alone, 2 for the fields. */
static int volatility(const formula_node *node)
{
    if (node->uses & FORMULA_USES_FIELDS)
        return 2;
    return node->uses & FORMULA_USES_TIME ? 1 : 0;
}

/* Steady factors come first, so that their product is a node that can be computed once. */
static formula_term standard_term(formula_graph *graph, formula_term term)
{
    product p = {.constant = 1};
    if (!collect(graph, term.core, 1, &p) || !isnormal(p.constant))
        return term;
    formula_id core = FORMULA_ONE;
    for (int level = 0; level <= 2; level++) {
        formula_id part = FORMULA_ONE;
        for (size_t i = 0; i < p.count; i++) {
            if (volatility(&graph->nodes[p.factors[i].base]) != level)
                continue;
            const formula_id exponent = formula_constant(graph, p.factors[i].exponent);
            const formula_id power =
                formula_binary(graph, FORMULA_POWER, p.factors[i].base, exponent);
            part = formula_binary(graph, FORMULA_MULTIPLY, part, power);
        }
        core = formula_binary(graph, FORMULA_MULTIPLY, core, part);
    }
    const formula_id constant = formula_constant(graph, p.constant);
    return (formula_term){formula_binary(graph, FORMULA_MULTIPLY, constant, term.symbol), core};
}

/* ---- Handing the weights down ---- */

typedef struct {
    formula_graph *graph;
    uint64_t linear_fields;
    walk_heap pending;      /* key: twice the node, plus 1 under explicit(); load: the weight */
    walk_heap linear, rest; /* key: the core; load: the symbol */
} splitter;

/* Pop all the entries with the largest key, and add up their loads. */
static walk_entry pop_sum(formula_graph *graph, walk_heap *heap)
{
    walk_entry sum = walk_pop(heap);
    while (heap->count && heap->entries[0].key == sum.key)
        sum.load = formula_binary(graph, FORMULA_ADD, sum.load, walk_pop(heap).load);
    return sum;
}

static formula_id times(formula_graph *graph, formula_id a, formula_id b)
{
    if (a == FORMULA_ZERO || b == FORMULA_ZERO)
        return FORMULA_ZERO;
    return formula_binary(graph, FORMULA_MULTIPLY, a, b);
}

static void hand_down(splitter *s, formula_id id, bool held, formula_id weight)
{
    walk_push(&s->pending, 2 * id + held, weight);
}

static void distribute(splitter *s, formula_id id, bool held, formula_id weight)
{
    formula_graph *graph = s->graph;
    const formula_node node = graph->nodes[id];
    const formula_id a = node.arg[0], b = node.arg[1];
    if (node.op == FORMULA_ADD || node.op == FORMULA_SUBTRACT) {
        hand_down(s, a, held, weight);
        const formula_id sign = formula_constant(graph, node.op == FORMULA_ADD ? 1 : -1);
        hand_down(s, b, held, times(graph, sign, weight));
    } else if (node.op == FORMULA_SPECTRAL ||
               (node.op == FORMULA_MULTIPLY && formula_is_constant(graph, a))) {
        hand_down(s, b, held, times(graph, a, weight));
    } else if (node.op == FORMULA_DIVIDE && formula_is_constant(graph, b)) {
        double constant = 1;
        const formula_id rest = formula_strip_factor(graph, weight, &constant);
        const formula_id quotient = formula_constant(graph, constant / graph->nodes[b].value);
        hand_down(s, a, held, times(graph, quotient, rest));
    } else if (node.op == FORMULA_EXPLICIT) {
        hand_down(s, a, true, weight);
    } else if (node.op == FORMULA_CONSTANT) {
        walk_push(&s->rest, FORMULA_ONE, times(graph, id, weight));
    } else if (node.op == FORMULA_FIELD && !held && node.index < FORMULA_MAX_FIELDS &&
               (s->linear_fields >> node.index & 1)) {
        walk_push(&s->linear, id, weight);
    } else {
        const formula_term term = standard_term(graph, (formula_term){weight, id});
        walk_push(&s->rest, term.core, term.symbol);
    }
}

static bool gather_terms(formula_graph *graph, walk_heap *heap, formula_term **terms, size_t *count)
{
    const size_t most = heap->count;
    formula_term *list = calloc(most + 1, sizeof *list);
    *terms = list;
    if (!list)
        return false;
    size_t first = most;
    while (heap->count && first) {
        const walk_entry sum = pop_sum(graph, heap);
        if (sum.load != FORMULA_ZERO)
            list[--first] = (formula_term){sum.load, sum.key};
    }
    for (*count = 0; first < most; first++)
        list[(*count)++] = list[first];
    return !heap->failed;
}

bool formula_split_create(formula_graph *graph, formula_id id, uint64_t linear_fields,
                          formula_split *split, fault *error)
{
    *split = (formula_split){0};
    splitter s = {.graph = graph, .linear_fields = linear_fields};
    hand_down(&s, id, false, FORMULA_ONE);
    while (s.pending.count && !s.pending.failed) {
        const walk_entry next = pop_sum(graph, &s.pending);
        if (next.load != FORMULA_ZERO)
            distribute(&s, next.key / 2, next.key % 2, next.load);
    }
    const bool done =
        !s.pending.failed && gather_terms(graph, &s.linear, &split->linear, &split->linear_count) &&
        gather_terms(graph, &s.rest, &split->rest, &split->rest_count) && !graph->failed;
    free(s.pending.entries);
    free(s.linear.entries);
    free(s.rest.entries);
    if (done)
        return true;
    formula_split_release(split);
    return fault_no_memory(error);
}

void formula_split_release(formula_split *split)
{
    free(split->linear);
    free(split->rest);
    *split = (formula_split){0};
}
