/* Making particles, and their way into and out of checkpoints and output. */
#include <stdlib.h>
#include <string.h>

#include "run/particle_set.h"

size_t particles_count_sets(const experiment *setup)
{
    size_t count = 0;
    for (size_t i = 0; i < setup->stream_count; i++)
        count += setup->streams[i].shape == SHAPE_PARTICLES;
    return count;
}

/* The exact window costs four times as much as the narrow one, and Runge-Kutta steps twice as much
 * as the two-step scheme. That matters only for many particles. */
static bool is_large(const system_stream *stream)
{
    return stream->point_count > 10000;
}

static sphex_window window_for(const system_stream *stream)
{
    return is_large(stream) ? SPHEX_WINDOW_NARROW : SPHEX_WINDOW_EXACT;
}

static size_t rows_kept(const experiment *setup, const system_stream *stream)
{
    return is_large(stream) && setup->time.step > 0 ? ALL_ROWS : POSITION_ROWS;
}

static size_t path_points(const experiment *setup)
{
    return setup->time.step > 0 ? PATH_PROBE : PATH_POINTS;
}

/* At least as many scalars as the velocity synthesizes. */
static size_t count_sources(formula_graph *graph, formula_id velocity)
{
    const formula_list parts = formula_reach(graph, 1, &velocity, THROUGH_ALGEBRA);
    size_t count = 0;
    for (size_t i = 0; i < parts.count; i++) {
        const formula_node *node = &graph->nodes[parts.ids[i]];
        if ((node->op >= FORMULA_FIELD && node->op <= FORMULA_HARMONIC) ||
            formula_is_operator(node->op))
            count += 1 + node->vector;
    }
    free(parts.ids);
    return count;
}

double particles_bytes(const experiment *setup, size_t ranks)
{
    const size_t n = setup->degree;
    const double state = (double)(setup->component_count * (n + 1) * (n + SPHEX_LANES));
    const double moving = 2 * ((double)sizeof(particle_batch) / BATCH + sizeof(uint32_t));
    double bytes = 0;
    for (size_t i = 0; i < setup->stream_count; i++) {
        const system_stream *stream = &setup->streams[i];
        if (stream->shape != SHAPE_PARTICLES)
            continue;
        const size_t sources = count_sources(setup->graph, stream->velocity.id);
        bytes +=
            (double)stream->point_count *
                (moving / (double)ranks + (double)(rows_kept(setup, stream) * sizeof(double))) +
            sphex_table_bytes(n, window_for(stream), sources * path_points(setup));
    }
    return bytes > 0 ? bytes + STEPPER_PATH_STATES * state * sizeof(double) / (double)ranks : 0;
}

/* ---- Between a rank's share and the whole set ---- */

static void take_share(particle_set *set, size_t rows)
{
    for (size_t i = 0; i < set->count; i++) {
        set->ids[i] = (uint32_t)(set->first + i);
        for (size_t row = 0; row < rows; row++)
            *particle_number(set, row, i) = set->whole[row][set->first + i];
    }
    set->has_past = rows == ALL_ROWS;
}

static void gather_shares(const particle_set *set, size_t rows, const communicator *comm)
{
    const size_t size = rows * set->stream->point_count;
    memset(set->whole[0], 0, size * sizeof(double));
    for (size_t row = 0; row < rows; row++)
        for (size_t i = 0; i < set->count; i++)
            set->whole[row][set->ids[i]] = *particle_number(set, row, i);
    comm_merge(comm, set->whole[0], size);
}

/* ---- Creation ---- */

/* An even spread is Fibonacci's: equal areas from the south, each turned by the golden angle. */
static void place_at_start(particle_set *set)
{
    const double *points = set->stream->points, golden = 0.38196601125010515;
    const double total = (double)set->stream->point_count, radians = SPHEX_PI / 180;
    for (size_t i = set->first; i < set->first + set->count; i++) {
        const double lat = points ? radians * points[2 * i] : asin((double)(2 * i + 1) / total - 1);
        const double lon =
            points ? radians * points[2 * i + 1] : 2 * SPHEX_PI * fmod((double)i * golden, 1);
        set->whole[0][i] = cos(lat) * cos(lon);
        set->whole[1][i] = cos(lat) * sin(lon);
        set->whole[2][i] = sin(lat);
    }
    take_share(set, POSITION_ROWS);
}

static bool allocate(particle_set *set, size_t rows, const communicator *comm)
{
    const size_t total = set->stream->point_count, rank = comm_rank(comm), ranks = comm_size(comm);
    set->first = total * rank / ranks;
    set->count = total * (rank + 1) / ranks - set->first;
    const size_t doubles = batches_for(set->count) * sizeof(particle_batch) / sizeof(double);
    set->now = (particle_batch *)sphex_doubles(doubles);
    set->other = (particle_batch *)sphex_doubles(doubles);
    set->ids = calloc(set->count + 1, sizeof *set->ids);
    set->places = calloc(set->count + 1, sizeof *set->places);
    set->tile_starts = calloc(TILES + 1, sizeof *set->tile_starts);
    set->whole[0] = sphex_doubles(rows * total);
    for (size_t k = 1; set->whole[0] && k < rows; k++)
        set->whole[k] = set->whole[0] + k * total;
    return set->now && set->other && set->ids && set->places && set->tile_starts && set->whole[0];
}

