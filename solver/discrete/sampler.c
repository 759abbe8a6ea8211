/* A grid that is too coarse for the transform is picked from a finer one: cell centres recur when
 * the rings are an odd multiple, and longitudes for any multiple. Other latitudes are points. */
#include "discrete/sampler.h"

#include <math.h>
#include <omp.h>
#include <stdlib.h>
#include <string.h>

#include "resample.h"

enum { POINTS_AT_ONCE = 256 };

static bool has_rings(const system_stream *stream)
{
    return stream->shape == SHAPE_GRID || stream->shape == SHAPE_ZONAL;
}

sample_size sample_size_of(const system_stream *stream)
{
    if (has_rings(stream))
        return (sample_size){stream->nlat, stream->shape == SHAPE_ZONAL ? 1 : stream->nlon};
    return (sample_size){1, stream->shape == SHAPE_HARMONICS
                                ? (stream->degree + 1) * (stream->degree + 2)
                                : stream->point_count};
}

double sample_latitude(const system_stream *stream, size_t row)
{
    const double count = (double)stream->nlat;
    if (stream->latitudes == LATITUDES_GAUSS) {
        const sphex_samples rings = {.rings = SPHEX_RINGS_GAUSS, .nlat = stream->nlat};
        return sphex_ring_colatitude(&rings, row) * 180 / SPHEX_PI - 90;
    }
    return stream->latitudes == LATITUDES_POLES ? -90 + (double)row * 180 / (count - 1)
                                                : -90 + ((double)row + 0.5) * 180 / count;
}

bool sample_is_on_grid(const system_stream *stream)
{
    return has_rings(stream) && stream->latitudes == LATITUDES_CENTRED;
}

void sample_grid_size(const experiment *setup, const system_stream *stream, size_t *nlat,
                      size_t *nlon)
{
    *nlat = stream->nlat * ((setup->degree / stream->nlat + 1) | 1);
    *nlon = stream->nlon * (2 * setup->degree / stream->nlon + 1);
}

/* ---- The shape ---- */

static bool owns_row(const sampler *self, size_t row)
{
    const communicator *comm = self->where->comm;
    if (!self->grid)
        return row * comm_size(comm) / self->size.rows == comm_rank(comm);
    const sphex_geometry *geometry = sphex_grid_geometry(self->grid);
    const size_t ring = row * self->ring_step + self->ring_step / 2;
    const size_t mirror = geometry->nlat - 1 - ring, pair = ring < mirror ? ring : mirror;
    return pair >= geometry->first_pair && pair < geometry->first_pair + geometry->pair_count;
}

static bool place_points(sampler *self)
{
    const system_stream *stream = self->stream;
    const bool rings = has_rings(stream);
    self->lat = sphex_doubles(rings ? stream->nlat : stream->point_count + 1);
    self->lon = sphex_doubles(rings ? self->ring_length : stream->point_count + 1);
    if (!self->lat || !self->lon)
        return false;
    for (size_t i = 0; stream->points && i < stream->point_count; i++) {
        self->lat[i] = stream->points[2 * i] * SPHEX_PI / 180;
        self->lon[i] = stream->points[2 * i + 1] * SPHEX_PI / 180;
    }
    for (size_t row = 0; rings && row < stream->nlat; row++)
        self->lat[row] = sample_latitude(stream, row) * SPHEX_PI / 180;
    for (size_t i = 0; rings && i < self->ring_length; i++)
        self->lon[i] = 2 * SPHEX_PI * (double)i / (double)self->ring_length;
    return true;
}

