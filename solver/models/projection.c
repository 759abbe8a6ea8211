/* Formulas that are evaluated once: projected whole, or searched for their range. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "models/coefficients.h"
#include "models/model_parts.h"

/* What one pair of rings holds of one formula. The pairs' tallies are merged as doubles. */
typedef struct {
    double square; /* the pair's part of the mean square */
    double least, greatest, least_point;
    double flaw; /* 1 + the first point whose value is not finite, or 0 */
} tally;

typedef struct {
    size_t count;
    bool project;
    tally *tallies; /* [pair][formula] */
} inspection;

/* The engine's order of points may depend on the grid, but never on threads or ranks. */
static tally tally_rings(const double *values, size_t count, double weight)
{
    tally sum = {.least = INFINITY, .greatest = -INFINITY};
    for (size_t i = 0; i < count; i++) {
        const double value = values[i];
        if (!isfinite(value)) {
            sum.flaw = (double)i + 1;
            break;
        }
        sum.square += value * value;
        sum.greatest = value > sum.greatest ? value : sum.greatest;
        if (value < sum.least) {
            sum.least = value;
            sum.least_point = (double)i;
        }
    }
    sum.square *= weight;
    return sum;
}

static void inspect_rings(void *context, const pipeline_rings *rings)
{
    const inspection *job = context;
    for (size_t k = 0; k < job->count; k++) {
        job->tallies[rings->pair * job->count + k] =
            tally_rings(rings->probes[k], rings->point_count, rings->geometry->weight[rings->pair]);
        if (job->project)
            memcpy(job->count == 1 ? rings->scalars[0] : rings->vectors[k], rings->probes[k],
                   rings->point_count * sizeof(double));
    }
}

static void locate_point(const sphex_geometry *geometry, size_t pair, size_t point, double *lat,
                         double *lon)
{
    const double north = pair_latitude(geometry, pair) * 180 / SPHEX_PI;
    *lat = point % 2 ? 0 - north : north;
    *lon = point_longitude(geometry, point) * 180 / SPHEX_PI;
}

/* Sum the tallies in a fixed order; the mean square is of all the formulas together. */
static bool conclude(const inspection *job, const sphex_geometry *geometry,
                     const experiment_formula *formulas, double *mean_square, value_range *range,
                     fault *error)
{
    *mean_square = 0;
    *range = (value_range){.least = INFINITY, .greatest = -INFINITY};
    for (size_t i = 0; i < (geometry->nlat + 1) / 2 * job->count; i++) {
        const tally *part = &job->tallies[i];
        if (part->flaw != 0) {
            double lat, lon;
            locate_point(geometry, i / job->count, (size_t)part->flaw - 1, &lat, &lon);
            return fault_set(error, FAULT_INPUT,
                             "%s: the value is not finite at latitude %.4g, longitude %.4g degrees",
                             formulas[i % job->count].where, lat, lon);
        }
        *mean_square += part->square;
        range->greatest = fmax(range->greatest, part->greatest);
        if (part->least < range->least) {
            range->least = part->least;
            locate_point(geometry, i / job->count, (size_t)part->least_point, &range->least_lat,
                         &range->least_lon);
        }
    }
    return true;
}

/* Evaluate the formulas on the spec's grid, and project them if it has results. */
static bool inspect(scene *where, pipeline_spec spec, const experiment_formula *formulas,
                    const double *state, double *coef, double *mean_square, value_range *range,
                    fault *error)
{
    const sphex_geometry *geometry = sphex_grid_geometry(spec.grid);
    const size_t tally_count = (geometry->nlat + 1) / 2 * spec.probe_count;
    const formula_id probes[] = {formulas[0].id, formulas[spec.probe_count - 1].id};
    inspection job = {.count = spec.probe_count, .project = spec.result_count > 0};
    job.tallies = calloc(tally_count, sizeof(tally));
    spec.probes = probes;
    spec.kernel = inspect_rings;
    spec.context = &job;

    bool ok = comm_agree(where->comm, job.tallies || fault_no_memory(error), error);
    if (ok && !pipeline_run_once(where, &spec, where->setup->time.start, state, coef, error))
        ok = fault_prefix(error, "%s", formulas[0].where);
    if (ok) {
        comm_merge(where->comm, (double *)job.tallies,
                   tally_count * sizeof(tally) / sizeof(double));
        ok = conclude(&job, geometry, formulas, mean_square, range, error);
    }
    free(job.tallies);
    return ok;
}

bool find_range(model *self, const experiment_formula *formula, const double *state,
                value_range *range, fault *error)
{
    const pipeline_spec spec = {.grid = self->scene.working, .probe_count = 1};
    double mean_square = 0;
    return inspect(&self->scene, spec, formula, state, NULL, &mean_square, range, error);
}

bool shelf_open(data_shelf *shelf, size_t index, fault *error)
{
    struct data_size *size = &shelf->sizes[index];
    if (size->nlat > 0)
        return true;
    if (!shelf->source)
        return fault_set(error, FAULT_INPUT, "the experiment's data cannot be read here");
    return shelf->source->open(shelf->source->context, index, &size->nlat, &size->nlon, error);
}

