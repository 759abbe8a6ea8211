/* The fields in the records of a stream. Each rank has its own rows of a few fields at a time, and
 * rank 0 writes them piece by piece. */
#ifndef SPHEX_SNAPSHOTS_H
#define SPHEX_SNAPSHOTS_H

#include "base/arena.h"
#include "discrete/sampler.h"
#include "io/records.h"

typedef struct {
    const sampler *shape;
    const communicator *comm;
    nc_type type;
    size_t row_bytes;
    const classic_variable **variables;
    double *owner; /* the rank of each row */

    size_t batch;  /* the most fields that are put at once */
    double *worst; /* condition of each of them */
    unsigned char *rows, *piece;
    size_t piece_rows;
    arena pool;
} snapshots;

/* Bytes of one field in a record, and of the buffers on each of `ranks` ranks. */
double snapshots_field_bytes(const system_stream *stream);
double snapshots_buffer_bytes(const system_stream *stream, size_t ranks);

/* Collective. Release it in any case; one that is {0} may be released too. */
bool snapshots_init(snapshots *self, const sampler *shape, fault *error);
void snapshots_release(snapshots *self);

/* On rank 0: check that an open file has this stream's variables. */
bool snapshots_match(snapshots *self, const record_file *file, fault *error);

/* Takes the rows of a batch of fields, counted from 0. */
sample_sink snapshots_sink(snapshots *self);

/* Put that batch, as the fields from `first` on, into the coming record of rank 0's matched file. A
 * value that is not finite in the file's precision is a FAULT_BLOWUP whose message names the field.
 * Collective. */
bool snapshots_put(const snapshots *self, const record_file *file, size_t first, size_t count,
                   fault *error);

#endif