/* A fixed step has no tolerance, and is cut where it errs by a thousandth of the finest scale. No
 * tolerance can ask for less than the rounding of a position. */
static double allowed_error(const experiment *setup)
{
    return setup->time.step > 0 ? 1e-3 / (double)(setup->degree + 1)
                                : fmax(setup->time.tolerance, 1e-14);
}

static bool init_set(particle_set *set, const system_stream *stream, domain *where, fault *error)
{
    const size_t rows = rows_kept(where->setup, stream);
    *set = (particle_set){
        .stream = stream,
        .flow = {.per_radius = 1 / where->graph->radius, .allowed = allowed_error(where->setup)},
        .two_step = rows == ALL_ROWS,
        .names = {short_format("particles_%s", stream->name),
                  short_format("particles_%s.past", stream->name)}};
    if (!comm_agree(where->comm, allocate(set, rows, where->comm) || fault_no_memory(error), error))
        return false;
    place_at_start(set);
    formula_id components[2];
    for (size_t k = 0; k < 2; k++)
        components[k] = formula_half(where->graph, stream->velocity.id, true, k);
    for (size_t k = 0; k < path_points(where->setup); k++)
        if (!points_create_with(where, window_for(stream), 2, components, &set->flow.at[k], error))
            return fault_prefix(error, "%s", stream->velocity.where);
    return true;
}

bool particles_init(particle_sets *self, domain *where, fault *error)
{
    const experiment *setup = where->setup;
    *self = (particle_sets){.where = where,
                            .sets = calloc(particles_count_sets(setup) + 1, sizeof *self->sets)};
    bool ok = comm_agree(where->comm, self->sets || fault_no_memory(error), error);
    for (size_t i = 0; ok && i < setup->stream_count; i++)
        if (setup->streams[i].shape == SHAPE_PARTICLES)
            ok = init_set(&self->sets[self->count++], &setup->streams[i], where, error);
    return ok;
}

void particles_release(particle_sets *self)
{
    for (size_t i = 0; i < self->count; i++) {
        const particle_set *set = &self->sets[i];
        for (size_t k = 0; k < PATH_POINTS; k++)
            points_destroy(set->flow.at[k]);
        free(set->now);
        free(set->other);
        free(set->ids);
        free(set->places);
        free(set->tile_starts);
        free(set->whole[0]);
    }
    free(self->sets);
    *self = (particle_sets){0};
}

/* ---- Checkpoints and output ---- */

static checkpoint_array array_of(const particle_set *set, bool past, double *const *rows)
{
    return (checkpoint_array){set->names[past].text,
                              past ? ALL_ROWS - POSITION_ROWS : POSITION_ROWS,
                              set->stream->point_count, past ? rows + POSITION_ROWS : rows};
}

static bool began_alike(const experiment *origin, const system_stream *stream)
{
    for (size_t i = 0; i < origin->stream_count; i++) {
        const system_stream *old = &origin->streams[i];
        if (old->shape != SHAPE_PARTICLES || strcmp(old->name, stream->name) != 0)
            continue;
        bool same = old->point_count == stream->point_count && !old->points == !stream->points;
        for (size_t k = 0; same && old->points && k < 2 * old->point_count; k++)
            same = old->points[k] == stream->points[k];
        return same;
    }
    return false;
}

bool particles_restore(particle_sets *self, const checkpoint *from, const experiment *origin,
                       fault *error)
{
    self->known = false;
    self->moves = 0;
    for (size_t i = 0; i < self->count; i++) {
        particle_set *set = &self->sets[i];
        if (origin && !began_alike(origin, set->stream))
            continue;
        /* A branch may have another velocity, so it does without the past. */
        const checkpoint_array places = array_of(set, false, set->whole),
                               past = array_of(set, true, set->whole);
        bool found = false;
        if (!checkpoint_read_array(from, &places, NULL, error) ||
            (set->two_step && !origin && !checkpoint_read_array(from, &past, &found, error)))
            return false;
        take_share(set, found ? ALL_ROWS : POSITION_ROWS);
    }
    return true;
}

size_t particles_arrays(particle_sets *self, bool landed, checkpoint_array *arrays)
{
    static double *const elsewhere[ALL_ROWS] = {NULL};
    const communicator *comm = self->where->comm;
    size_t count = 0;
    for (size_t i = 0; i < self->count; i++) {
        const particle_set *set = &self->sets[i];
        const bool past = set->has_past && !landed;
        gather_shares(set, past ? ALL_ROWS : POSITION_ROWS, comm);
        double *const *rows = comm_rank(comm) == 0 ? set->whole : elsewhere;
        arrays[count++] = array_of(set, false, rows);
        if (past)
            arrays[count++] = array_of(set, true, rows);
    }
    return count;
}

void particles_locate(particle_sets *self, const system_stream *stream, double *lat, double *lon)
{
    const particle_set *set = self->sets;
    while (set->stream != stream)
        set++;
    gather_shares(set, POSITION_ROWS, self->where->comm);
    const double *x = set->whole[0], *y = set->whole[1], *z = set->whole[2];
#pragma omp parallel for num_threads(sphex_active_threads(self->where->layout))
    for (size_t i = 0; i < stream->point_count; i++) {
        lat[i] = atan2(z[i], sqrt(x[i] * x[i] + y[i] * y[i]));
        lon[i] = principal_longitude(atan2(y[i], x[i]));
    }
}
