/* Checkpoints: all that a run needs to go on, in a form that does not depend on the plan, the
 * layout or the number of ranks. Only rank 0 touches the file, one order at a time.
 *
 * The last four bytes of the file are the CRC-32 of those before them. It is verified before the
 * netCDF library sees the file. */
#ifndef SPHEX_CHECKPOINT_H
#define SPHEX_CHECKPOINT_H

#include <stdbool.h>
#include <stddef.h>

#include "analysis/stabilizer.h"
#include "base/fault.h"
#include "engine.h"
#include "io/files.h"
#include "parallel/comm.h"
#include "stepper/stepper.h"

enum { CHECKPOINT_FORMAT = 2, CHECKPOINT_MAX_CONSTANTS = 128 };

/* The way from one time at which steps land to the next. */
typedef struct {
    double start, end;
    double step;        /* of fixed steps, else 0 */
    size_t count, done; /* of fixed steps, else 0 */
} time_stretch;

/* Where a run stands. */
typedef struct {
    double time;
    size_t steps;
    double last_step;
    time_stretch stretch; /* under way if it ends after `time` */
    stepper_memory controller;
    stabilizer_memory stabilizer;
} run_position;

/* What a run has taken from the data that it follows: a span of time, and for each data set a
 * checksum of the records that cover it, or 0. */
enum { FOLLOWED_SIZE = 2 + SYSTEM_MAX_DATA };
typedef union {
    struct {
        double from, to, sums[SYSTEM_MAX_DATA];
    };
    double values[FOLLOWED_SIZE];
} followed_records;

/* Numbers that are no field of coefficients, such as sums in progress. To be written, each row is
 * held by exactly one rank. */
typedef struct {
    const char *name; /* at most 128 characters, and no other variable's */
    size_t row_count, row_length;
    double *const *rows; /* NULL where this rank lacks one */
} checkpoint_array;

typedef struct {
    const char *config;  /* the experiment's text */
    const char *history; /* comment lines on how the run was resumed; may be empty */
    size_t degree;
    run_position position;
    size_t records;                             /* in the output files */
    double record_time;                         /* of the last of them */
    double constants[CHECKPOINT_MAX_CONSTANTS]; /* that the run fixed at its first start */
    followed_records followed;
    const checkpoint_array *arrays; /* to be written; reading leaves none here */
    size_t array_count;
} checkpoint_header;

typedef enum { CHECKPOINT_STATE, CHECKPOINT_INPUT, CHECKPOINT_SUM } checkpoint_role;

typedef struct {
    checkpoint_role role;
    const char *name;
    const double *coef;
} checkpoint_field;

/* Write and seal the file, without syncing it. Collective. */
bool checkpoint_write(const char *path, const checkpoint_header *header, size_t field_count,
                      const checkpoint_field *fields, const sphex_layout *layout,
                      const communicator *comm, fault *error);

/* Store the checksum in the last four bytes of a file. */
bool checkpoint_seal(const char *path, fault *error);

/* Read the first three members freely. */
typedef struct {
    file_path path;
    checkpoint_header header;
    size_t format;

    const communicator *comm;
    char *config, *history;
    bool open; /* on rank 0 alone */
    int id;
    bool too_new;
} checkpoint;

/* Verify the file and read its header. A file that is missing, damaged or too new is a FAULT_INPUT,
 * and *too_new, which may be NULL, tells the last case apart. Collective. */
bool checkpoint_open(const char *path, const communicator *comm, checkpoint **out, bool *too_new,
                     fault *error);
void checkpoint_close(checkpoint *self);

/* Fill coef, which is zero on entry, with the coefficients that the layout and the file share. A
 * field that the file lacks sets *found to false, or is refused if found is NULL. Collective. */
bool checkpoint_read(const checkpoint *self, checkpoint_role role, const char *name,
                     const sphex_layout *layout, double *coef, bool *found, fault *error);

/* Fill the rows that this rank holds, which other ranks may hold too. An array that the file lacks,
 * or has in another shape, sets *found to false, or is refused if found is NULL. Collective. */
bool checkpoint_read_array(const checkpoint *self, const checkpoint_array *array, bool *found,
                           fault *error);

#endif
