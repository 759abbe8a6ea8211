/* Making, running and releasing a pipeline. */
#include <stdlib.h>
#include <string.h>

#include "models/coefficients.h"
#include "models/pipeline_plan.h"

void plan_no_memory(pipeline *self)
{
    if (!self->failed)
        self->failed = !fault_no_memory(self->error);
}

void *plan_array(pipeline *self, size_t count, size_t size)
{
    void *items = arena_array(&self->pool, count, size);
    if (!items)
        plan_no_memory(self);
    return items;
}

double *plan_doubles(pipeline *self, size_t count)
{
    double **buffers = array_reserve(self->buffers, &self->buffer_capacity, self->buffer_count + 1,
                                     sizeof *buffers);
    if (buffers)
        self->buffers = buffers;
    double *values = buffers && !self->failed ? sphex_doubles(count) : NULL;
    if (values)
        buffers[self->buffer_count++] = values;
    else
        plan_no_memory(self);
    return values;
}

scaled plan_scaled(pipeline *self, place at, formula_id symbol)
{
    scaled field = {.at = at, .symbol = symbol};
    self->failed = self->failed || !scene_symbol(self->scene, symbol, &field.table, self->error);
    return field;
}

static size_t source_width(const sphex_pass *engine)
{
    return engine->scalar_source_count + 2 * engine->vector_source_count;
}

static size_t sink_width(const sphex_pass *engine)
{
    return engine->scalar_sink_count + 2 * engine->vector_sink_count;
}

static bool same_place(place a, place b)
{
    return a.kind == b.kind && a.field == b.field && a.coef == b.coef;
}

/* Whether a sink that the engine serves earlier writes the same field. */
static bool is_written_before(const plan_pass *pass, const scaled *sink)
{
    const size_t scalars = pass->engine.scalar_sink_count;
    for (size_t i = 0;; i++) {
        const scaled *other =
            i < scalars ? &pass->scalar_sinks[i] : &pass->vector_sinks[i - scalars];
        if (other == sink)
            return false;
        if (same_place(other->at, sink->at))
            return true;
    }
}

static sphex_sink engine_sink(const plan_pass *pass, const scaled *sink)
{
    return (sphex_sink){.symbol = sink->table,
                        .add = sink->at.kind != PLACE_NONE && is_written_before(pass, sink)};
}

/* The engine's view of the pass, but for the addresses of the fields. */
static void prepare_engine(pipeline *self, plan_pass *pass)
{
    const sphex_pass *engine = &pass->engine;
    engine_lists *lists = &pass->lists;
    lists->scalar_sources = plan_array(self, engine->scalar_source_count, sizeof(sphex_term));
    lists->vector_sources =
        plan_array(self, engine->vector_source_count, sizeof(sphex_vector_source));
    lists->scalar_sinks = plan_array(self, engine->scalar_sink_count, sizeof(sphex_sink));
    lists->vector_sinks = plan_array(self, engine->vector_sink_count, sizeof(sphex_vector_sink));
    if (self->failed)
        return;
    for (size_t i = 0; i < engine->scalar_sink_count; i++)
        lists->scalar_sinks[i] = engine_sink(pass, &pass->scalar_sinks[i]);
    for (size_t i = 0; i < engine->vector_sink_count; i++)
        lists->vector_sinks[i] = (sphex_vector_sink){
            engine_sink(pass, &pass->vector_sinks[2 * i]),
            engine_sink(pass, &pass->vector_sinks[2 * i + 1]),
        };
    pass->engine.scalar_sources = lists->scalar_sources;
    pass->engine.vector_sources = lists->vector_sources;
    pass->engine.scalar_sinks = lists->scalar_sinks;
    pass->engine.vector_sinks = lists->vector_sinks;
    pass->engine.pointwise = plan_pointwise;
    pass->engine.context = pass;
    const size_t width = larger(1, larger(source_width(engine), sink_width(engine)));
    if (sphex_grid_reserve(pass->grid, width) != SPHEX_OK)
        plan_no_memory(self);
}

