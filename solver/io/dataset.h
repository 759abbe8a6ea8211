/* A classic netCDF file being defined. After a call has failed the others do nothing, and
 * dataset_close reports that first failure. */
#ifndef SPHEX_DATASET_H
#define SPHEX_DATASET_H

#include <stdbool.h>
#include <stddef.h>

#include "base/fault.h"
#include "io/netcdf_calls.h"
#include "system/experiment.h"

typedef struct {
    const char *path;
    int id, status;
    bool open;
} dataset;

/* The format is 64-bit offset, or CDF-5 if the largest variable or its record needs that. */
dataset dataset_create(const char *path, double largest_bytes);
bool dataset_close(dataset *file, fault *error);

int dataset_dimension(dataset *file, const char *name, size_t length);
int dataset_variable(dataset *file, const char *name, nc_type type, int rank,
                     const int *dimensions);

/* Attributes of a variable or of NC_GLOBAL. A NULL text is left out. */
void dataset_text(dataset *file, int variable, const char *name, const char *text);
void dataset_number(dataset *file, int variable, const char *name, nc_type type, double value);

/* A variable with its CF attributes. */
int dataset_described(dataset *file, const variable_info *description, nc_type type, int rank,
                      const int *dimensions);

/* The global attributes of a run's output, and its time axis, whose dimension is returned. */
int dataset_begin_output(dataset *file, const experiment *setup);
enum { DATASET_TIME = 0 }; /* the id of that variable */

void dataset_end_definitions(dataset *file);

/* Write part of a variable, or with NULL start and count all of it. */
void dataset_put(dataset *file, int variable, const size_t *start, const size_t *count,
                 const double *values);

#endif