bool sampler_init(sampler *self, domain *where, const system_stream *stream, fault *error)
{
    *self = (sampler){where, stream, .size = sample_size_of(stream)};
    if (has_rings(stream)) {
        size_t nlat = 0;
        sample_grid_size(where->setup, stream, &nlat, &self->ring_length);
        self->ring_step = nlat / stream->nlat;
        if (sample_is_on_grid(stream) &&
            !domain_make_grid(where, nlat, self->ring_length, &self->grid, error))
            return false;
        if (!self->grid && stream->shape == SHAPE_GRID)
            self->ring_length = stream->nlon;
    }
    self->slot = calloc(self->size.rows, sizeof *self->slot);
    for (size_t row = 0; self->slot && row < self->size.rows; row++)
        self->slot[row] = owns_row(self, row) ? self->own_rows++ : SIZE_MAX;
    return (self->slot && (self->grid || place_points(self))) || fault_no_memory(error);
}

void sampler_release(sampler *self)
{
    sphex_grid_destroy(self->grid);
    free(self->lat);
    free(self->lon);
    free(self->slot);
}

/* ---- Planning ---- */

static size_t padded(size_t count)
{
    return (count / SPHEX_LANES + 1) * SPHEX_LANES;
}

/* On rings each thread has a ring for each formula and one more, on a grid that one alone. At
 * points they share a row for each formula, and coefficients take a field for each and a row. */
static size_t room_of(const sampling *self)
{
    const sampler *shape = self->shape;
    const sphex_layout *layout = shape->where->layout;
    if (has_rings(shape->stream))
        return layout->threads * (shape->grid ? 1 : self->count + 1) * padded(shape->ring_length);
    return shape->stream->shape == SHAPE_HARMONICS
               ? self->count * layout->size + shape->size.columns
               : shape->own_rows * self->count * shape->size.columns + 1;
}

bool sampling_init(sampling *self, const sampler *shape, size_t count, const formula_id *formulas,
                   fault *error)
{
    domain *where = shape->where;
    *self = (sampling){shape, .count = count};
    if (count == 0)
        return true;
    self->room = sphex_doubles(room_of(self));
    self->values = calloc(where->layout->threads * count, sizeof *self->values);
    const bool projected = shape->stream->shape == SHAPE_HARMONICS;
    const pipeline_spec spec = {shape->grid, .result_count = projected ? count : 0,
                                .probe_count = projected ? 0 : count, .results = formulas,
                                .probes = formulas};
    return (comm_agree(where->comm, (self->room && self->values) || fault_no_memory(error),
                       error) &&
            (shape->grid || projected
                 ? pipeline_create(where, &spec, &self->formulas, error)
                 : points_create(where, count, formulas, &self->at_points, error))) ||
           fault_prefix(error, "%s", shape->stream->where);
}

void sampling_release(sampling *self)
{
    pipeline_destroy(self->formulas);
    points_destroy(self->at_points);
    free(self->room);
    free((void *)self->values);
    *self = (sampling){0};
}

/* ---- Running ---- */

typedef struct {
    const sampling *owner;
    sample_sink sink;
} delivery;

/* `room` holds a row. */
static void deliver_ring(const delivery *to, size_t formula, size_t row, const double *ring,
                         double *room)
{
    const sampler *shape = to->owner->shape;
    const size_t length = shape->ring_length, step = length / shape->size.columns;
    if (shape->stream->shape == SHAPE_ZONAL) {
        double sum = 0;
        for (size_t i = 0; i < length; i++)
            sum += ring[i] - ring[0];
        room[0] = ring[0] + sum / (double)length;
    } else {
        for (size_t i = 0; step > 1 && i < shape->size.columns; i++)
            room[i] = ring[i * step];
    }
    to->sink.take(to->sink.context, formula, row, step > 1 ? room : ring);
}

static void deliver_pair(void *context, const pipeline_rings *rings)
{
    const delivery *to = context;
    const sampler *shape = to->owner->shape;
    if (rings->pair % shape->ring_step != shape->ring_step / 2)
        return;
    const size_t south = rings->pair / shape->ring_step, north = shape->size.rows - 1 - south;
    for (size_t k = 0; k < to->owner->count; k++)
        for (size_t side = 0; side < (north == south ? 1U : 2U); side++)
            deliver_ring(to, k, side ? south : north, rings->probes[k] + side * shape->ring_length,
                         to->owner->room + rings->thread * padded(shape->ring_length));
}