static void plan_pass_at(pipeline *self, size_t level)
{
    plan_pass *pass = &self->passes[level];
    pass->owner = self;
    pass->last = level + 1 == self->pass_count;
    plan_sinks(self, pass, level);
    if (self->failed)
        return;

    size_t term_count = 0;
    for (size_t i = 0; i < pass->sum_count; i++)
        term_count += pass->sums[i].term_count;
    pass->lists.sums = plan_array(self, pass->sum_count, sizeof(sphex_sum));
    pass->lists.terms = plan_array(self, term_count, sizeof(sphex_term));
    if (self->failed || (sink_width(&pass->engine) == 0 && !(pass->last && self->spec.kernel)))
        return;

    pass->grid = pass->last ? self->spec.grid : self->spec.inner;
    if (!pass->grid && !scene_fine_grid(self->scene, &pass->grid, self->error)) {
        self->failed = true;
        return;
    }
    pass->geometry = sphex_grid_geometry(pass->grid);
    plan_feeds(self, pass);
    prepare_engine(self, pass);
}

static size_t work_size(const formula_program *program)
{
    return program ? formula_program_work_size(program) : 0;
}

static void make_lanes(pipeline *self)
{
    size_t feeds = 0, roots = 0, rows = 0, work = 0;
    for (size_t level = 0; level < self->pass_count; level++) {
        const plan_pass *pass = &self->passes[level];
        if (!pass->grid)
            continue;
        size_t count = pass->root_count - pass->sink_root_count;
        for (size_t k = 0; k < pass->feed_count; k++)
            count += pass->feeds[k].kind != FEED_SCALAR && pass->feeds[k].kind != FEED_VECTOR;
        feeds = larger(feeds, pass->feed_count);
        roots = larger(roots, pass->root_count);
        rows = larger(rows, count * padded_points(pass->geometry));
        work = larger(work, larger(work_size(pass->program), work_size(pass->zonal_program)));
    }
    /* The spare pointers keep the lists of different threads on different cache lines. */
    enum { SPARE = 16 };
    const size_t threads = self->scene->layout->threads;
    self->lanes = plan_array(self, threads, sizeof *self->lanes);
    for (size_t i = 0; self->lanes && i < threads; i++) {
        lane *mine = &self->lanes[i];
        mine->inputs = plan_array(self, feeds + SPARE, sizeof *mine->inputs);
        mine->probes = plan_array(self, self->spec.probe_count + SPARE, sizeof *mine->probes);
        mine->outputs = plan_array(self, roots + SPARE, sizeof *mine->outputs);
        mine->rows = plan_doubles(self, rows);
        mine->work = plan_doubles(self, work);
    }
}

/* Everything that needs no other rank. */
static bool plan(pipeline *self)
{
    const size_t pass_count = plan_levels(self) + 1;
    self->passes = plan_array(self, pass_count, sizeof *self->passes);
    self->pass_count = self->passes ? pass_count : 0;
    for (size_t level = 0; level < self->pass_count && !self->failed; level++)
        plan_pass_at(self, level);
    if (!self->failed)
        make_lanes(self);
    if (self->scene->graph->failed)
        plan_no_memory(self);
    for (size_t level = 0; level < self->pass_count && !self->failed; level++)
        plan_evaluate_zonal(&self->passes[level], 0);
    return !self->failed;
}

static void store_rings(void *context, const pipeline_rings *rings)
{
    const size_t local = rings->pair - rings->geometry->first_pair;
    memcpy((double *)context + local * padded_points(rings->geometry), rings->probes[0],
           rings->point_count * sizeof(double));
}

/* Compute, once, the fields and grids that never change. */
static bool fill_steady(pipeline *self, fault *error)
{
    for (size_t i = 0; i < self->target_count; i++) {
        const target *goal = &self->targets[i];
        const pipeline_spec spec = {.result_count = 1, .results = &goal->formula};
        if (goal->steady && !pipeline_run_once(self->scene, &spec, 0, NULL, goal->at.coef, error))
            return false;
    }
    for (size_t level = 0; level < self->pass_count; level++) {
        const plan_pass *pass = &self->passes[level];
        for (size_t k = 0; k < pass->feed_count; k++) {
            const pipeline_spec spec = {.grid = pass->grid,
                                        .kernel = store_rings,
                                        .context = pass->feeds[k].values,
                                        .probe_count = 1,
                                        .probes = &pass->feeds[k].node};
            if (pass->feeds[k].kind == FEED_STORED &&
                !pipeline_run_once(self->scene, &spec, 0, NULL, NULL, error))
                return false;
        }
    }
    return true;
}

bool pipeline_create(scene *where, const pipeline_spec *spec, pipeline **out, fault *error)
{
    *out = NULL;
    pipeline *self = malloc(sizeof *self);
    if (self)
        *self = (pipeline){.scene = where, .spec = *spec, .error = error};
    if (!comm_agree(where->comm, self ? plan(self) : fault_no_memory(error), error) ||
        !fill_steady(self, error)) {
        pipeline_destroy(self);
        return false;
    }
    *out = self;
    return true;
}

