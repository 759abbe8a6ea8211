/* The shallow-water equations for vorticity, divergence and depth h over a bottom b:
 *
 *     d(vorticity)/dt  = curl G                               + D vorticity
 *     d(divergence)/dt = div G - lap(|V|^2 / 2 + g b) - g lap h + D divergence
 *     dh/dt            = -div((h - H) V) + D b - H divergence + D h
 *     dq/dt            = -V . grad q                          + D q
 *
 * with G = -(vorticity + f) r x V, the dissipation D, and forcing added to G, h and each tracer q.
 * The terms in H and g h are the gravity waves; they and D are L. */
#include <math.h>
#include <stdlib.h>

#include "base/vectorize.h"
#include "models/algebra.h"
#include "models/model_parts.h"
#include "models/order_key.h"

enum {
    PROBE_VORTICITY,
    PROBE_DEPTH,
    PROBE_EAST,
    PROBE_NORTH,
    PROBE_CORIOLIS,
    PROBE_EAST_FORCING,
    PROBE_NORTH_FORCING,
    PROBE_COUNT
};

VECTORIZED static void flow_terms(const double *const *probes, double mean_depth, size_t count,
                                  double *restrict speed_squared, double *restrict force_east,
                                  double *restrict force_north, double *restrict flux_east,
                                  double *restrict flux_north, flow_extremes *seen)
{
    const double *vorticity = probes[PROBE_VORTICITY], *depth = probes[PROBE_DEPTH];
    const double *east = probes[PROBE_EAST], *north = probes[PROBE_NORTH];
    const double *coriolis = probes[PROBE_CORIOLIS];
    int64_t least = order_key(seen->least_depth), fastest = order_key(seen->speed_squared);
    for (size_t i = 0; i < count; i++) {
        const double u = east[i], v = north[i], h = depth[i];
        const double absolute = vorticity[i] + coriolis[i], excess = h - mean_depth;
        const double square = u * u + v * v;
        speed_squared[i] = square;
        force_east[i] = absolute * v;
        force_north[i] = -absolute * u;
        flux_east[i] = excess * u;
        flux_north[i] = excess * v;
        least = order_key(h) < least ? order_key(h) : least;
        fastest = order_key(square) > fastest ? order_key(square) : fastest;
    }
    seen->least_depth = key_value(least);
    seen->speed_squared = key_value(fastest);
}

VECTORIZED static void add_row(double *restrict sum, const double *term, size_t count)
{
    for (size_t i = 0; i < count; i++)
        sum[i] += term[i];
}

static void flow_kernel(void *context, const pipeline_rings *rings)
{
    const flow *water = context;
    double *const *vectors = rings->vectors;
    flow_terms(rings->probes, water->depth, rings->point_count, rings->scalars[0], vectors[0],
               vectors[1], vectors[2], vectors[3], &water->extremes[rings->thread]);
    if (water->forced) {
        add_row(vectors[0], rings->probes[PROBE_EAST_FORCING], rings->point_count);
        add_row(vectors[1], rings->probes[PROBE_NORTH_FORCING], rings->point_count);
    }
}

static formula_id laplacian(formula_graph *graph, double factor)
{
    return times(graph, factor, formula_leaf(graph, FORMULA_LAP, 0));
}

/* The factor at every degree but 0, so that a divergence has no mean even by rounding. */
static formula_id above_mean(formula_graph *graph, double factor)
{
    const formula_id mean = formula_leaf(graph, FORMULA_MEAN, 0);
    return times(graph, factor, formula_binary(graph, FORMULA_SUBTRACT, FORMULA_ONE, mean));
}

