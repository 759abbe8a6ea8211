/* One stream of a run: its samples, its statistic and its file. Calls are collective unless they
 * say otherwise. */
#ifndef SPHEX_RUN_STREAM_H
#define SPHEX_RUN_STREAM_H

#include "analysis/tally.h"
#include "io/snapshots.h"
#include "run/simulation.h"

/* What a checkpoint keeps of it, beside the sums. */
enum { STREAM_MEMORY_SIZE = 4 };
typedef union {
    struct {
        double records, record_time; /* of the last */
        double reached;              /* k + 1 for the latest time start + k * every, or 0 */
        double duration;             /* of the interval under way */
    };
    double values[STREAM_MEMORY_SIZE];
} stream_memory;

/* Start from {0}, and release it in any case. */
typedef struct {
    simulation *sim;
    const system_stream *plan;
    const char *file_name;
    sampler shape;
    sampling instants; /* of the first batch of fields */
    tally sums;
    double sampled_time; /* of the latest sample, and the loads of data before it */
    size_t sampled_loads;
    snapshots fields;
    record_file file; /* on rank 0 */
    stream_memory memory;

    double *memory_row;
    const char **names; /* in checkpoints: of the memory, the rows of sums, and the state's sums */
    arena pool;
} run_stream;

bool stream_init(run_stream *self, simulation *sim, const system_stream *plan, fault *error);
void stream_release(run_stream *self);

/* On rank 0. */
bool stream_open(run_stream *self, const char *folder, fault *error);

/* After each step, which began at `start`. */
void stream_add_step(run_stream *self, double start);

/* Fill the coming record from the state or the statistic, without committing it. */
bool stream_fill_record(run_stream *self, fault *error);
bool stream_commit(run_stream *self, double label, fault *error);

/* Where the run has landed: write the record that is due there, if one is. */
bool stream_arrive(run_stream *self, fault *error);

/* Append at most 2 arrays, and a field for each component of the state. Does not communicate. */
void stream_list_memory(run_stream *self, checkpoint_array *arrays, size_t *array_count,
                        checkpoint_field *fields, size_t *field_count);
bool stream_restore(run_stream *self, const checkpoint *from, fault *error);

#endif
