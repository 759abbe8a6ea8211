/* Appending records to a classic netCDF file that the library has defined.
 *
 * A record counts only once it is committed, by one small write to the header after all of its
 * values. The library raises that count with a record's first value and stores it on any close, so
 * a full disk or a blow-up would leave readers half a record. One rank uses this. */
#ifndef SPHEX_RECORDS_H
#define SPHEX_RECORDS_H

#include <stdbool.h>
#include <stddef.h>

#include "base/fault.h"
#include "io/classic.h"
#include "io/files.h"

/* Start from {0}, and close it in any case. */
typedef struct {
    file_path path; /* for messages */
    int descriptor;
    classic_layout layout;
    const classic_variable *time;
    size_t count; /* of whole, committed records */
} record_file;

/* A file that is missing or that sphex did not write is a FAULT_INPUT. Opening changes nothing. */
bool records_open(record_file *file, const char *folder, const char *name, fault *error);
void records_close(record_file *file);

/* A variable of the records, which must have this type and this many values in each. */
bool records_find(const record_file *file, const char *name, nc_type type, size_t count,
                  const classic_variable **out, fault *error);

/* Write encoded bytes into the coming record, `offset` bytes into the variable's part of it. */
bool records_put(const record_file *file, const classic_variable *variable, size_t offset,
                 const unsigned char *bytes, size_t size, fault *error);

/* The same for all values of an NC_DOUBLE variable, each times a factor. */
bool records_put_numbers(const record_file *file, const char *name, size_t count,
                         const double *values, double factor, fault *error);

/* Give the coming record its time, and count it. */
bool records_commit(record_file *file, double time, fault *error);

/* The first value of an NC_DOUBLE variable in a committed record. */
bool records_get(const record_file *file, const classic_variable *variable, size_t record,
                 double *value, fault *error);

/* Drop all but the first `count` records, and give the last of those this time. */
bool records_keep(record_file *file, size_t count, double time, fault *error);

/* Wait until the records are on the disk. */
bool records_sync(const record_file *file, fault *error);

#endif