static void sample_rings(const delivery *to)
{
    const sampling *self = to->owner;
    const sampler *shape = self->shape;
    const size_t stride = padded(shape->ring_length);
#pragma omp parallel for schedule(dynamic) num_threads(sphex_active_threads(shape->where->layout))
    for (size_t row = 0; row < shape->size.rows; row++) {
        if (shape->slot[row] == SIZE_MAX)
            continue;
        const size_t thread = (size_t)omp_get_thread_num();
        double *spare = self->room + thread * (self->count + 1) * stride;
        double **values = self->values + thread * self->count;
        for (size_t k = 0; k < self->count; k++)
            values[k] = spare + (k + 1) * stride;
        for (size_t i = 0; i < shape->ring_length; i++)
            spare[i] = shape->lat[row];
        points_evaluate(self->at_points, thread, shape->ring_length, spare, shape->lon, values);
        for (size_t k = 0; k < self->count; k++)
            deliver_ring(to, k, row, values[k], spare);
    }
}

static void sample_points(const sampling *self, sample_sink sink)
{
    const sampler *shape = self->shape;
    const size_t count = shape->size.columns;
#pragma omp parallel for if (count > POINTS_AT_ONCE)                                               \
    num_threads(sphex_active_threads(shape->where->layout))
    for (size_t first = 0; first < count; first += POINTS_AT_ONCE) {
        const size_t thread = (size_t)omp_get_thread_num(), left = count - first;
        double **values = self->values + thread * self->count;
        for (size_t k = 0; k < self->count; k++)
            values[k] = self->room + k * count + first;
        points_evaluate(self->at_points, thread, left < POINTS_AT_ONCE ? left : POINTS_AT_ONCE,
                        shape->lat + first, shape->lon + first, values);
    }
    for (size_t k = 0; k < self->count; k++)
        sink.take(sink.context, k, 0, self->room + k * count);
}

/* As in a checkpoint of the stream's degree: by order, then by degree, the cosine and the sine. */
static void sample_harmonics(const sampling *self, sample_sink sink)
{
    const sampler *shape = self->shape;
    const sphex_layout *layout = shape->where->layout;
    const size_t n = shape->stream->degree;
    double *row = self->room + self->count * layout->size;
    for (size_t k = 0; k < self->count; k++) {
        memset(row, 0, shape->size.columns * sizeof *row);
        for (const sphex_strip *strip = layout->strips;
             strip < layout->strips + layout->strip_count; strip++)
            for (size_t m = strip->order; m < strip->order + 2 * strip->order_count; m += 2)
                for (size_t l = m; l <= n; l++)
                    memcpy(row + m * (2 * n + 3 - m) + 2 * (l - m),
                           self->room + k * layout->size + strip->offset +
                               (l - strip->order) * SPHEX_LANES + (m - strip->order),
                           (m > 0 ? 2 : 1) * sizeof *row);
        comm_merge(shape->where->comm, row, shape->size.columns);
        if (shape->own_rows > 0)
            sink.take(sink.context, k, 0, row);
    }
}

void sampling_run(const sampling *self, double time, const double *state, sample_sink sink)
{
    delivery to = {self, sink};
    if (self->at_points) {
        points_load(self->at_points, time, state);
        if (has_rings(self->shape->stream))
            sample_rings(&to);
        else if (self->shape->own_rows > 0)
            sample_points(self, sink);
    } else if (self->formulas && self->shape->grid) {
        pipeline_run(self->formulas, time, state, NULL, &(pipeline_observer){deliver_pair, &to});
    } else if (self->formulas) {
        pipeline_run(self->formulas, time, state, self->room, NULL);
        sample_harmonics(self, sink);
    }
}
