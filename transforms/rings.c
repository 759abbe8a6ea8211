/* The ring half of a pass: each pair of rings goes through its inverse FFTs, the pointwise function
 * and its forward FFTs while it is in cache. */
#include "grid.h"

#include <math.h>
#include <string.h>

typedef struct {
    const sphex_grid *grid;
    const sphex_pass *pass;
    sphex_precision precision;
    size_t width, inputs, outputs;
    size_t octet_count, octet_pitch; /* of each field: those that matter in this block, and all */
    sphex_workspace *work;
} ring_job;

/* A row more keeps the fields off each other's cache sets. */
static size_t field_pitch(const sphex_grid *grid)
{
    return round_up(2 * grid->geometry.nlon, 2 * SPHEX_LANES) + 2 * SPHEX_LANES;
}

size_t sphex_rings_scratch(const sphex_grid *grid, size_t width)
{
    return sphex_fft_scratch(&grid->longitude.fft) + 2 * width * field_pitch(grid);
}

static void *group_in_block(const ring_job *job, const sphex_group *group, size_t block)
{
    const sphex_grid *grid = job->grid;
    const sphex_basis *basis = grid->basis;
    const size_t unit = job->width * RING_STRIP, strips = basis->strips_of_rank[group->rank];
    if (sphex_owns(basis, group))
        return real_at(job->precision, basis->rings, (block * strips + group->first_strip) * unit);
    return real_at(job->precision, basis->foreign_rings,
                   unit * (grid->by_strip.offsets[group->rank] +
                           (block - grid->first_block) * strips + group->first_strip));
}

static void list_octets(ring_job *job, size_t block)
{
    const sphex_basis *basis = job->grid->basis;
    for (size_t band = 0; 2 * band < basis->group_count && job->grid->polar_blocks[band] <= block;
         band++) {
        const sphex_group *group = &basis->groups[2 * band];
        void *even = group_in_block(job, group, block),
             *odd = group_in_block(job, group + 1, block);
        for (size_t field = 0, at = 0; field < job->width; field++)
            for (size_t s = 0; s < group->strip_count; s++, at += RING_STRIP)
                job->work->octets[field * job->octet_pitch + group->first_octet + s] =
                    (sphex_octet){real_at(job->precision, even, at),
                                  real_at(job->precision, odd, at), group->order + s * SPHEX_LANES};
        job->octet_count += group->strip_count;
    }
}

/* Folded operators read whole blocks, also the rows past the last pair. */
static void clear_unused_rows(const ring_job *job, size_t used)
{
    const size_t bytes = (TILE - used) * SPHEX_LANES * real_bytes(job->precision);
    for (size_t o = 0; bytes > 0 && o < job->outputs * job->octet_pitch; o++)
        for (size_t at = used * SPHEX_LANES; at < 2 * TILE_SIZE; at += TILE_SIZE) {
            memset(real_at(job->precision, job->work->octets[o].even, at), 0, bytes);
            memset(real_at(job->precision, job->work->octets[o].odd, at), 0, bytes);
        }
}

static void run_pair(const ring_job *job, size_t pair, size_t thread)
{
    const sphex_grid *grid = job->grid;
    const sphex_geometry *geometry = &grid->geometry;
    const size_t row = pair % TILE * SPHEX_LANES;
    const double norm = 0.5 / sqrt(SPHEX_PI), sin_theta = geometry->cos_lat[pair];
    void **in = job->work->fields, **out = in + job->width;
    sphex_ring_pair field = {.octet_count = job->octet_count,
                             .view = {row, row + TILE_SIZE, grid->folded != NULL, 0}};

    for (size_t f = 0; f < job->inputs; f++) {
        const bool whole = f < job->pass->scalar_source_count || grid->deconvolution;
        field.view.scale = whole ? norm : norm / sin_theta;
        field.octets = job->work->octets + f * job->octet_pitch;
        field.points = in[f];
        sphex_longitude_synthesize(&grid->longitude, &field, job->work->ffts);
    }
    const sphex_rings rings = {pair, 2 * geometry->nlon, thread, in, out};
    job->pass->pointwise(job->pass->context, &rings);

    /* The midpoint rule's weights; a vector's sin(theta) cancels against that in its components.
     * Folding adds the two rings, which would count the equator twice. */
    double weight = norm * 2 * SPHEX_PI * SPHEX_PI / (double)(geometry->nlon * geometry->nlat);
    if (field.view.folded && 2 * pair + 1 == geometry->nlat)
        weight /= 2;
    for (size_t f = 0; f < job->outputs; f++) {
        field.view.scale = f < job->pass->scalar_sink_count ? weight * sin_theta : weight;
        field.octets = job->work->octets + f * job->octet_pitch;
        field.points = out[f];
        sphex_longitude_analyze(&grid->longitude, &field, job->work->ffts);
    }
}

void sphex_rings_run(const sphex_grid *grid, const sphex_pass *pass, size_t width, size_t block,
                     size_t thread)
{
    const sphex_basis *basis = grid->basis;
    sphex_workspace *work = &basis->work[thread];
    ring_job job = {.grid = grid,
                    .pass = pass,
                    .precision = basis->kernels->precision,
                    .width = width,
                    .inputs = pass->scalar_source_count + 2 * pass->vector_source_count,
                    .outputs = pass->scalar_sink_count + 2 * pass->vector_sink_count,
                    .octet_pitch = basis->layout.global_strip_count / 2,
                    .work = work};
    double *fields = work->ffts + sphex_fft_scratch(&grid->longitude.fft);
    for (size_t f = 0; f < 2 * width; f++)
        work->fields[f] = real_at(job.precision, fields, f * field_pitch(grid));
    const size_t pairs = min_size(TILE, (grid->geometry.nlat + 1) / 2 - block * TILE);
    list_octets(&job, block);
    for (size_t pair = block * TILE; pair < block * TILE + pairs; pair++)
        run_pair(&job, pair, thread);
    if (grid->folded)
        clear_unused_rows(&job, pairs);
}
