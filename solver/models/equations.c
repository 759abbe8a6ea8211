/* L and N from the experiment's equations, which are all there is to reaction-diffusion. */
#include <math.h>
#include <string.h>

#include "models/algebra.h"
#include "models/model_parts.h"

bool add_linear_entry(model *self, size_t row, size_t column, formula_id symbol, fault *error)
{
    linear_entry *entry = &self->linear[self->linear_count++];
    *entry = (linear_entry){.row = row, .column = column};
    return scene_symbol(&self->scene, symbol, &entry->symbol, error);
}

static bool add_linear_term(model *self, size_t field, formula_term term, fault *error)
{
    const experiment *setup = self->scene.setup;
    const size_t row = scene_state_index(setup, field);
    if (row != SIZE_MAX) {
        const size_t column = scene_state_index(setup, setup->graph->nodes[term.core].index);
        return add_linear_entry(self, row, column, term.symbol, error);
    }
    /* Drag stands in the equations of both components, and acts alike on curl and divergence. */
    const size_t part = field == WATER_U ? STATE_VORTICITY : STATE_DIVERGENCE;
    return add_linear_entry(self, part, part, term.symbol, error);
}

static bool list_linear_entries(model *self, fault *error)
{
    const experiment *setup = self->scene.setup;
    size_t most = self->field_count + 2; /* dissipation and gravity waves */
    for (size_t i = 0; i < setup->field_count; i++)
        most += setup->fields[i].split.linear_count;
    self->linear = arena_array(&self->scene.pool, most, sizeof *self->linear);
    if (!self->linear)
        return fault_no_memory(error);
    for (size_t i = 0; i < setup->field_count; i++) {
        const experiment_field *field = &setup->fields[i];
        for (size_t k = 0; k < field->split.linear_count; k++)
            if (!add_linear_term(self, i, field->split.linear[k], error))
                return fault_prefix(error, "%s", field->equation.where);
    }
    return !is_shallow_water(setup) || water_add_linear(self, error);
}

formula_id nonlinear_part(model *self, size_t field)
{
    formula_graph *graph = self->scene.graph;
    const formula_split *split = &self->scene.setup->fields[field].split;
    formula_id sum = FORMULA_ZERO;
    for (size_t k = 0; k < split->rest_count; k++)
        sum = plus(graph, sum, pipeline_term(graph, split->rest[k]));
    return sum;
}

bool equations_prepare(model *self, fault *error)
{
    scene *where = &self->scene;
    if (!comm_agree(where->comm, list_linear_entries(self, error), error))
        return false;
    if (is_shallow_water(where->setup))
        return water_prepare(self, error);

    formula_id results[EXPERIMENT_MAX_FIELDS];
    for (size_t i = 0; i < self->field_count; i++)
        results[i] = nonlinear_part(self, i);
    const pipeline_spec spec = {.grid = where->working,
                                .inner = where->working,
                                .repeated = true,
                                .result_count = self->field_count,
                                .results = results};
    return pipeline_create(where, &spec, &self->nonlinear, error);
}

void model_linear_block(const model *self, size_t l, double *block)
{
    memset(block, 0, self->field_count * self->field_count * sizeof *block);
    for (size_t i = 0; i < self->linear_count; i++) {
        const linear_entry *entry = &self->linear[i];
        block[entry->row * self->field_count + entry->column] +=
            entry->symbol ? entry->symbol[l] : 1;
    }
}

void model_nonlinear(model *self, double t, const double *state, double *tendency)
{
    water_forget_extremes(self);
    pipeline_run(self->nonlinear, t, state, tendency);
}

bool model_depends_on_time(const model *self)
{
    const experiment *setup = self->scene.setup;
    for (size_t i = 0; i < setup->field_count; i++)
        if (setup->graph->nodes[setup->fields[i].equation.id].uses & FORMULA_USES_TIME)
            return true;
    return false;
}

size_t model_error_norm(const model *self, size_t field, double *weights, double *least)
{
    const experiment *setup = self->scene.setup;
    const bool water = is_shallow_water(setup), wind = water && field < STATE_DEPTH;
    for (size_t l = 0; l <= setup->degree; l++)
        weights[l] = !wind ? 1 : l > 0 ? setup->radius / sqrt((double)(l * (l + 1))) : 0;
    *least = wind ? slowest_wind(self) : water && field == STATE_DEPTH ? self->flow.depth : 0;
    return wind ? STATE_VORTICITY : field;
}