void pipeline_destroy(pipeline *self)
{
    if (!self)
        return;
    for (size_t level = 0; level < self->pass_count; level++) {
        plan_pass *pass = &self->passes[level];
        free(pass->scalar_sources);
        free(pass->vector_sources);
        if (pass->program)
            formula_program_destroy(pass->program);
        if (pass->zonal_program)
            formula_program_destroy(pass->zonal_program);
    }
    for (size_t i = 0; i < self->buffer_count; i++)
        free(self->buffers[i]);
    free(self->buffers);
    free(self->targets);
    arena_release(&self->pool);
    free(self);
}

typedef struct {
    const double *state;
    double *results;
    size_t size;
} addresses;

static double *writable(const addresses *now, place at)
{
    return at.kind == PLACE_RESULT ? now->results + at.field * now->size : at.coef;
}

static sphex_term engine_term(const addresses *now, const scaled *field)
{
    const place at = field->at;
    return (sphex_term){at.kind == PLACE_STATE ? now->state + at.field * now->size
                                               : writable(now, at),
                        field->table};
}

static void transform(plan_pass *pass, const addresses *now)
{
    const sphex_pass *engine = &pass->engine;
    const engine_lists *lists = &pass->lists;
    for (size_t i = 0; i < engine->scalar_source_count; i++)
        lists->scalar_sources[i] = engine_term(now, &pass->scalar_sources[i]);
    for (size_t i = 0; i < engine->vector_source_count; i++) {
        lists->vector_sources[i].potential = engine_term(now, &pass->vector_sources[2 * i]);
        lists->vector_sources[i].stream = engine_term(now, &pass->vector_sources[2 * i + 1]);
    }
    for (size_t i = 0; i < engine->scalar_sink_count; i++)
        lists->scalar_sinks[i].coef = writable(now, pass->scalar_sinks[i].at);
    for (size_t i = 0; i < engine->vector_sink_count; i++) {
        lists->vector_sinks[i].divergence.coef = writable(now, pass->vector_sinks[2 * i].at);
        lists->vector_sinks[i].curl.coef = writable(now, pass->vector_sinks[2 * i + 1].at);
    }
    sphex_grid_run(pass->grid, engine);
}

static bool changes_nothing(const plan_sum *sum)
{
    return sum->term_count == 1 && !sum->terms[0].table && same_place(sum->terms[0].at, sum->at);
}

static void add_up(const scene *where, const plan_pass *pass, const addresses *now)
{
    sphex_term *term = pass->lists.terms;
    size_t count = 0;
    for (size_t i = 0; i < pass->sum_count; i++) {
        const plan_sum *sum = &pass->sums[i];
        if (changes_nothing(sum))
            continue;
        pass->lists.sums[count++] = (sphex_sum){writable(now, sum->at), sum->term_count, term};
        for (size_t k = 0; k < sum->term_count; k++)
            *term++ = engine_term(now, &sum->terms[k]);
    }
    if (count > 0)
        sphex_basis_combine(where->basis, count, pass->lists.sums);
    for (size_t i = 0; i < pass->sum_count && coefficients_hold_mean(where->layout); i++)
        writable(now, pass->sums[i].at)[0] += pass->sums[i].offset;
}

void pipeline_run(pipeline *self, double time, const double *state, double *results)
{
    addresses now = {.state = state, .size = self->scene->layout->size};
    now.results = results;
    self->time = time;
    for (size_t level = 0; level < self->pass_count; level++) {
        plan_pass *pass = &self->passes[level];
        if (pass->zonal_in_time)
            plan_evaluate_zonal(pass, time);
        if (pass->grid)
            transform(pass, &now);
        add_up(self->scene, pass, &now);
    }
}

bool pipeline_run_once(scene *where, const pipeline_spec *spec, double time, const double *state,
                       double *results, fault *error)
{
    pipeline *once = NULL;
    if (!pipeline_create(where, spec, &once, error))
        return false;
    pipeline_run(once, time, state, results);
    pipeline_destroy(once);
    return true;
}

pipeline_cost pipeline_get_cost(const pipeline *self)
{
    pipeline_cost cost = {0};
    for (size_t level = 0; level < self->pass_count; level++) {
        const plan_pass *pass = &self->passes[level];
        cost.passes += pass->grid != NULL;
        cost.syntheses += source_width(&pass->engine);
        cost.analyses += sink_width(&pass->engine);
    }
    return cost;
}
