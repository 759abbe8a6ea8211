/* A grid that is too coarse for the transform is picked from a finer one:
 * cell centres recur when the rings are an odd multiple, and longitudes for any multiple. */
#include "discrete/sampler.h"

#include <stdlib.h>

void sampler_grid_size(const experiment *setup, size_t *nlat, size_t *nlon)
{
    const size_t rows = setup->streams->nlat, columns = setup->streams->nlon;
    *nlat = rows * ((setup->degree / rows + 1) | 1);
    *nlon = columns * (2 * setup->degree / columns + 1);
}

static size_t row_stride(const experiment *setup)
{
    return (setup->streams->nlon / SPHEX_LANES + 1) * SPHEX_LANES;
}

bool sampler_init(sampler *self, domain *where, fault *error)
{
    self->where = where;
    const experiment *setup = where->setup;
    size_t nlat, nlon;
    sampler_grid_size(setup, &nlat, &nlon);
    self->ring_step = nlat / setup->streams->nlat;
    self->column_step = nlon / setup->streams->nlon;
    self->rows = sphex_doubles(where->layout->threads * row_stride(setup));
    return self->rows ? domain_make_grid(where, nlat, nlon, &self->grid, error)
                      : fault_no_memory(error);
}

void sampler_release(sampler *self)
{
    pipeline_destroy(self->formulas);
    sphex_grid_destroy(self->grid);
    free(self->rows);
}

bool sampler_owns_row(const sampler *self, size_t row)
{
    const sphex_geometry *geometry = sphex_grid_geometry(self->grid);
    const size_t ring = row * self->ring_step + self->ring_step / 2;
    const size_t mirror = geometry->nlat - 1 - ring, pair = ring < mirror ? ring : mirror;
    return pair >= geometry->first_pair && pair < geometry->first_pair + geometry->pair_count;
}

static void deliver_rings(void *context, const pipeline_rings *rings)
{
    const sampler *self = context;
    const experiment *setup = self->where->setup;
    if (rings->pair % self->ring_step != self->ring_step / 2)
        return;
    /* Rows are counted from the south. */
    const size_t south = rings->pair / self->ring_step, north = setup->streams->nlat - 1 - south;
    const size_t columns = setup->streams->nlon;
    double *row = self->rows + rings->thread * row_stride(setup);
    for (size_t k = 0; k < self->count; k++)
        for (size_t side = 0; side < (north == south ? 1U : 2U); side++) {
            const double *values = rings->probes[k] + side * rings->geometry->nlon;
            for (size_t i = 0; i < columns; i++)
                row[i] = values[i * self->column_step];
            self->sink(self->context, self->first + k, side ? south : north, row);
        }
}

static bool plan_outputs(sampler *self, size_t first, size_t count, fault *error)
{
    domain *where = self->where;
    pipeline_destroy(self->formulas);
    self->formulas = NULL;
    self->first = first;
    self->count = count;

    formula_id *probes = calloc(count + 1, sizeof *probes);
    for (size_t k = 0; probes && k < count; k++)
        probes[k] = where->setup->streams->fields[first + k].formula;
    const pipeline_spec spec = {.grid = self->grid, .probe_count = count, .probes = probes};
    const bool ok = comm_agree(where->comm, probes || fault_no_memory(error), error) &&
                    pipeline_create(where, &spec, &self->formulas, error);
    free(probes);
    return ok || experiment_blame(where->setup, "output", error);
}

bool sampler_run(sampler *self, double t, const double *state, size_t first, size_t count,
                 sampler_sink *sink, void *context, fault *error)
{
    const bool ready = self->formulas && self->first == first && self->count == count;
    if (!ready && !plan_outputs(self, first, count, error))
        return false;
    self->sink = sink;
    self->context = context;
    pipeline_run(self->formulas, t, state, NULL, &(pipeline_observer){deliver_rings, self});
    return true;
}