static formula_id dissipation(const scene *where)
{
    const experiment *setup = where->setup;
    formula_graph *graph = where->graph;
    formula_id symbol = FORMULA_ZERO;
    if (setup->water.diffusion != 0)
        symbol = laplacian(graph, setup->water.diffusion);
    if (setup->water.hyperdiffusion.order != 0) {
        const double n = (double)setup->water.hyperdiffusion.degree;
        const formula_id l = formula_leaf(graph, FORMULA_DEGREE, 0);
        const formula_id eigenvalue = product(graph, l, plus(graph, l, FORMULA_ONE));
        const formula_id ratio = times(graph, 1 / (n * (n + 1)), eigenvalue);
        const formula_id power =
            formula_binary(graph, FORMULA_POWER, ratio,
                           formula_constant(graph, setup->water.hyperdiffusion.order / 2));
        symbol =
            plus(graph, symbol, times(graph, -1 / setup->water.hyperdiffusion.timescale, power));
    }
    return symbol;
}

bool water_add_linear(model *self, fault *error)
{
    const experiment *setup = self->scene.setup;
    formula_graph *graph = self->scene.graph;
    const formula_id damping = dissipation(&self->scene);
    for (size_t i = 0; damping != FORMULA_ZERO && i < self->field_count; i++)
        if (!add_linear_entry(self, i, i, damping, error))
            return experiment_blame(setup, "dissipation", error);
    return add_linear_entry(self, STATE_DIVERGENCE, STATE_DEPTH, laplacian(graph, -setup->gravity),
                            error) &&
           add_linear_entry(self, STATE_DEPTH, STATE_DIVERGENCE,
                            above_mean(graph, -self->flow.depth), error);
}

static formula_id on_topography(const scene *where, formula_id symbol)
{
    if (where->setup->water.topography.id == FORMULA_ZERO || symbol == FORMULA_ZERO)
        return FORMULA_ZERO;
    const formula_id bottom = formula_leaf(where->graph, FORMULA_TOPOGRAPHY, 0);
    return pipeline_term(where->graph, (formula_term){.symbol = symbol, .core = bottom});
}

/* In this form a constant tracer stays constant exactly. */
static formula_id advection(formula_graph *graph, size_t tracer)
{
    const formula_id q = formula_leaf(graph, FORMULA_FIELD, tracer);
    formula_id sum = FORMULA_ZERO;
    for (size_t k = 0; k < 2; k++) {
        const formula_id wind = formula_leaf(graph, FORMULA_FIELD, k == 0 ? WATER_U : WATER_V);
        const formula_id slope = pipeline_gradient(graph, q, k);
        sum = plus(graph, sum, product(graph, wind, slope));
    }
    return times(graph, -1, sum);
}

typedef struct {
    formula_id results[EXPERIMENT_MAX_FIELDS], probes[PROBE_COUNT];
    pipeline_sink sinks[5];
} flow_formulas;

/* N of the flow alone: one pass, with no forcing, dissipation or tracers. */
static pipeline_spec unforced_flow(model *self, flow_formulas *parts)
{
    scene *where = &self->scene;
    const experiment *setup = where->setup;
    formula_graph *graph = where->graph;
    *parts = (flow_formulas){0};
    parts->probes[PROBE_VORTICITY] = formula_leaf(graph, FORMULA_FIELD, WATER_VORTICITY);
    parts->probes[PROBE_DEPTH] = formula_leaf(graph, FORMULA_FIELD, WATER_H);
    parts->probes[PROBE_EAST] = formula_leaf(graph, FORMULA_FIELD, WATER_U);
    parts->probes[PROBE_NORTH] = formula_leaf(graph, FORMULA_FIELD, WATER_V);
    parts->probes[PROBE_CORIOLIS] = setup->water.coriolis.id;
    parts->results[STATE_DIVERGENCE] = on_topography(where, laplacian(graph, -setup->gravity));

    const formula_id derivative = above_mean(graph, 1 / setup->radius);
    parts->sinks[0] = (pipeline_sink){STATE_DIVERGENCE, laplacian(graph, -0.5)};
    parts->sinks[1] = (pipeline_sink){STATE_DIVERGENCE, derivative};
    parts->sinks[2] = (pipeline_sink){STATE_VORTICITY, derivative};
    parts->sinks[3] = (pipeline_sink){STATE_DEPTH, times(graph, -1, derivative)};
    parts->sinks[4] = (pipeline_sink){.result = PIPELINE_DROP};
    return (pipeline_spec){.grid = where->working,
                           .result_count = STATE_FIRST_TRACER,
                           .results = parts->results,
                           .kernel = flow_kernel,
                           .context = &self->flow,
                           .probe_count = PROBE_EAST_FORCING,
                           .probes = parts->probes,
                           .scalar_sink_count = 1,
                           .vector_sink_count = 2,
                           .sinks = parts->sinks};
}

