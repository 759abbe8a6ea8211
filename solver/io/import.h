/* Global latitude-longitude fields from netCDF files, and their values on sphex's own grids.
 * Nothing here communicates: each rank reads the file for itself. */
#ifndef SPHEX_IMPORT_H
#define SPHEX_IMPORT_H

#include <stdbool.h>
#include <stddef.h>

#include "base/fault.h"
#include "engine.h"

typedef struct {
    const char *dimension;
    size_t index;
} import_selection;

typedef struct {
    const char *path; /* always a local file, whatever it looks like */
    const char *variable;
    size_t selection_count;
    const import_selection *selections;
    bool has_fill;
    double fill; /* replaces missing points */
} import_request;

typedef struct import_field import_field;

/* A failure's message names the data file and the cause; the caller adds the config's file and
 * line. import_destroy accepts NULL. */
bool import_read(const import_request *request, import_field **out, fault *error);
void import_destroy(import_field *field);

/* One line for the user on what was read: variable, file, grid, units and range. */
const char *import_summary(const import_field *field);

/* The smallest grid that loses nothing of the data. Evaluate formulas on one at least as large. */
void import_least_grid(const import_field *field, size_t *nlat, size_t *nlon);

/* The data's trigonometric interpolant on this rank's pairs of a grid of any size, as a pass wants
 * them: the 2 nlon points of pair p start at values[(p - first_pair) * 2 * nlon].
 *
 * A wind's component changes sign across a pole, and a scalar does not. Set `wind` where the field
 * is used in a formula for a wind. It is only a hint: data that is plainly smooth in one of the two
 * ways alone is taken that way. */
bool import_sample(const import_field *field, bool wind, const sphex_geometry *grid, double *values,
                   fault *error);

#endif
