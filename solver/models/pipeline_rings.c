/* A pass's work on one pair of rings. */
#include "base/vectorize.h"
#include "models/pipeline_plan.h"

VECTORIZED static void fill_rings(double *restrict row, double north, double south, size_t nlon)
{
    for (size_t i = 0; i < nlon; i++) {
        row[2 * i] = north;
        row[2 * i + 1] = south;
    }
}

VECTORIZED static void scale_row(double *restrict row, const double *from, double factor,
                                 size_t count)
{
    for (size_t i = 0; i < count; i++)
        row[i] = factor * from[i];
}

/* row = a b + sign c d */
VECTORIZED static void pair_products(double *restrict row, const double *a, const double *b,
                                     double sign, const double *c, const double *d, size_t count)
{
    for (size_t i = 0; i < count; i++)
        row[i] = a[i] * b[i] + sign * (c[i] * d[i]);
}

static void gather_samples(double *row, const double *north, const sphex_geometry *geometry)
{
    const double *south = north + geometry->nlon;
    for (size_t i = 0; i < geometry->nlon; i++) {
        row[2 * i] = north[geometry->column[i]];
        row[2 * i + 1] = south[geometry->column[i]];
    }
}

/* The feed's values: where they lie already, or else written to `row`. */
static const double *draw(const plan_pass *pass, const feed *from, const sphex_rings *rings,
                          double *row)
{
    const sphex_geometry *geometry = pass->geometry;
    const size_t count = rings->point_count, stride = padded_points(geometry);
    const size_t local = rings->pair - geometry->first_pair, a = from->a, b = from->b;
    const size_t first_vector = pass->engine.scalar_source_count;
    double *const *in = rings->in;
    switch (from->kind) {
    case FEED_SCALAR:
        return in[a];
    case FEED_VECTOR:
        return in[first_vector + 2 * a + b];
    case FEED_LON:
        return pass->longitudes;
    case FEED_STORED:
        return from->values + local * stride;
    case FEED_DOT:
        in += first_vector;
        pair_products(row, in[2 * a], in[2 * b], 1, in[2 * a + 1], in[2 * b + 1], count);
        break;
    case FEED_JACOBIAN:
        in += first_vector;
        pair_products(row, in[2 * a], in[2 * b + 1], -1, in[2 * a + 1], in[2 * b], count);
        break;
    case FEED_X:
    case FEED_Y:
        scale_row(row, pass->longitudes + (from->kind == FEED_X ? 1 : 2) * stride,
                  geometry->cos_lat[rings->pair], count);
        break;
    case FEED_ZONAL:
        fill_rings(row, pass->zonal_values[a][2 * local], pass->zonal_values[a][2 * local + 1],
                   geometry->nlon);
        break;
    case FEED_SAMPLES:
        gather_samples(row, from->values + local * count, geometry);
        break;
    }
    return row;
}

static void call_kernel(const plan_pass *pass, const sphex_rings *rings, const lane *mine)
{
    const pipeline_spec *spec = &pass->owner->spec;
    size_t root = pass->sink_root_count;
    for (size_t i = 0; i < spec->probe_count; i++)
        mine->probes[i] = pass->probe_feeds[i] == SIZE_MAX ? mine->outputs[root++]
                                                           : mine->inputs[pass->probe_feeds[i]];
    const size_t first_vector = pass->engine.scalar_sink_count;
    const pipeline_rings view = {.geometry = pass->geometry,
                                 .pair = rings->pair,
                                 .point_count = rings->point_count,
                                 .thread = rings->thread,
                                 .probes = mine->probes,
                                 .scalars = rings->out,
                                 .vectors = rings->out ? rings->out + first_vector : NULL};
    spec->kernel(spec->context, &view);
}

void plan_pointwise(void *context, const sphex_rings *rings)
{
    const plan_pass *pass = context;
    const pipeline *self = pass->owner;
    const lane *mine = &self->lanes[rings->thread];
    const size_t stride = padded_points(pass->geometry);

    double *row = mine->rows;
    for (size_t k = 0; k < pass->feed_count; k++) {
        mine->inputs[k] = draw(pass, &pass->feeds[k], rings, row);
        row += mine->inputs[k] == row ? stride : 0;
    }
    for (size_t r = 0; r < pass->sink_root_count; r++)
        mine->outputs[r] = rings->out[pass->root_rows[r]];
    for (size_t r = pass->sink_root_count; r < pass->root_count; r++, row += stride)
        mine->outputs[r] = row;
    if (pass->program)
        formula_run(pass->program, self->time, rings->point_count, mine->inputs, mine->outputs,
                    mine->work);
    if (pass->last && self->spec.kernel)
        call_kernel(pass, rings, mine);
}

void plan_evaluate_zonal(const plan_pass *pass, double time)
{
    if (pass->zonal_program && pass->geometry->pair_count > 0)
        formula_run(pass->zonal_program, time, 2 * pass->geometry->pair_count,
                    (const double *const *)pass->zonal_inputs, pass->zonal_values,
                    pass->owner->lanes[0].work);
}
