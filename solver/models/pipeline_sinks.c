/* What a pass projects, and how the projections add up to its targets.
 *
 * Each sink costs a transform. Terms of a target that differ only by a constant factor in their
 * symbol can be summed on the grid and share a sink. A formula that several targets contain, up to
 * a factor, needs one sink for all of them. */
#include <math.h>
#include <stdlib.h>

#include "models/algebra.h"
#include "models/pipeline_plan.h"

/* The target gets factor * shape times the projection of `value`, or of the divergence of the
 * vector (value, north). */
typedef struct {
    size_t target;
    bool flux;
    formula_id shape, value, north;
    double factor;
} share;

typedef struct {
    share *items;
    size_t count;
} share_list;

static int compare(size_t a, size_t b)
{
    return (a > b) - (a < b);
}

static int by_group(const void *left, const void *right)
{
    const share *a = left, *b = right;
    int order = compare(a->target, b->target);
    order = order ? order : compare(a->flux, b->flux);
    order = order ? order : compare(a->shape, b->shape);
    return order ? order : compare(a->value, b->value);
}

static int by_sink(const void *left, const void *right)
{
    const share *a = left, *b = right;
    int order = compare(a->flux, b->flux);
    order = order ? order : compare(a->value, b->value);
    return order ? order : by_group(a, b);
}

static bool same_sink(const share *a, const share *b)
{
    return a->flux == b->flux && a->value == b->value;
}

static share share_of_term(scene *where, size_t index, formula_term term)
{
    formula_graph *graph = where->graph;
    share part = {.target = index, .shape = term.symbol, .value = term.core, .factor = 1};
    const formula_node symbol = graph->nodes[term.symbol], core = graph->nodes[term.core];
    if (symbol.op == FORMULA_CONSTANT) {
        part.factor = symbol.value;
        part.shape = FORMULA_ONE;
    } else if (symbol.op == FORMULA_MULTIPLY &&
               graph->nodes[symbol.arg[0]].op == FORMULA_CONSTANT) {
        part.factor = graph->nodes[symbol.arg[0]].value;
        part.shape = symbol.arg[1];
    }
    if (core.op == FORMULA_DIV_GRAD) {
        part.flux = true;
        part.factor /= where->setup->radius;
        part.value = product(graph, core.arg[0], pipeline_gradient(graph, core.arg[1], 0));
        part.north = product(graph, core.arg[0], pipeline_gradient(graph, core.arg[1], 1));
    }
    return part;
}

/* One share for each term, unless an earlier pass has projected it already. */
static share_list list_shares(pipeline *self, size_t level)
{
    size_t most = 0;
    for (size_t i = 0; i < self->target_count; i++)
        most += self->targets[i].level == level ? self->targets[i].term_count : 0;
    share_list list = {.items = plan_array(self, most, sizeof(share))};
    for (size_t i = 0; list.items && i < self->target_count; i++) {
        target *goal = &self->targets[i];
        for (size_t k = 0; goal->level == level && k < goal->term_count; k++) {
            const formula_term term = goal->terms[k];
            const target *known = plan_find_target(self, term.core);
            if (known && known->level < level)
                goal->addends[goal->addend_count++] = plan_scaled(self, known->at, term.symbol);
            else
                list.items[list.count++] = share_of_term(self->scene, i, term);
        }
    }
    return list;
}

/* The sum is divided by its largest factor, so that multiples of it are the same formula. */
static share sum_shares(formula_graph *graph, const share *items, size_t count)
{
    share sum = items[0];
    for (size_t i = 1; i < count; i++)
        if (fabs(items[i].factor) > fabs(sum.factor))
            sum.factor = items[i].factor;
    if (count == 1 || sum.factor == 0)
        return sum;
    sum.value = sum.north = FORMULA_ZERO;
    for (size_t i = 0; i < count; i++) {
        const formula_id ratio = formula_constant(graph, items[i].factor / sum.factor);
        sum.value = plus(graph, sum.value, product(graph, ratio, items[i].value));
        if (sum.flux)
            sum.north = plus(graph, sum.north, product(graph, ratio, items[i].north));
    }
    return sum;
}

static share_list merge_shares(pipeline *self, share_list list)
{
    share_list merged = {.items = plan_array(self, list.count, sizeof(share))};
    qsort(list.items, list.count, sizeof(share), by_group);
    for (size_t first = 0, past = 0; merged.items && first < list.count; first = past) {
        const share *head = &list.items[first];
        while (past < list.count && list.items[past].target == head->target &&
               list.items[past].flux == head->flux && list.items[past].shape == head->shape)
            past++;
        merged.items[merged.count++] = sum_shares(self->scene->graph, head, past - first);
    }
    return merged;
}

/* Sorts the list by sink, and returns the number of transforms that it takes. */
static size_t count_transforms(share_list list)
{
    qsort(list.items, list.count, sizeof(share), by_sink);
    size_t count = 0;
    for (size_t i = 0; i < list.count; i++)
        if (i == 0 || !same_sink(&list.items[i - 1], &list.items[i]))
            count += list.items[i].flux ? 2 : 1;
    return count;
}

