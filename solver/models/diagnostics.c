/* Diagnostics, from the coefficients and one synthesis on the working grid. Each pair of rings has
 * sums of its own, which are added in a fixed order. */
#include <math.h>
#include <string.h>

#include "base/vectorize.h"
#include "models/algebra.h"
#include "models/coefficients.h"
#include "models/diagnostics.h"
#include "models/model_parts.h"
#include "models/order_key.h"

/* Of one probe, on a pair of rings or on all. */
typedef struct {
    double sum, square, magnitude; /* weighted */
    double least, greatest;
} record;

enum { RECORD_SIZE = sizeof(record) / sizeof(double) };

VECTORIZED static void find_extremes(const double *values, size_t count, record *out)
{
    int64_t least = INT64_MAX, greatest = INT64_MIN;
    for (size_t i = 0; i < count; i++) {
        const int64_t key = order_key(values[i]);
        least = key < least ? key : least;
        greatest = key > greatest ? key : greatest;
    }
    out->least = key_value(least);
    out->greatest = key_value(greatest);
}

/* Each lane has sums of its own, so that no addition waits for the one before. */
VECTORIZED static void find_sums(const double *values, size_t count, double weight, record *out)
{
    enum { LANES = 32 };
    double sum[LANES] = {0}, square[LANES] = {0}, magnitude[LANES] = {0};
    for (size_t first = 0; first < count; first += LANES) {
        const size_t length = count - first < LANES ? count - first : LANES;
        for (size_t i = 0; i < length; i++) {
            const double value = values[first + i];
            sum[i] += value;
            square[i] += value * value;
            magnitude[i] += fabs(value);
        }
    }
    for (size_t i = 0; i < LANES; i++) {
        out->sum += weight * sum[i];
        out->square += weight * square[i];
        out->magnitude += weight * magnitude[i];
    }
}

/* The probes are the fields, the error and the exact value of those that have one, and then these.
 */
enum { FLOW_ENERGY, FLOW_ENSTROPHY, FLOW_MOMENTUM, FLOW_SPEED_SQUARED, FLOW_COUNT };

static void survey_rings(void *context, const pipeline_rings *rings)
{
    const diagnostics_plan *plan = context;
    const double weight = rings->geometry->weight[rings->pair];
    for (size_t k = 0; k < plan->probe_count; k++) {
        record part = {0};
        find_sums(rings->probes[k], rings->point_count, weight, &part);
        find_extremes(rings->probes[k], rings->point_count, &part);
        memcpy(plan->records + (rings->pair * plan->probe_count + k) * RECORD_SIZE, &part,
               sizeof part);
    }
}

/* `fields` are the leaves of the experiment's fields. */
static void flow_probes(const scene *where, const formula_id *fields, formula_id *probes)
{
    const experiment *setup = where->setup;
    formula_graph *graph = where->graph;
    const formula_id h = fields[WATER_H], u = fields[WATER_U], v = fields[WATER_V];
    const formula_id square = plus(graph, product(graph, u, u), product(graph, v, v));
    probes[FLOW_SPEED_SQUARED] = square;

    /* (h + b)^2 - b^2 = h (h + 2 b) */
    formula_id height = h;
    if (setup->water.topography.id != FORMULA_ZERO) {
        const formula_id bottom = formula_leaf(graph, FORMULA_TOPOGRAPHY, 0);
        height = plus(graph, plus(graph, h, bottom), bottom);
    }
    const formula_id potential = times(graph, setup->gravity, height);
    probes[FLOW_ENERGY] = times(graph, 0.5, product(graph, h, plus(graph, square, potential)));

    const formula_id absolute = plus(graph, fields[WATER_VORTICITY], setup->water.coriolis.id);
    probes[FLOW_ENSTROPHY] = times(
        graph, 0.5, formula_binary(graph, FORMULA_DIVIDE, product(graph, absolute, absolute), h));

    const formula_id cosine =
        formula_unary(graph, FORMULA_COS, formula_leaf(graph, FORMULA_LAT, 0));
    const formula_id arm = times(graph, setup->radius, cosine);
    const formula_id ground = times(graph, setup->rotation, arm);
    probes[FLOW_MOMENTUM] = product(graph, product(graph, h, plus(graph, u, ground)), arm);
}

bool diagnostics_prepare(model *self, fault *error)
{
    scene *where = &self->scene;
    const experiment *setup = where->setup;
    diagnostics_plan *plan = &self->diagnostics;
    formula_id probes[3 * FORMULA_MAX_FIELDS + FLOW_COUNT] = {0};
    size_t count = 0;
    for (size_t i = 0; i < setup->field_count; i++)
        probes[count++] = formula_leaf(where->graph, FORMULA_FIELD, i);
    for (size_t i = 0; i < setup->field_count; i++) {
        const experiment_formula *exact = &setup->fields[i].exact;
        if (exact->given) {
            probes[count++] = formula_binary(where->graph, FORMULA_SUBTRACT, probes[i], exact->id);
            probes[count++] = exact->id;
        }
    }
    if (is_shallow_water(setup)) {
        flow_probes(where, probes, probes + count);
        count += FLOW_COUNT;
    }

    plan->probe_count = count;
    plan->records = arena_array(&where->pool, (setup->nlat + 1) / 2 * count, sizeof(record));
    const pipeline_spec spec = {.grid = where->working,
                                .kernel = survey_rings,
                                .context = plan,
                                .probe_count = count,
                                .probes = probes};
    return comm_agree(where->comm, plan->records || fault_no_memory(error), error) &&
           pipeline_create(where, &spec, &plan->survey, error);
}

