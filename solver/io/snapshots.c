#include "io/snapshots.h"

#include <math.h>

#include "io/dataset.h"

/* Fields are evaluated together up to the first size, and reach rank 0 in pieces of the second. */
enum { BATCH_BYTES = 64 << 20, PIECE_BYTES = 1 << 20 };

/* In ascending order of precedence. */
typedef enum { ROW_SOUND, ROW_TOO_LARGE, ROW_NOT_FINITE } row_condition;

static size_t value_bytes(const experiment *setup)
{
    return setup->streams->double_precision ? sizeof(double) : sizeof(float);
}

double snapshots_field_bytes(const experiment *setup)
{
    return (double)setup->streams->nlat * (double)setup->streams->nlon * (double)value_bytes(setup);
}

static size_t batch_size(const experiment *setup)
{
    const double fitting = floor(BATCH_BYTES / snapshots_field_bytes(setup));
    return (size_t)fmax(1, fmin(fitting, (double)setup->streams->count));
}

double snapshots_buffer_bytes(const experiment *setup, size_t ranks)
{
    return (double)batch_size(setup) * snapshots_field_bytes(setup) / (double)ranks + PIECE_BYTES;
}

static bool allocate(snapshots *self, fault *error)
{
    arena *pool = &self->pool;
    self->owner = arena_array(pool, self->nlat, sizeof *self->owner);
    self->slot = arena_array(pool, self->nlat, sizeof *self->slot);
    if (!self->owner || !self->slot)
        return fault_no_memory(error);
    for (size_t row = 0; row < self->nlat; row++)
        if (sampler_owns_row(&self->points, row)) {
            self->owner[row] = (double)comm_rank(self->comm);
            self->slot[row] = self->own_rows++;
        }
    self->piece_rows = PIECE_BYTES / self->row_bytes + 1;
    self->variables = arena_array(pool, self->count, sizeof(const classic_variable *));
    self->rows = arena_array(pool, self->batch * self->own_rows, self->row_bytes);
    self->worst = arena_array(pool, self->batch, sizeof *self->worst);
    self->piece = arena_array(pool, self->piece_rows, self->row_bytes);
    return (self->variables && self->rows && self->worst && self->piece) || fault_no_memory(error);
}

bool snapshots_init(snapshots *self, domain *where, fault *error)
{
    const experiment *setup = where->setup;
    *self = (snapshots){.setup = setup,
                        .comm = where->comm,
                        .type = setup->streams->double_precision ? NC_DOUBLE : NC_FLOAT,
                        .count = setup->streams->count,
                        .nlat = setup->streams->nlat,
                        .nlon = setup->streams->nlon,
                        .row_bytes = setup->streams->nlon * value_bytes(setup),
                        .batch = batch_size(setup)};
    const bool ok = sampler_init(&self->points, where, error) && allocate(self, error);
    if (!comm_agree(self->comm, ok, error))
        return false;
    comm_merge(self->comm, self->owner, self->nlat);
    return true;
}

void snapshots_release(snapshots *self)
{
    sampler_release(&self->points);
    arena_release(&self->pool);
}

/* ---- The file's definition ---- */

typedef struct {
    variable_info description;
    const char *letter, *bounds_name;
    size_t count;
    double origin, span, centre; /* point i is at origin + (i + centre) span / count */
    int dimension, id, bounds_id;
} axis;

static void define_axis(dataset *file, axis *line, int bounds_dimension)
{
    const int dimensions[] = {line->dimension, bounds_dimension};
    line->id = dataset_described(file, &line->description, NC_DOUBLE, 1, dimensions);
    dataset_text(file, line->id, "axis", line->letter);
    dataset_text(file, line->id, "bounds", line->bounds_name);
    line->bounds_id = dataset_variable(file, line->bounds_name, NC_DOUBLE, 2, dimensions);
}

static double coordinate(const axis *line, double index)
{
    return line->origin + (index + line->centre) * line->span / (double)line->count;
}

static void put_axis(dataset *file, const axis *line)
{
    const size_t count[] = {1, 2};
    for (size_t i = 0; i < line->count; i++)
        dataset_put(file, line->id, &i, count, &(double){coordinate(line, (double)i)});
    for (size_t i = 0; i < line->count; i++) {
        const double ends[] = {coordinate(line, (double)i - 0.5),
                               coordinate(line, (double)i + 0.5)};
        dataset_put(file, line->bounds_id, (size_t[]){i, 0}, count, ends);
    }
}

