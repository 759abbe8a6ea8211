/* Fields on output.grid. A grid that is too coarse for the transform is picked from a finer one:
 * cell centres recur when the rings are an odd multiple, and longitudes for any multiple. */
#include <stdlib.h>

#include "models/model_parts.h"

void output_grid_size(const experiment *setup, size_t *nlat, size_t *nlon)
{
    const size_t rows = setup->output.nlat, columns = setup->output.nlon;
    *nlat = rows * ((setup->degree / rows + 1) | 1);
    *nlon = columns * (2 * setup->degree / columns + 1);
}

static size_t row_stride(const experiment *setup)
{
    return (setup->output.nlon / SPHEX_LANES + 1) * SPHEX_LANES;
}

bool output_prepare(model *self, fault *error)
{
    scene *where = &self->scene;
    const experiment *setup = where->setup;
    output_plan *plan = &self->output;
    size_t nlat, nlon;
    output_grid_size(setup, &nlat, &nlon);
    plan->ring_step = nlat / setup->output.nlat;
    plan->column_step = nlon / setup->output.nlon;
    plan->points = arena_array(&where->pool, setup->output.nlon, sizeof *plan->points);
    plan->variables = arena_array(&where->pool, setup->output.count, sizeof *plan->variables);
    plan->rows = sphex_doubles(where->layout->threads * row_stride(setup));
    if (!plan->points || !plan->variables || !plan->rows)
        return fault_no_memory(error);
    if (!scene_make_grid(where, nlat, nlon, &plan->grid, error))
        return false;

    const size_t *column = sphex_grid_geometry(plan->grid)->column;
    for (size_t i = 0; i < nlon; i++)
        if (column[i] % plan->column_step == 0)
            plan->points[column[i] / plan->column_step] = 2 * i;
    for (size_t i = 0; i < setup->output.count; i++) {
        const experiment_output *field = &setup->output.fields[i];
        plan->variables[i] =
            (model_variable){field->name, field->long_name, field->standard_name, field->units};
    }
    return true;
}

void output_release(output_plan *plan)
{
    pipeline_destroy(plan->sampler);
    if (plan->grid)
        sphex_grid_destroy(plan->grid);
    free(plan->rows);
}

size_t model_output_count(const model *self)
{
    return self->scene.setup->output.count;
}

const model_variable *model_output_at(const model *self, size_t index)
{
    return &self->output.variables[index];
}

bool model_owns_row(const model *self, size_t row)
{
    const output_plan *plan = &self->output;
    const sphex_geometry *geometry = sphex_grid_geometry(plan->grid);
    const size_t ring = row * plan->ring_step + plan->ring_step / 2;
    const size_t mirror = geometry->nlat - 1 - ring, pair = ring < mirror ? ring : mirror;
    return pair >= geometry->first_pair && pair < geometry->first_pair + geometry->pair_count;
}

static void deliver_rings(void *context, const pipeline_rings *rings)
{
    const model *self = context;
    const experiment *setup = self->scene.setup;
    const output_plan *plan = &self->output;
    if (rings->pair % plan->ring_step != plan->ring_step / 2)
        return;
    /* Rows are counted from the south, and the odd points are the southern ones. */
    const size_t south = rings->pair / plan->ring_step, north = setup->output.nlat - 1 - south;
    const size_t columns = setup->output.nlon;
    double *row = plan->rows + rings->thread * row_stride(setup);
    for (size_t k = 0; k < plan->count; k++)
        for (size_t side = 0; side < (north == south ? 1U : 2U); side++) {
            const double *values = rings->probes[k] + side;
            for (size_t i = 0; i < columns; i++)
                row[i] = values[plan->points[i]];
            plan->sink(plan->context, plan->first + k, side ? south : north, row);
        }
}

static bool make_sampler(model *self, size_t first, size_t count, fault *error)
{
    scene *where = &self->scene;
    output_plan *plan = &self->output;
    pipeline_destroy(plan->sampler);
    plan->sampler = NULL;
    plan->first = first;
    plan->count = count;

    formula_id *probes = calloc(count + 1, sizeof *probes);
    for (size_t k = 0; probes && k < count; k++)
        probes[k] = where->setup->output.fields[first + k].formula.id;
    const pipeline_spec spec = {.grid = plan->grid,
                                .kernel = deliver_rings,
                                .context = self,
                                .probe_count = count,
                                .probes = probes};
    const bool ok = comm_agree(where->comm, probes || fault_no_memory(error), error) &&
                    pipeline_create(where, &spec, &plan->sampler, error);
    free(probes);
    return ok || experiment_blame(where->setup, "output", error);
}

bool model_sample(model *self, double t, const double *state, size_t first, size_t count,
                  model_row_sink *sink, void *context, fault *error)
{
    output_plan *plan = &self->output;
    const bool ready = plan->sampler && plan->first == first && plan->count == count;
    if (!ready && !make_sampler(self, first, count, error))
        return false;
    plan->sink = sink;
    plan->context = context;
    pipeline_run(plan->sampler, t, state, NULL);
    return true;
}
