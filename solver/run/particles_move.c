/* Moving all particles along one step of the fields. */
#include <omp.h>
#include <string.h>

#include "run/particle_set.h"

/* ---- Sorting, so that neighbours in memory read the same nodes. It changes no result. ---- */

enum { MOVES_BETWEEN_SORTS = 32 };

/* Bands of equal area, cut by a quantity that goes round with the longitude. */
static size_t tile_of(const particle_set *set, size_t i)
{
    const batch_vectors *at = &set->now[i / BATCH].position;
    const double x = at->of[0][i % BATCH], y = at->of[1][i % BATCH], z = at->of[2][i % BATCH];
    const double row = (z + 1) * (TILE_ROWS / 2.0);
    const double column = (2 + copysign(1 - x / (fabs(x) + fabs(y)), y)) * (TILE_COLUMNS / 4.0);
    return (row >= 0 && row < TILE_ROWS ? (size_t)row : 0) * TILE_COLUMNS +
           (column >= 0 && column < TILE_COLUMNS ? (size_t)column : 0);
}

static void sort_by_tile(const particle_set *set)
{
    uint32_t *const starts = set->tile_starts, *const places = set->places;
    double *const moved = set->whole[0];
    memset(starts, 0, (TILES + 1) * sizeof *starts);
    for (size_t i = 0; i < set->count; i++) {
        places[i] = (uint32_t)tile_of(set, i);
        starts[places[i] + 1]++;
    }
    for (size_t tile = 0; tile < TILES; tile++)
        starts[tile + 1] += starts[tile];
    for (size_t i = 0; i < set->count; i++) {
        places[i] = starts[places[i]]++;
        moved[places[i]] = set->ids[i];
    }
    for (size_t i = 0; i < set->count; i++)
        set->ids[i] = (uint32_t)moved[i];
    for (size_t row = 0; row < (set->two_step ? ALL_ROWS : PRESENT_ROWS); row++) {
        for (size_t i = 0; i < set->count; i++)
            moved[places[i]] = *particle_number(set, row, i);
        for (size_t i = 0; i < set->count; i += BATCH)
            memcpy(particle_number(set, row, i), moved + i,
                   (set->count - i < BATCH ? set->count - i : BATCH) * sizeof *moved);
    }
}

/* ---- Moving ---- */

static void prefetch_batch(const particle_batch *batch)
{
    for (size_t at = 0; at < sizeof *batch; at += _Alignof(particle_batch))
        __builtin_prefetch((const char *)batch + at);
}

/* Fill set->other, and set *ratio. */
static motion_verdict move_set(const domain *where, particle_set *set, const stepper_path *path,
                               bool known, double *ratio)
{
    particle_flow *flow = &set->flow;
    flow->step = path->step;
    flow->probe_fraction = path->probe_fraction;
    for (size_t k = known ? PATH_MIDDLE : PATH_START; k < PATH_POINTS && flow->at[k]; k++)
        points_load(flow->at[k], path->times[k], path->states[k]);

    const bool begin = !set->has_past && (!known || set->predicted);
    set->predicted = set->has_past;
    const size_t batches = batches_for(set->count);
    double largest = 0, worst = MOTION_SOUND;
#pragma omp parallel for schedule(dynamic, 8) reduction(max                                        \
                                                        : largest, worst)                          \
    num_threads(sphex_active_threads(where->layout))
    for (size_t b = 0; b < batches; b++) {
        const size_t thread = (size_t)omp_get_thread_num();
        const size_t count = b + 1 < batches ? BATCH : set->count - b * BATCH;
        if (worst == MOTION_NOT_FINITE)
            continue;
        if (b + 1 < batches) {
            prefetch_batch(&set->now[b + 1]);
            prefetch_batch(&set->other[b + 1]);
        }
        if (begin)
            trajectories_begin(flow, thread, count, &set->now[b]);
        const motion_verdict verdict =
            flow->at[PATH_PROBE]
                ? trajectories_try(flow, thread, count, &set->now[b], &set->other[b], &largest)
                : trajectories_step(flow, thread, count, set->has_past, &set->now[b],
                                    &set->other[b]);
        worst = fmax(worst, verdict);
    }
    double found[] = {largest, worst};
    comm_max(where->comm, found, 2);
    *ratio = found[0];
    return (motion_verdict)found[1];
}

static void accept_move(particle_set *set)
{
    particle_batch *const past = set->now;
    set->now = set->other;
    set->other = past;
    set->has_past = set->two_step;
    point_formulas *const start = set->flow.at[PATH_START];
    set->flow.at[PATH_START] = set->flow.at[PATH_END];
    set->flow.at[PATH_END] = start;
}

bool particles_move(particle_sets *self, const stepper_path *path, bool repeats, double *ratio,
                    fault *error)
{
    const bool known =
        self->known && self->revision == path->revision && self->time == path->times[PATH_START];
    const bool sort = self->moves++ % MOVES_BETWEEN_SORTS == 0;
    *ratio = 0;
    for (size_t i = 0; i < self->count; i++) {
        particle_set *set = &self->sets[i];
        if (sort && set->count > BATCH)
            sort_by_tile(set);
        set->has_past = set->has_past && repeats;
        double own = 0;
        const motion_verdict verdict = move_set(self->where, set, path, known, &own);
        if (own > *ratio || verdict != MOTION_SOUND) {
            *ratio = own;
            self->worst = i;
        }
        if (verdict == MOTION_NOT_FINITE)
            return fault_set(error, FAULT_BLOWUP, "a velocity or a position is not finite");
        if (verdict == MOTION_TOO_FAST)
            return fault_set(error, FAULT_BLOWUP,
                             "the velocity varies too fast, even for a step cut into %d parts; "
                             "shorten time.step, or smooth the velocity",
                             MOST_SUBSTEPS);
    }
    const bool accepted = *ratio <= 1;
    for (size_t i = 0; accepted && i < self->count; i++)
        accept_move(&self->sets[i]);
    self->known = true;
    self->revision = path->revision + accepted;
    self->time = path->times[accepted ? PATH_END : PATH_START];
    return true;
}

bool particles_blame(particle_sets *self, fault *error)
{
    self->failed = true;
    return fault_prefix(error, "in the particles '%s'", self->sets[self->worst].stream->name);
}
