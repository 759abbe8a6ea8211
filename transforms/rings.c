/* The ring half of a pass: each pair of rings goes through its inverse FFTs, the pointwise function
 * and its forward FFTs while it is in cache. */
#include "grid.h"

#include <math.h>
#include <string.h>

typedef struct {
    const sphex_grid *grid;
    const sphex_pass *pass;
    size_t width, inputs, outputs, octet_count;
    sphex_workspace *work;
    double *series, *bins;
} ring_job;

size_t sphex_rings_scratch(const sphex_grid *grid, size_t width)
{
    return 2 * grid->longitude.reach + (2 * width + 1) * sphex_circle_doubles(&grid->longitude);
}

static double *group_in_block(const ring_job *job, const sphex_group *group, size_t block)
{
    const sphex_grid *grid = job->grid;
    const sphex_basis *basis = grid->basis;
    const size_t unit = job->width * RING_STRIP, strips = basis->strips_of_rank[group->rank];
    if (sphex_owns(basis, group))
        return basis->rings + (block * strips + group->first_strip) * unit;
    return basis->foreign_rings +
           unit * (grid->by_strip.offsets[group->rank] + (block - grid->first_block) * strips +
                   group->first_strip);
}

static void list_octets(const ring_job *job, size_t block)
{
    const sphex_basis *basis = job->grid->basis;
    for (const sphex_group *group = basis->groups; group < basis->groups + basis->group_count;
         group += 2) {
        double *even = group_in_block(job, group, block);
        double *odd = group_in_block(job, group + 1, block);
        for (size_t field = 0; field < job->width; field++)
            for (size_t s = 0; s < group->strip_count; s++, even += RING_STRIP, odd += RING_STRIP)
                job->work->octets[field * job->octet_count + group->first_octet + s] =
                    (sphex_octet){even, odd, group->order + s * SPHEX_LANES};
    }
}

/* Folded operators read whole blocks, also the rows past the last pair. */
static void clear_unused_rows(const ring_job *job, size_t used)
{
    const size_t bytes = (TILE - used) * SPHEX_LANES * sizeof(double);
    for (size_t o = 0; bytes > 0 && o < job->outputs * job->octet_count; o++)
        for (size_t at = used * SPHEX_LANES; at < 2 * TILE_SIZE; at += TILE_SIZE) {
            memset(job->work->octets[o].even + at, 0, bytes);
            memset(job->work->octets[o].odd + at, 0, bytes);
        }
}

static void run_pair(const ring_job *job, size_t pair, size_t thread)
{
    const sphex_grid *grid = job->grid;
    const sphex_geometry *geometry = &grid->geometry;
    const sphex_kernels *kernels = grid->basis->kernels;
    const size_t degree = grid->basis->layout.degree, row = pair % TILE * SPHEX_LANES;
    const double norm = 0.5 / sqrt(SPHEX_PI), sin_theta = geometry->cos_lat[pair];
    double **in = job->work->fields, **out = in + job->width;
    sphex_pair_view view = {row, row + TILE_SIZE, grid->folded != NULL, 0};

    for (size_t f = 0; f < job->inputs; f++) {
        view.scale = f < job->pass->scalar_source_count ? norm : norm / sin_theta;
        kernels->pair_to_series(job->work->octets + f * job->octet_count, job->octet_count, &view,
                                job->series);
        sphex_circle_synthesize(&grid->longitude, degree, job->series, job->bins, in[f]);
    }
    const sphex_rings rings = {pair, 2 * geometry->nlon, thread, in, out};
    job->pass->pointwise(job->pass->context, &rings);

    /* The midpoint rule's weights; a vector's sin(theta) cancels against that in its components.
     * Folding adds the two rings, which would count the equator twice. */
    double weight = norm * 2 * SPHEX_PI * SPHEX_PI / (double)(geometry->nlon * geometry->nlat);
    if (view.folded && 2 * pair + 1 == geometry->nlat)
        weight /= 2;
    for (size_t f = 0; f < job->outputs; f++) {
        view.scale = f < job->pass->scalar_sink_count ? weight * sin_theta : weight;
        sphex_circle_analyze(&grid->longitude, degree, out[f], job->bins, job->series);
        kernels->series_to_pair(job->series, &view, job->work->octets + f * job->octet_count,
                                job->octet_count);
    }
}

void sphex_rings_run(const sphex_grid *grid, const sphex_pass *pass, size_t width, size_t block,
                     size_t thread)
{
    const sphex_basis *basis = grid->basis;
    sphex_workspace *work = &basis->work[thread];
    const size_t reach = grid->longitude.reach, pitch = sphex_circle_doubles(&grid->longitude);
    const ring_job job = {.grid = grid,
                          .pass = pass,
                          .width = width,
                          .inputs = pass->scalar_source_count + 2 * pass->vector_source_count,
                          .outputs = pass->scalar_sink_count + 2 * pass->vector_sink_count,
                          .octet_count = basis->layout.global_strip_count / 2,
                          .work = work,
                          .series = work->ffts + reach,
                          .bins = work->ffts + 2 * reach};
    for (size_t f = 0; f < 2 * width; f++)
        work->fields[f] = job.bins + (f + 1) * pitch;
    const size_t pairs = min_size(TILE, (grid->geometry.nlat + 1) / 2 - block * TILE);
    list_octets(&job, block);
    for (size_t pair = block * TILE; pair < block * TILE + pairs; pair++)
        run_pair(&job, pair, thread);
    if (grid->folded)
        clear_unused_rows(&job, pairs);
}