static bool sample_data(scene *where, const data_shelf *shelf, size_t index,
                        const sphex_geometry *geometry, fault *error)
{
    scene_data *data = &where->data[index];
    const size_t nlat = geometry->nlat, nlon = geometry->nlon;
    data->samples = sphex_doubles(2 * geometry->pair_count * nlon);
    double **rows = calloc(nlat, sizeof *rows);
    bool ok = (data->samples && rows) || fault_no_memory(error);
    for (size_t i = 0; ok && i < geometry->pair_count; i++) {
        const size_t pair = geometry->first_pair + i;
        rows[nlat - 1 - pair] = data->samples + (2 * i + 1) * nlon;
        rows[pair] = data->samples + 2 * i * nlon;
    }
    ok = ok && shelf->source->sample(shelf->source->context, index, data->role != DATA_SCALAR, nlat,
                                     nlon, rows, error);
    double *equator = ok && nlat % 2 ? rows[nlat / 2] : NULL;
    if (equator)
        memcpy(equator + nlon, equator, nlon * sizeof *equator);
    free(rows);
    return ok;
}

/* Choose the grid for the formulas, and sample their data on it. Local. */
static bool lay_out_data(scene *where, data_shelf *shelf, size_t count,
                         const experiment_formula *formulas, sphex_grid **grid, fault *error)
{
    const formula_id roots[] = {formulas[0].id, formulas[count - 1].id};
    formula_id *ids = NULL;
    size_t id_count = 0, nlat, nlon;
    bool ok = formula_reach(where->graph, count, roots, true, &ids, &id_count, error);
    bool finer = false;
    scene_fine_size(where->layout->degree, &nlat, &nlon);
    for (size_t i = 0; ok && i < id_count; i++) {
        const formula_node *node = &where->graph->nodes[ids[i]];
        if (node->op != FORMULA_DATA)
            continue;
        ok = shelf_open(shelf, node->index, error);
        const struct data_size size = shelf->sizes[node->index];
        finer = finer || size.nlat > nlat || size.nlon > nlon;
        nlat = size.nlat > nlat ? size.nlat : nlat;
        nlon = size.nlon > nlon ? size.nlon : nlon;
    }
    ok = ok && (finer ? scene_make_grid(where, nlat, nlon, grid, error)
                      : scene_fine_grid(where, grid, error));
    for (size_t i = 0; ok && i < id_count; i++) {
        const formula_node *node = &where->graph->nodes[ids[i]];
        if (node->op == FORMULA_DATA)
            ok = sample_data(where, shelf, node->index, sphex_grid_geometry(*grid), error);
    }
    free(ids);
    return ok;
}

/* By Parseval's identity, what is dropped is the mean square less that of the projection. */
static double projection_loss(model *self, size_t count, const double *coef, double mean_square)
{
    const scene *where = &self->scene;
    const double radius = where->setup->radius;
    double varying = 0, uniform = 0;
    for (size_t k = 0; k < count; k++) {
        coefficients_spectrum(where->layout, where->comm, coef + k * where->layout->size,
                              self->spectrum, self->spectrum_work);
        uniform = count == 1 ? self->spectrum[0] : 0;
        for (size_t l = 1; l <= where->layout->degree; l++)
            varying +=
                self->spectrum[l] * (count == 1 ? 1 : radius * radius / (double)(l * (l + 1)));
    }
    const double dropped = mean_square - uniform - varying, rounding = 1e-12 * mean_square;
    return dropped > rounding ? sqrt(dropped / (dropped + varying)) : 0;
}

/* A constant scalar and a calm need no grid, and so get no rounding noise. */
static bool project_constant(const scene *where, size_t count, const experiment_formula *formulas,
                             double *coef)
{
    const formula_node *node = &where->graph->nodes[formulas[0].id];
    if (count == 2)
        return formulas[0].id == FORMULA_ZERO && formulas[1].id == FORMULA_ZERO;
    if (node->op != FORMULA_CONSTANT || !isfinite(node->value))
        return false;
    if (coefficients_hold_mean(where->layout))
        coef[0] = UNIT_COEFFICIENT * node->value;
    return true;
}

bool project_whole(model *self, data_shelf *shelf, size_t count, const experiment_formula *formulas,
                   double *coef, double *loss, fault *error)
{
    scene *where = &self->scene;
    *loss = 0;
    if (project_constant(where, count, formulas, coef))
        return true;

    const formula_id nothing[] = {FORMULA_ZERO, FORMULA_ZERO};
    const formula_id per_radius = scene_per_radius(where);
    const pipeline_sink scalar[] = {{0, FORMULA_ONE}};
    const pipeline_sink wind[] = {{STATE_DIVERGENCE, per_radius}, {STATE_VORTICITY, per_radius}};
    pipeline_spec spec = {.result_count = count,
                          .results = nothing,
                          .probe_count = count,
                          .scalar_sink_count = count == 1,
                          .vector_sink_count = count == 2,
                          .sinks = count == 1 ? scalar : wind};
    bool ok = lay_out_data(where, shelf, count, formulas, &spec.grid, error);
    spec.inner = spec.grid;

    double mean_square = 0;
    value_range range;
    ok = comm_agree(where->comm, ok, error) &&
         inspect(where, spec, formulas, NULL, coef, &mean_square, &range, error);
    for (size_t i = 0; i < where->setup->data_count; i++) {
        free(where->data[i].samples);
        where->data[i].samples = NULL;
    }
    if (spec.grid && spec.grid != where->fine)
        sphex_grid_destroy(spec.grid);
    if (!ok)
        return false;
    for (size_t k = 0; count == 2 && k < count && coefficients_hold_mean(where->layout); k++)
        coef[k * where->layout->size] = 0;
    *loss = projection_loss(self, count, coef, mean_square);
    return true;
}
