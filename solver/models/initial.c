/* The state at the start. */
#include "models/coefficients.h"
#include "models/model_parts.h"

/* Of a field's variation, in the root mean square. */
static const double noticeable_loss = 0.02;

static bool finish_depth(model *self, double *state, fault *error)
{
    scene *where = &self->scene;
    const experiment *setup = where->setup;
    double *depth = state + STATE_DEPTH * where->layout->size;
    const bool balanced = setup->water.balanced_depth != 0;
    if (balanced && !water_balance(self, state, error))
        return false;
    if (coefficients_hold_mean(where->layout))
        depth[0] += UNIT_COEFFICIENT * setup->water.balanced_depth;
    self->flow.depth = coefficients_mean(where->layout, where->comm, depth);

    const experiment_formula formula = {.id = formula_leaf(where->graph, FORMULA_FIELD, WATER_H),
                                        .where = setup->fields[WATER_H].initial.where};
    value_range range;
    if (!find_range(self, &formula, state, &range, error))
        return false;
    if (range.least > 0)
        return true;
    fault_record(error, FAULT_INPUT,
                 "the depth must be positive, but at degree %zu it is %.6g m at latitude %.4g, "
                 "longitude %.4g degrees",
                 setup->degree, range.least, range.least_lat, range.least_lon);
    return experiment_blame(setup, balanced ? "initial.balanced_depth" : "initial.h", error);
}

static bool check_size(model *self, const double *state, fault *error)
{
    const experiment *setup = self->scene.setup;
    const model_health health = model_check(self, state);
    if (health.condition == MODEL_SOUND)
        return true;
    fault_record(error, FAULT_INPUT, "the initial %s is too large for %s precision", health.field,
                 setup->output.double_precision ? "double" : "the output's single");
    return experiment_blame(setup, "initial", error);
}

bool initial_state(model *self, data_shelf *shelf, const reporter *notes, double *state,
                   fault *error)
{
    const experiment *setup = self->scene.setup;
    const bool water = is_shallow_water(setup);
    const char *roughest = NULL;
    double worst = noticeable_loss;
    for (size_t i = 0; i < setup->field_count; i++) {
        if (water && i > WATER_U && i < WATER_FIRST_TRACER)
            continue;
        const bool wind = water && i == WATER_U;
        const experiment_formula formulas[] = {setup->fields[i].initial,
                                               setup->fields[wind ? WATER_V : i].initial};
        const size_t position = wind ? STATE_VORTICITY : scene_state_index(setup, i);
        double loss = 0;
        if (!project_whole(self, shelf, wind ? 2 : 1, formulas,
                           state + position * self->scene.layout->size, &loss, error))
            return false;
        if (loss > worst) {
            worst = loss;
            roughest = wind ? "wind" : setup->fields[i].name;
        }
    }
    if (!check_size(self, state, error) || (water && !finish_depth(self, state, error)))
        return false;
    if (roughest)
        report_warning(notes,
                       "projecting the initial %s onto degree %zu loses %.2g %% of its variation; "
                       "raise resolution.degree or smooth it",
                       roughest, setup->degree, worst < 0.995 ? 100 * worst : 99);
    return true;
}