static formula_id share_symbol(formula_graph *graph, const share *part)
{
    return times(graph, part->factor, part->shape);
}

/* The sink for `count` shares of one formula. A single share goes straight to its target. Several
 * are added up afterwards, from a target that no other sink writes if there is one. */
static scaled route_sink(pipeline *self, const share *parts, size_t count)
{
    formula_graph *graph = self->scene->graph;
    if (count == 1) {
        target *goal = &self->targets[parts->target];
        goal->written = true;
        return plan_scaled(self, goal->at, share_symbol(graph, parts));
    }
    target *host = NULL;
    for (size_t i = 0; i < count; i++) {
        target *goal = &self->targets[parts[i].target];
        if (goal->sink_uses == 1 && (!host || share_symbol(graph, &parts[i]) == FORMULA_ONE))
            host = goal;
    }
    place at = {.kind = PLACE_FIXED};
    if (host) {
        host->borrowed = true;
        at = host->at;
    } else {
        at.coef = plan_doubles(self, self->scene->layout->size);
    }
    for (size_t i = 0; i < count; i++) {
        target *goal = &self->targets[parts[i].target];
        goal->addends[goal->addend_count++] = plan_scaled(self, at, share_symbol(graph, &parts[i]));
    }
    return plan_scaled(self, at, FORMULA_ONE);
}

static scaled kernel_sink(pipeline *self, pipeline_sink sink)
{
    if (sink.result == PIPELINE_DROP)
        return (scaled){0};
    target *goal = &self->targets[sink.result];
    goal->written = true;
    goal->sink_uses++;
    return plan_scaled(self, goal->at, sink.symbol);
}

/* The kernel's sinks come first among the scalars and among the vectors. */
static void place_sinks(pipeline *self, plan_pass *pass, share_list list)
{
    const pipeline_spec *spec = &self->spec;
    size_t scalars = pass->last ? spec->scalar_sink_count : 0;
    size_t vectors = pass->last ? spec->vector_sink_count : 0;
    pass->scalar_sinks = plan_array(self, scalars + list.count, sizeof(scaled));
    pass->vector_sinks = plan_array(self, 2 * (vectors + list.count), sizeof(scaled));
    pass->roots = plan_array(self, 2 * list.count + spec->probe_count, sizeof *pass->roots);
    pass->root_rows = plan_array(self, 2 * list.count, sizeof *pass->root_rows);
    if (self->failed)
        return;

    for (size_t i = 0; i < scalars; i++)
        pass->scalar_sinks[i] = kernel_sink(self, spec->sinks[i]);
    for (size_t i = 0; i < 2 * vectors; i++)
        pass->vector_sinks[i] = kernel_sink(self, spec->sinks[scalars + i]);
    for (size_t i = 0; i < list.count; i++)
        self->targets[list.items[i].target].sink_uses++;

    for (size_t first = 0, past = 0; first < list.count; first = past) {
        const share *head = &list.items[first];
        while (past < list.count && same_sink(head, &list.items[past]))
            past++;
        const scaled sink = route_sink(self, head, past - first);
        /* Fluxes are sorted last, so `scalars` is final by the time they come. */
        const size_t row = head->flux ? scalars + 2 * vectors : scalars;
        pass->root_rows[pass->root_count] = row;
        pass->roots[pass->root_count++] = head->value;
        if (head->flux) {
            pass->root_rows[pass->root_count] = row + 1;
            pass->roots[pass->root_count++] = head->north;
            pass->vector_sinks[2 * vectors++] = sink;
        } else {
            pass->scalar_sinks[scalars++] = sink;
        }
    }
    pass->sink_root_count = pass->root_count;
    pass->engine.scalar_sink_count = scalars;
    pass->engine.vector_sink_count = vectors;
}

static void append_sum(plan_pass *pass, target *goal)
{
    if (goal->written)
        goal->addends[goal->addend_count++] = (scaled){.at = goal->at, .symbol = FORMULA_ONE};
    pass->sums[pass->sum_count++] = (plan_sum){.terms = goal->addends,
                                               .term_count = goal->addend_count,
                                               .at = goal->at,
                                               .offset = goal->offset};
}

void plan_sinks(pipeline *self, plan_pass *pass, size_t level)
{
    const share_list apart = list_shares(self, level);
    if (!apart.items)
        return;
    const share_list merged = merge_shares(self, apart);
    if (!merged.items)
        return;
    const bool merge = count_transforms(merged) <= count_transforms(apart);
    place_sinks(self, pass, merge ? merged : apart);

    size_t count = 0;
    for (size_t i = 0; i < self->target_count; i++)
        count += self->targets[i].level == level;
    pass->sums = plan_array(self, count, sizeof *pass->sums);
    for (int borrowed = 0; borrowed < 2 && !self->failed; borrowed++)
        for (size_t i = 0; i < self->target_count; i++) {
            target *goal = &self->targets[i];
            if (goal->level == level && !goal->steady && goal->borrowed == borrowed)
                append_sum(pass, goal);
        }
}