bool snapshots_define(const snapshots *self, const char *path, fault *error)
{
    axis lat = {.description = {"lat", "latitude", "latitude", "degrees_north"},
                .letter = "Y",
                .bounds_name = "lat_bnds",
                .count = self->nlat,
                .origin = -90,
                .span = 180,
                .centre = 0.5};
    axis lon = {.description = {"lon", "longitude", "longitude", "degrees_east"},
                .letter = "X",
                .bounds_name = "lon_bnds",
                .count = self->nlon,
                .span = 360};

    dataset file = dataset_create(path, snapshots_field_bytes(self->setup));
    const int time = dataset_begin_output(&file, self->setup);
    lat.dimension = dataset_dimension(&file, "lat", lat.count);
    lon.dimension = dataset_dimension(&file, "lon", lon.count);
    const int bounds = dataset_dimension(&file, "bnds", 2);
    define_axis(&file, &lat, bounds);
    define_axis(&file, &lon, bounds);
    const int dimensions[] = {time, lat.dimension, lon.dimension};
    for (size_t i = 0; i < self->count; i++)
        dataset_described(&file, &self->setup->streams->fields[i].info, self->type, 3, dimensions);
    dataset_end_definitions(&file);
    put_axis(&file, &lat);
    put_axis(&file, &lon);
    return dataset_close(&file, error);
}

bool snapshots_match(snapshots *self, const record_file *file, fault *error)
{
    for (size_t i = 0; i < self->count; i++)
        if (!records_find(file, self->setup->streams->fields[i].info.name, self->type,
                          self->nlat * self->nlon, &self->variables[i], error))
            return false;
    return true;
}

/* ---- Records ---- */

static row_condition why_not_stored(const double *values, size_t count)
{
    for (size_t i = 0; i < count; i++)
        if (!isfinite(values[i]))
            return ROW_NOT_FINITE;
    return ROW_TOO_LARGE;
}

static void take_row(void *context, size_t output, size_t row, const double *values)
{
    const snapshots *self = context;
    const size_t at = (output - self->first) * self->own_rows + self->slot[row];
    if (classic_encode_values(self->type, values, self->nlon, self->rows + at * self->row_bytes))
        return;
    double *worst = &self->worst[output - self->first];
#pragma omp critical
    *worst = fmax(*worst, why_not_stored(values, self->nlon));
}

static bool check_batch(const snapshots *self, size_t count, fault *error)
{
    static const char *const complaints[] = {
        [ROW_TOO_LARGE] = "is too large for single precision",
        [ROW_NOT_FINITE] = "is not finite",
    };
    comm_max(self->comm, self->worst, count);
    for (size_t i = 0; i < count; i++)
        if ((size_t)self->worst[i] != ROW_SOUND)
            return fault_set(error, FAULT_BLOWUP, "the output field '%s' %s",
                             self->setup->streams->fields[self->first + i].info.name,
                             complaints[(size_t)self->worst[i]]);
    return true;
}

/* After a failed write rank 0 still receives, so that nobody is left waiting. */
static bool write_field(const snapshots *self, const record_file *file, size_t output, bool ok,
                        fault *error)
{
    const size_t rank = comm_rank(self->comm);
    for (size_t row = 0, end = 0; row < self->nlat; row = end) {
        const size_t owner = (size_t)self->owner[row];
        while (end < self->nlat && (size_t)self->owner[end] == owner &&
               end - row < self->piece_rows)
            end++;
        const size_t size = (end - row) * self->row_bytes;
        const size_t at = (output - self->first) * self->own_rows + self->slot[row];
        unsigned char *bytes = owner == rank ? self->rows + at * self->row_bytes : self->piece;
        comm_collect(self->comm, owner, bytes, size);
        if (rank == 0 && ok)
            ok = records_put(file, self->variables[output], row * self->row_bytes, bytes, size,
                             error);
    }
    return ok;
}

bool snapshots_put(snapshots *self, const record_file *file, double time, const double *state,
                   fault *error)
{
    for (self->first = 0; self->first < self->count; self->first += self->batch) {
        const size_t left = self->count - self->first;
        const size_t count = left < self->batch ? left : self->batch;
        if (!sampler_run(&self->points, time, state, self->first, count, take_row, self, error) ||
            !check_batch(self, count, error))
            return false;
        bool ok = true;
        for (size_t i = 0; i < count; i++)
            ok = write_field(self, file, self->first + i, ok, error);
        if (!comm_agree(self->comm, ok, error))
            return false;
    }
    return true;
}
