#include <stdlib.h>

#include "models/coefficients.h"
#include "models/model_parts.h"

size_t model_field_count(const experiment *setup)
{
    return is_shallow_water(setup) ? setup->field_count - WATER_FIRST_TRACER + STATE_FIRST_TRACER
                                   : setup->field_count;
}

const char *model_field_name(const experiment *setup, size_t field)
{
    for (size_t i = 0; i < setup->field_count; i++)
        if (scene_state_index(setup, i) == field)
            return setup->fields[i].name;
    return NULL;
}

static bool allocate(model *self, const model_setup *setup, data_shelf *shelf, fault *error)
{
    if (!scene_init(&self->scene, setup->experiment, setup->basis, setup->comm, error))
        return false;
    const sphex_layout *layout = self->scene.layout;
    arena *pool = &self->scene.pool;
    self->field_count = model_field_count(setup->experiment);
    self->spectrum = arena_array(pool, layout->degree + 1, sizeof(double));
    self->spectrum_work = arena_array(pool, coefficients_work_size(layout), sizeof(double));
    self->flow.extremes = arena_array(pool, layout->threads, sizeof(flow_extremes));
    shelf->sizes = arena_array(pool, setup->experiment->data_count, sizeof *shelf->sizes);
    if (!self->spectrum || !self->spectrum_work || !self->flow.extremes || !shelf->sizes)
        return fault_no_memory(error);
    water_forget_extremes(self);

    /* A fresh start reads every data entry, so that a fault in any of them shows at once. */
    for (size_t i = 0; !setup->stored && i < setup->experiment->data_count; i++)
        if (!shelf_open(shelf, i, error))
            return false;
    return output_prepare(self, error) && diagnostics_name(self, error);
}

bool model_create(const model_setup *setup, double *state, model **out, fault *error)
{
    *out = NULL;
    data_shelf shelf = {.source = setup->data};
    model *self = calloc(1, sizeof *self);
    bool ok = self ? allocate(self, setup, &shelf, error) : fault_no_memory(error);
    ok = comm_agree(setup->comm, ok, error) && inputs_prepare(self, &shelf, setup->stored, error);
    if (ok && setup->stored)
        self->flow.depth = setup->stored->reference_depth;
    else if (ok)
        ok = initial_state(self, &shelf, setup->reporter, state, error);
    ok = ok && comm_agree(setup->comm, scene_forget(&self->scene, error), error);
    if (!ok || !equations_prepare(self, error) || !diagnostics_prepare(self, error)) {
        model_destroy(self);
        return false;
    }
    *out = self;
    return true;
}

void model_destroy(model *self)
{
    if (!self)
        return;
    pipeline_destroy(self->nonlinear);
    pipeline_destroy(self->diagnostics.survey);
    output_release(&self->output);
    scene_release(&self->scene);
    free(self);
}

size_t model_input_count(const model *self)
{
    return self->input_count;
}

model_input model_input_at(const model *self, size_t index)
{
    return self->inputs[index];
}

double model_reference_depth(const model *self)
{
    return self->flow.depth;
}
