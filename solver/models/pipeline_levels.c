/* Which fields a pipeline must project, and in which pass. */
#include <stdlib.h>

#include "models/algebra.h"
#include "models/coefficients.h"
#include "models/pipeline_plan.h"

static size_t plan_target(pipeline *self, formula_id formula, size_t depth);

static bool is_steady(const pipeline *self, formula_id formula)
{
    const unsigned uses = self->scene->graph->nodes[formula].uses;
    return self->spec.repeated && !(uses & (FORMULA_USES_FIELDS | FORMULA_USES_TIME));
}

static place fixed(double *coef)
{
    return (place){.kind = PLACE_FIXED, .coef = coef};
}

bool plan_is_wind(const pipeline *self, formula_id leaf, place *parts, size_t *component)
{
    const formula_node *node = &self->scene->graph->nodes[leaf];
    if (node->op == FORMULA_FIELD &&
        scene_state_index(self->scene->setup, node->index) == SIZE_MAX) {
        parts[0] = (place){.kind = PLACE_STATE, .field = STATE_DIVERGENCE};
        parts[1] = (place){.kind = PLACE_STATE, .field = STATE_VORTICITY};
        *component = node->index == WATER_V;
        return true;
    }
    if (node->op != FORMULA_DATA)
        return false;
    const scene_data *data = &self->scene->data[node->index];
    if (data->samples || data->role == DATA_SCALAR)
        return false;
    parts[0] = fixed(data->coef + STATE_DIVERGENCE * self->scene->layout->size);
    parts[1] = fixed(data->coef + STATE_VORTICITY * self->scene->layout->size);
    *component = data->role == DATA_NORTH;
    return true;
}

/* Whether the node is a scalar whose coefficients are at hand. */
static bool is_expanded(const pipeline *self, formula_id id)
{
    const formula_node *node = &self->scene->graph->nodes[id];
    switch (node->op) {
    case FORMULA_FIELD:
        return scene_state_index(self->scene->setup, node->index) != SIZE_MAX;
    case FORMULA_DATA:
        return !self->scene->data[node->index].samples &&
               self->scene->data[node->index].role == DATA_SCALAR;
    case FORMULA_NOISE:
    case FORMULA_TOPOGRAPHY:
        return true;
    default:
        return false;
    }
}

static place expanded_place(pipeline *self, formula_id id)
{
    scene *where = self->scene;
    const formula_node *node = &where->graph->nodes[id];
    double *coef = NULL;
    switch (node->op) {
    case FORMULA_FIELD:
        return (place){.kind = PLACE_STATE, .field = scene_state_index(where->setup, node->index)};
    case FORMULA_DATA:
        return fixed(where->data[node->index].coef);
    case FORMULA_NOISE:
        self->failed = self->failed || !scene_noise(where, node->index, &coef, self->error);
        return fixed(coef);
    default:
        /* A flat bottom takes memory only if a formula names it. */
        if (!where->topography)
            where->topography = sphex_doubles(where->layout->size);
        if (!where->topography)
            plan_no_memory(self);
        return fixed(where->topography);
    }
}

size_t plan_operands(const pipeline *self, formula_id input, formula_id *operands)
{
    const formula_node *node = &self->scene->graph->nodes[input];
    if (node->op == FORMULA_DOT_GRAD || node->op == FORMULA_JACOBIAN) {
        operands[0] = node->arg[0];
        operands[1] = node->arg[1];
        return 2;
    }
    if (node->op == FORMULA_SLOT) {
        operands[0] = node->index / 2;
        return 1;
    }
    operands[0] = input;
    return formula_is_operator(node->op) || is_expanded(self, input) ? 1 : 0;
}

formula_id pipeline_gradient(formula_graph *graph, formula_id a, size_t component)
{
    return formula_leaf(graph, FORMULA_SLOT, 2 * (size_t)a + component);
}

target *plan_find_target(pipeline *self, formula_id formula)
{
    for (size_t i = self->spec.result_count; i < self->target_count; i++)
        if (self->targets[i].formula == formula)
            return &self->targets[i];
    return NULL;
}

/* Strip the constant factors and linear operators around a formula; they become one symbol. */
static formula_id peel(formula_graph *graph, formula_id formula, formula_id *symbol)
{
    *symbol = FORMULA_ONE;
    for (;;) {
        const formula_node node = graph->nodes[formula];
        const bool multiple =
            node.op == FORMULA_MULTIPLY && graph->nodes[node.arg[0]].op == FORMULA_CONSTANT;
        if (node.op == FORMULA_EXPLICIT) {
            formula = node.arg[0];
        } else if (node.op == FORMULA_SPECTRAL || multiple) {
            *symbol = product(graph, *symbol, node.arg[0]);
            formula = node.arg[1];
        } else {
            return formula;
        }
    }
}

/* Where the coefficients of a formula with nothing to peel are. */
static place locate(pipeline *self, formula_id core, size_t depth, size_t *level)
{
    if (is_expanded(self, core))
        return expanded_place(self, core);
    const target *known = plan_find_target(self, core);
    const size_t index = known ? (size_t)(known - self->targets) : plan_target(self, core, depth);
    if (self->failed)
        return (place){0};
    if (self->targets[index].level > *level)
        *level = self->targets[index].level;
    return self->targets[index].at;
}

scaled plan_coefficients(pipeline *self, formula_id formula, size_t *level)
{
    formula_id symbol;
    const formula_id core = peel(self->scene->graph, formula, &symbol);
    return plan_scaled(self, locate(self, core, 0, level), symbol);
}

