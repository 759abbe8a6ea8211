/* Global latitude-longitude fields from netCDF files, and their values on sphex's own grids.
 * Nothing here communicates: each rank reads the file for itself. */
#ifndef SPHEX_IMPORT_H
#define SPHEX_IMPORT_H

#include "base/text.h"
#include "io/import_source.h"

typedef struct {
    import_grid grid;
    text_buffer summary; /* one line for the user: variable, slice, file, grid, units and range */
} import_field;

/* The file is always a local one, whatever its name looks like. A failure's message gives the
 * request's place in the config, the data file and the cause. The field is then left as {0}. */
bool import_read(const experiment_data *request, import_field *field, fault *error);
void import_release(import_field *field);

/* ---- Data that is followed along a dimension ---- */

typedef struct {
    size_t count;
    /* Of each record from the first, strictly rising: seconds if in_seconds, else the axis's own
     * numbers (indices if it has no coordinate). */
    double *offsets;
    bool in_seconds, dated;
    calendar kind;
    date first;     /* of record 0, if dated */
    bool in_months; /* its own numbers count plain months, from `first_month` */
    double first_month;
} import_times;

/* An open file. The dimension is request->follow, which import_read ignores. */
typedef struct import_series import_series;

/* Checks the grid, the selections and the axis. The request must outlive the series. */
bool import_open(const experiment_data *request, import_series **out, fault *error);
const import_times *import_series_times(const import_series *self);

/* As import_read, for a record below the count; they rise in time, whatever the file's order.
 * *field is {0} or from an earlier call, whose memory is reused or freed. */
bool import_read_record(import_series *self, size_t record, import_field *field, fault *error);
void import_close(import_series *self); /* accepts NULL */

/* ---- Sampling ---- */

/* The smallest grid that loses nothing of the data. Evaluate formulas on one at least as large. */
void import_least_grid(const import_field *field, size_t *nlat, size_t *nlon);

/* The data's trigonometric interpolant at colatitudes (j + 1/2) pi / nlat and longitudes
 * 2 pi i / nlon, for any sizes. Ring j goes to rows[j], unless that is NULL.
 *
 * A wind's component changes sign across a pole, and a scalar does not. Set `wind` where the field
 * is used in a formula for a wind. It is only a hint: data that is plainly smooth in one of the two
 * ways alone is taken that way. */
bool import_sample(const import_field *field, bool wind, size_t nlat, size_t nlon,
                   double *const *rows, fault *error);

#endif
