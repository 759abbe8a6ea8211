/* A pass: groups of orders to the rings, the rings through the pointwise function, and back.
 * Threads take the next group or block as they come free, since cores are seldom equally fast. */
#include "grid.h"

#include <omp.h>

#include "connection.h"
#include "processor.h"

typedef struct {
    const sphex_grid *grid;
    const sphex_pass *pass;
    size_t width;
} pass_job;

/* The batch's strips, in the first block of rings. */
static sphex_panel rings_of(const pass_job *job, const sphex_batch *batch, size_t first_field)
{
    const sphex_basis *basis = batch->basis;
    const sphex_group *group = batch->group;
    const sphex_panel all = {basis->rings, RING_STRIP,
                             basis->layout.strip_count * job->width * RING_STRIP,
                             basis->kernels->precision};
    return panel_from(&all, group->first_strip * job->width + first_field * group->strip_count, 0);
}

static size_t polar_blocks(const pass_job *job, const sphex_batch *batch)
{
    return job->grid->polar_blocks[(batch->group - batch->basis->groups) / 2];
}

static void apply_folded(const pass_job *job, const sphex_batch *batch, size_t first_field,
                         bool analysis, sphex_rule rule)
{
    const sphex_basis *basis = batch->basis;
    const sphex_operator *maps = job->grid->folded[batch->group - basis->groups].maps[rule];
    const sphex_application how = {
        basis->kernels,          analysis, sphex_batch_top(batch), sphex_batch_strips(batch), NULL,
        polar_blocks(job, batch)};
    const sphex_panel both = rings_of(job, batch, first_field);
    for (size_t parity = 0; parity < 2; parity++) {
        const sphex_panel degrees = sphex_half_panel(basis, batch->work->degrees, parity, 0);
        const sphex_panel rings = panel_from(&both, 0, parity * TILE);
        sphex_operator_apply(&maps[parity], &how, analysis ? &rings : &degrees,
                             analysis ? &degrees : &rings);
    }
}

static void transform_latitude(const pass_job *job, const sphex_batch *batch, size_t first_field,
                               bool analysis, sphex_rule rule)
{
    const sphex_workspace *work = batch->work;
    const size_t strips = batch->group->strip_count;
    for (size_t f = 0; f < batch->fields; f++) {
        sphex_meridians field = {
            .order_parity = batch->group->order % 2,
            .top = sphex_batch_top(batch),
            .strips = strips,
            .first_block = polar_blocks(job, batch),
            .even = sphex_half_panel(batch->basis, work->wavenumbers, 0, f * strips),
            .odd = sphex_half_panel(batch->basis, work->wavenumbers, 1, f * strips),
            .rings = rings_of(job, batch, first_field + f)};
        if (job->grid->deconvolution)
            sphex_deconvolve(job->grid, batch->group->order, f >= batch->scalars, &field);
        if (analysis)
            sphex_latitude_analyze(&job->grid->latitude, &field, rule, work->ffts);
        else
            sphex_latitude_synthesize(&job->grid->latitude, &field, work->ffts);
    }
}

/* Between the batch's `degrees` panel and the rings. */
static void connect(const pass_job *job, const sphex_batch *batch, size_t first_field,
                    bool analysis)
{
    const sphex_rule rule =
        analysis ? sphex_rule_for(job->grid, batch->group, batch->scalars == 0) : RULE_PLAIN;
    const sphex_operator *maps = sphex_base_group(batch->basis, batch->group)->maps;
    if (job->grid->folded) {
        apply_folded(job, batch, first_field, analysis, rule);
    } else if (analysis) {
        transform_latitude(job, batch, first_field, true, rule);
        sphex_batch_apply(batch, maps, true, true);
    } else {
        sphex_batch_apply(batch, maps, false, false);
        transform_latitude(job, batch, first_field, false, rule);
    }
}

/* Scalars and vectors share a batch, unless they take different rules. */
static void run_group(const pass_job *job, const sphex_group *group, bool analysis)
{
    const sphex_basis *basis = job->grid->basis;
    const sphex_pass *pass = job->pass;
    const size_t scalars = analysis ? pass->scalar_sink_count : pass->scalar_source_count;
    const size_t vectors = analysis ? pass->vector_sink_count : pass->vector_source_count;
    const size_t capacity = sphex_batch_capacity(basis, group);
    const bool apart = analysis && sphex_rule_for(job->grid, group, false) != RULE_PLAIN;
    for (size_t s = 0, v = 0; s < scalars || v < vectors;) {
        const size_t some = min_size(capacity, scalars - s);
        const size_t more = apart && some > 0 ? 0 : min_size((capacity - some) / 2, vectors - v);
        const sphex_batch batch = {basis, group, &basis->work[omp_get_thread_num()], some,
                                   some + 2 * more};
        if (!analysis)
            sphex_batch_load(&batch, some ? pass->scalar_sources + s : NULL,
                             more ? pass->vector_sources + v : NULL);
        connect(job, &batch, s + 2 * v, analysis);
        if (analysis)
            sphex_batch_store(&batch, some ? pass->scalar_sinks + s : NULL,
                              more ? pass->vector_sinks + v : NULL);
        s += some;
        v += more;
    }
}

static void run_groups(const pass_job *job, bool analysis)
{
    const sphex_basis *basis = job->grid->basis;
#pragma omp for schedule(dynamic)
    for (size_t g = 0; g < basis->group_count; g++)
        if (sphex_owns(basis, &basis->groups[g]))
            run_group(job, &basis->groups[g], analysis);
}

/* On the thread that called the pass, which is all that MPI_THREAD_FUNNELED allows. */
static void exchange(const pass_job *job, bool analysis)
{
    const sphex_grid *grid = job->grid;
    const sphex_basis *basis = grid->basis;
    const sphex_team *team = &basis->team;
    if (team->size == 1)
        return;
    if (omp_get_thread_num() == 0) {
        const size_t unit = doubles_for(basis->kernels->precision, job->width * RING_STRIP);
        if (analysis)
            team->exchange(team->context, unit, basis->foreign_rings, grid->by_strip, basis->rings,
                           grid->by_block);
        else
            team->exchange(team->context, unit, basis->rings, grid->by_block, basis->foreign_rings,
                           grid->by_strip);
    }
#pragma omp barrier
}

static void run_pass(void *context)
{
    const pass_job *job = context;
    const sphex_grid *grid = job->grid;
    const sphex_pass *pass = job->pass;
    if (pass->scalar_source_count + pass->vector_source_count > 0) {
        run_groups(job, false);
        exchange(job, false);
    }
#pragma omp for schedule(dynamic)
    for (size_t block = grid->first_block; block < grid->first_block + grid->block_count; block++)
        sphex_rings_run(grid, pass, job->width, block, (size_t)omp_get_thread_num());
    if (pass->scalar_sink_count + pass->vector_sink_count > 0) {
        exchange(job, true);
        run_groups(job, true);
    }
}

void sphex_grid_run(sphex_grid *grid, const sphex_pass *pass)
{
    const size_t inputs = pass->scalar_source_count + 2 * pass->vector_source_count;
    const size_t outputs = pass->scalar_sink_count + 2 * pass->vector_sink_count;
    pass_job job = {grid, pass, max_size(inputs, outputs)};
    sphex_on_threads(sphex_active_threads(&grid->basis->layout), run_pass, &job);
}
