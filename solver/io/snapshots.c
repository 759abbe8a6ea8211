#include "io/snapshots.h"

#include <math.h>

/* Fields are evaluated together up to the first size, and reach rank 0 in pieces of the second. */
enum { BATCH_BYTES = 64 << 20, PIECE_BYTES = 1 << 20 };

/* In ascending order of precedence. */
typedef enum { ROW_SOUND, ROW_TOO_LARGE, ROW_NOT_FINITE } row_condition;

static size_t row_bytes(const system_stream *stream)
{
    return sample_size_of(stream).columns *
           (stream->double_precision ? sizeof(double) : sizeof(float));
}

double snapshots_field_bytes(const system_stream *stream)
{
    return (double)sample_size_of(stream).rows * (double)row_bytes(stream);
}

static size_t batch_size(const system_stream *stream)
{
    const double fitting = floor(BATCH_BYTES / snapshots_field_bytes(stream));
    return (size_t)fmax(1, fmin(fitting, (double)stream->count));
}

double snapshots_buffer_bytes(const system_stream *stream, size_t ranks)
{
    const double field = snapshots_field_bytes(stream);
    return (double)batch_size(stream) * field /
               fmin((double)ranks, (double)sample_size_of(stream).rows) +
           fmin(PIECE_BYTES, field);
}

bool snapshots_init(snapshots *self, const sampler *shape, fault *error)
{
    const system_stream *stream = shape->stream;
    const size_t rows = shape->size.rows, fitting = PIECE_BYTES / row_bytes(stream) + 1;
    *self = (snapshots){shape,
                        shape->where->comm,
                        stream->double_precision ? NC_DOUBLE : NC_FLOAT,
                        row_bytes(stream),
                        .batch = batch_size(stream),
                        .piece_rows = fitting < rows ? fitting : rows};
    arena *pool = &self->pool;
    self->owner = arena_array(pool, rows, sizeof *self->owner);
    self->variables = arena_array(pool, stream->count, sizeof(const classic_variable *));
    self->rows = arena_array(pool, self->batch * shape->own_rows, self->row_bytes);
    self->worst = arena_array(pool, self->batch, sizeof *self->worst);
    self->piece = arena_array(pool, self->piece_rows, self->row_bytes);
    const bool allocated =
        self->owner && self->variables && self->rows && self->worst && self->piece;
    if (!comm_agree(self->comm, allocated || fault_no_memory(error), error))
        return false;
    for (size_t row = 0; row < rows; row++)
        self->owner[row] = shape->slot[row] == SIZE_MAX ? 0 : (double)comm_rank(self->comm);
    comm_merge(self->comm, self->owner, rows);
    return true;
}

void snapshots_release(snapshots *self)
{
    arena_release(&self->pool);
}

bool snapshots_match(snapshots *self, const record_file *file, fault *error)
{
    const sampler *shape = self->shape;
    for (size_t i = 0; i < shape->stream->count; i++)
        if (!records_find(file, shape->stream->fields[i].info.name, self->type,
                          shape->size.rows * shape->size.columns, &self->variables[i], error))
            return false;
    return true;
}

static unsigned char *row_of(const snapshots *self, size_t field, size_t row)
{
    return self->rows + (field * self->shape->own_rows + self->shape->slot[row]) * self->row_bytes;
}

static row_condition why_not_stored(const double *values, size_t count)
{
    for (size_t i = 0; i < count; i++)
        if (!isfinite(values[i]))
            return ROW_NOT_FINITE;
    return ROW_TOO_LARGE;
}

static void take_row(void *context, size_t field, size_t row, const double *values)
{
    const snapshots *self = context;
    const size_t count = self->shape->size.columns;
    if (classic_encode_values(self->type, values, count, row_of(self, field, row)))
        return;
#pragma omp critical
    self->worst[field] = fmax(self->worst[field], why_not_stored(values, count));
}

sample_sink snapshots_sink(snapshots *self)
{
    return (sample_sink){take_row, self};
}

static bool check_batch(const snapshots *self, size_t first, size_t count, fault *error)
{
    static const char *const complaints[] = {
        [ROW_TOO_LARGE] = "is too large for single precision",
        [ROW_NOT_FINITE] = "is not finite",
    };
    const system_stream *stream = self->shape->stream;
    const bool usual = stream == self->shape->where->setup->streams;
    comm_max(self->comm, self->worst, count);
    for (size_t i = 0; i < count; i++)
        if ((size_t)self->worst[i] != ROW_SOUND)
            return fault_set(error, FAULT_BLOWUP, "the output field '%s' %s%s%s",
                             stream->fields[first + i].info.name,
                             complaints[(size_t)self->worst[i]], usual ? "" : " in the stream ",
                             usual ? "" : stream->name);
    return true;
}

/* After a failed write rank 0 still receives, so that nobody is left waiting. */
static bool write_field(const snapshots *self, const record_file *file, size_t first, size_t field,
                        bool ok, fault *error)
{
    const size_t rank = comm_rank(self->comm), rows = self->shape->size.rows;
    for (size_t row = 0, end = 0; row < rows; row = end) {
        const size_t owner = (size_t)self->owner[row];
        while (end < rows && (size_t)self->owner[end] == owner && end - row < self->piece_rows)
            end++;
        const size_t size = (end - row) * self->row_bytes;
        unsigned char *bytes = owner == rank ? row_of(self, field, row) : self->piece;
        comm_collect(self->comm, owner, bytes, size);
        if (rank == 0 && ok)
            ok = records_put(file, self->variables[first + field], row * self->row_bytes, bytes,
                             size, error);
    }
    return ok;
}

bool snapshots_put(const snapshots *self, const record_file *file, size_t first, size_t count,
                   fault *error)
{
    if (!check_batch(self, first, count, error))
        return false;
    bool ok = true;
    for (size_t i = 0; i < count; i++)
        ok = write_field(self, file, first, i, ok, error);
    return comm_agree(self->comm, ok, error);
}