static record total_of(const model *self, size_t probe)
{
    const diagnostics_plan *plan = &self->diagnostics;
    record total = {.least = INFINITY, .greatest = -INFINITY};
    for (size_t pair = 0; pair < (self->scene.setup->nlat + 1) / 2; pair++) {
        record part;
        memcpy(&part, plan->records + (pair * plan->probe_count + probe) * RECORD_SIZE,
               sizeof part);
        total.sum += part.sum;
        total.square += part.square;
        total.magnitude += part.magnitude;
        total.least = part.least < total.least ? part.least : total.least;
        total.greatest = part.greatest > total.greatest ? part.greatest : total.greatest;
    }
    return total;
}

static void take_spectra(model *self, const double *state, double *spectra)
{
    const scene *where = &self->scene;
    const size_t degrees = where->layout->degree + 1;
    for (size_t i = 0; i < self->field_count; i++)
        coefficients_spectrum(where->layout, where->comm, state + i * where->layout->size,
                              spectra + i * degrees, self->spectrum_work);
    const double radius = where->setup->radius;
    for (size_t k = 0; is_shallow_water(where->setup) && k < 2; k++) {
        double *energy = spectra + (self->field_count + k) * degrees;
        const double *source = spectra + (k == 0 ? STATE_VORTICITY : STATE_DIVERGENCE) * degrees;
        energy[0] = 0;
        for (size_t l = 1; l < degrees; l++)
            energy[l] = radius * radius * source[l] / (double)(2 * l * (l + 1));
    }
}

/* The coefficients give a scalar's mean and mean square exactly. The wind has only the grid. */
static void field_statistics(const model *self, size_t field, const double *state,
                             const double *spectra, double *out)
{
    const scene *where = &self->scene;
    const size_t position = scene_state_index(where->setup, field);
    const size_t degrees = where->layout->degree + 1;
    record total = total_of(self, field);
    if (position != SIZE_MAX) {
        total.sum =
            coefficients_mean(where->layout, where->comm, state + position * where->layout->size);
        total.square = 0;
        for (size_t l = degrees; l-- > 0;)
            total.square += spectra[position * degrees + l];
    }
    out[STATISTIC_MEAN] = total.sum;
    out[STATISTIC_RMS] = sqrt(total.square);
    out[STATISTIC_MIN] = total.least;
    out[STATISTIC_MAX] = total.greatest;
}

static double relative(double error, double size)
{
    return size == 0 ? error : error / size;
}

static void error_norms(record error, record exact, double *out)
{
    out[NORM_L1] = relative(error.magnitude, exact.magnitude);
    out[NORM_L2] = relative(sqrt(error.square), sqrt(exact.square));
    out[NORM_LINF] = relative(fmax(fabs(error.least), fabs(error.greatest)),
                              fmax(fabs(exact.least), fabs(exact.greatest)));
    /* A maximum passes over NaN, but the sum does not. */
    if (isnan(out[NORM_L1]))
        out[NORM_LINF] = NAN;
}

bool model_diagnose(model *self, double t, double step, const double *state, double *scalars,
                    double *spectra, fault *error)
{
    (void)error;
    const experiment *setup = self->scene.setup;
    diagnostics_plan *plan = &self->diagnostics;
    const size_t length = (setup->nlat + 1) / 2 * plan->probe_count * RECORD_SIZE;
    memset(plan->records, 0, length * sizeof(double));
    pipeline_run(plan->survey, t, state, NULL);
    comm_merge(self->scene.comm, plan->records, length);
    take_spectra(self, state, spectra);

    double *out = scalars;
    for (size_t i = 0; i < setup->field_count; i++, out += STATISTIC_COUNT)
        field_statistics(self, i, state, spectra, out);
    if (is_shallow_water(setup)) {
        const size_t first = plan->probe_count - FLOW_COUNT;
        const double fastest = sqrt(total_of(self, first + FLOW_SPEED_SQUARED).greatest);
        out[INVARIANT_MASS] = scalars[WATER_H * STATISTIC_COUNT + STATISTIC_MEAN];
        out[INVARIANT_ENERGY] = total_of(self, first + FLOW_ENERGY).sum;
        out[INVARIANT_ENSTROPHY] = total_of(self, first + FLOW_ENSTROPHY).sum;
        out[INVARIANT_MOMENTUM] = total_of(self, first + FLOW_MOMENTUM).sum;
        out[INVARIANT_CFL] = fastest * step * highest_wavenumber(setup);
        out += INVARIANT_COUNT;
    }
    for (size_t i = 0, probe = setup->field_count; i < setup->field_count; i++)
        if (setup->fields[i].exact.given) {
            error_norms(total_of(self, probe), total_of(self, probe + 1), out);
            probe += 2;
            out += NORM_COUNT;
        }
    return true;
}