bool water_prepare(model *self, fault *error)
{
    scene *where = &self->scene;
    const experiment *setup = where->setup;
    formula_graph *graph = where->graph;
    flow_formulas parts;
    pipeline_spec spec = unforced_flow(self, &parts);
    spec.inner = where->working;
    spec.repeated = true;
    spec.result_count = self->field_count;

    parts.probes[PROBE_EAST_FORCING] = nonlinear_part(self, WATER_U);
    parts.probes[PROBE_NORTH_FORCING] = nonlinear_part(self, WATER_V);
    self->flow.forced = parts.probes[PROBE_EAST_FORCING] != FORMULA_ZERO ||
                        parts.probes[PROBE_NORTH_FORCING] != FORMULA_ZERO;
    if (self->flow.forced)
        spec.probe_count = PROBE_COUNT;

    const formula_id surface_damping = on_topography(where, dissipation(where));
    parts.results[STATE_DEPTH] = plus(graph, surface_damping, nonlinear_part(self, WATER_H));
    for (size_t i = WATER_FIRST_TRACER; i < setup->field_count; i++) {
        const formula_id carried = advection(graph, i);
        parts.results[scene_state_index(setup, i)] = plus(graph, carried, nonlinear_part(self, i));
    }
    return pipeline_create(where, &spec, &self->nonlinear, error);
}

/* N of the divergence does not depend on h, so g lap h = N gives h. */
bool water_balance(model *self, double *state, fault *error)
{
    scene *where = &self->scene;
    const size_t size = where->layout->size;
    flow_formulas parts;
    const pipeline_spec spec = unforced_flow(self, &parts);
    const formula_id inverse = times(where->graph, 1 / where->setup->gravity,
                                     formula_leaf(where->graph, FORMULA_INVLAP, 0));

    const double *symbol = NULL;
    double *tendency = sphex_doubles(STATE_FIRST_TRACER * size);
    bool ok = tendency ? scene_symbol(where, inverse, &symbol, error) : fault_no_memory(error);
    ok = comm_agree(where->comm, ok, error) &&
         pipeline_run_once(where, &spec, 0, state, tendency, error);
    if (ok) {
        double *depth = state + STATE_DEPTH * size;
        const sphex_term terms[] = {{depth, NULL}, {tendency + STATE_DIVERGENCE * size, symbol}};
        sphex_basis_combine(where->basis, 1, &(sphex_sum){depth, 2, terms});
    }
    free(tendency);
    water_forget_extremes(self);
    return ok;
}

void water_forget_extremes(model *self)
{
    for (size_t i = 0; i < self->scene.layout->threads; i++) {
        self->flow.extremes[i].least_depth = INFINITY;
        self->flow.extremes[i].speed_squared = 0;
    }
}

void water_extremes(model *self, double *least_depth, double *fastest)
{
    double largest[2] = {-INFINITY, 0};
    for (size_t i = 0; i < self->scene.layout->threads; i++) {
        const flow_extremes *seen = &self->flow.extremes[i];
        largest[0] = fmax(largest[0], isnan(seen->least_depth) ? INFINITY : -seen->least_depth);
        largest[1] = fmax(largest[1], isnan(seen->speed_squared) ? INFINITY : seen->speed_squared);
    }
    comm_max(self->scene.comm, largest, 2);
    *least_depth = -largest[0];
    *fastest = sqrt(largest[1]);
}

double highest_wavenumber(const experiment *setup)
{
    return sqrt((double)(setup->degree * (setup->degree + 1))) / setup->radius;
}

double slowest_wind(const model *self)
{
    return 1e-4 * sqrt(self->scene.setup->gravity * self->flow.depth);
}