/* The first pass that can evaluate the roots point by point. */
static size_t level_of_values(pipeline *self, size_t count, const formula_id *roots, size_t depth)
{
    formula_graph *graph = self->scene->graph;
    formula_id *ids = NULL;
    size_t id_count = 0, level = 0;
    self->failed =
        self->failed || !formula_reach(graph, count, roots, false, &ids, &id_count, self->error);
    for (size_t i = 0; i < id_count && !self->failed; i++) {
        formula_id operands[2], symbol;
        const size_t operand_count = plan_operands(self, ids[i], operands);
        for (size_t k = 0; k < operand_count; k++)
            locate(self, peel(graph, operands[k], &symbol), depth + 1, &level);
    }
    free(ids);
    return level + 1;
}

/* The first pass that can project the terms. div(a grad b) is the divergence of a vector whose
 * components are evaluated point by point. */
static size_t level_of_terms(pipeline *self, const target *goal, size_t depth)
{
    formula_graph *graph = self->scene->graph;
    formula_id *roots = plan_array(self, 2 * goal->term_count, sizeof *roots);
    if (!roots || goal->term_count == 0)
        return 0;
    size_t count = 0;
    for (size_t i = 0; i < goal->term_count; i++) {
        const formula_node node = graph->nodes[goal->terms[i].core];
        if (node.op == FORMULA_DIV_GRAD) {
            roots[count++] = node.arg[0];
            roots[count++] = pipeline_gradient(graph, node.arg[1], 0);
        } else {
            roots[count++] = goal->terms[i].core;
        }
    }
    return level_of_values(self, count, roots, depth);
}

formula_id pipeline_term(formula_graph *graph, formula_term term)
{
    const bool constant = graph->nodes[term.symbol].op == FORMULA_CONSTANT;
    return formula_binary(graph, constant ? FORMULA_MULTIPLY : FORMULA_SPECTRAL, term.symbol,
                          term.core);
}

/* Sort the terms of a split into the offset, addends, and those that need the grid. */
static void sort_terms(pipeline *self, const formula_split *split, target *goal, size_t depth)
{
    formula_graph *graph = self->scene->graph;
    formula_id steady = FORMULA_ZERO;
    for (size_t i = 0; i < split->rest_count && !self->failed; i++) {
        const formula_term term = split->rest[i];
        if (term.core == FORMULA_ONE) {
            const double *table = plan_scaled(self, (place){0}, term.symbol).table;
            goal->offset += UNIT_COEFFICIENT * (table ? table[0] : 1);
        } else if (is_expanded(self, term.core)) {
            goal->addends[goal->addend_count++] =
                plan_scaled(self, expanded_place(self, term.core), term.symbol);
        } else if (is_steady(self, term.core)) {
            steady = plus(graph, steady, pipeline_term(graph, term));
        } else {
            goal->terms[goal->term_count++] = term;
        }
    }
    if (steady != FORMULA_ZERO) {
        size_t level = 0;
        goal->addends[goal->addend_count++] =
            plan_scaled(self, locate(self, steady, depth, &level), FORMULA_ONE);
    }
}

static void analyze(pipeline *self, target *goal, size_t depth)
{
    formula_split split = {0};
    self->failed = self->failed ||
                   !formula_split_create(self->scene->graph, goal->formula, 0, &split, self->error);
    if (self->failed)
        return;
    /* A term may yet turn into an addend, and the target may be an addend of itself. */
    goal->addends = plan_array(self, split.rest_count + 2, sizeof *goal->addends);
    goal->terms = plan_array(self, split.rest_count, sizeof *goal->terms);
    if (goal->addends && goal->terms)
        sort_terms(self, &split, goal, depth);
    formula_split_release(&split);
    goal->level = level_of_terms(self, goal, depth);
}

static size_t append_target(pipeline *self, const target *goal)
{
    target *targets = array_reserve(self->targets, &self->target_capacity, self->target_count + 1,
                                    sizeof *targets);
    if (!targets) {
        plan_no_memory(self);
        return 0;
    }
    self->targets = targets;
    targets[self->target_count] = *goal;
    return self->target_count++;
}

static size_t plan_target(pipeline *self, formula_id formula, size_t depth)
{
    if (depth > FORMULA_MAX_NESTING && !self->failed)
        self->failed = !fault_set(self->error, FAULT_INPUT,
                                  "operators are nested more than %d deep", FORMULA_MAX_NESTING);
    if (self->failed)
        return 0;
    target goal = {.formula = formula, .steady = is_steady(self, formula)};
    if (!goal.steady)
        analyze(self, &goal, depth);
    goal.at = fixed(plan_doubles(self, self->scene->layout->size));
    return append_target(self, &goal);
}

size_t plan_levels(pipeline *self)
{
    const pipeline_spec *spec = &self->spec;
    for (size_t i = 0; i < spec->result_count; i++)
        append_target(self, &(target){0});

    size_t last = spec->kernel ? level_of_values(self, spec->probe_count, spec->probes, 0) : 1;
    for (size_t i = 0; i < spec->result_count && !self->failed; i++) {
        target goal = {.formula = spec->results[i], .at = {.kind = PLACE_RESULT, .field = i}};
        analyze(self, &goal, 0);
        self->targets[i] = goal;
        last = goal.level > last ? goal.level : last;
    }
    /* The results share the last pass, and with it their sources and common terms. */
    for (size_t i = 0; i < spec->result_count && !self->failed; i++)
        self->targets[i].level = last;
    return last;
}
