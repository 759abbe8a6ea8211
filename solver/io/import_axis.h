/* The dimensions of a variable beyond its map: their coordinates, and the choice of a slice. */
#ifndef SPHEX_IMPORT_AXIS_H
#define SPHEX_IMPORT_AXIS_H

#include "base/text.h"
#include "io/import_source.h"

/* ---- Units of time: import_clock.c ---- */

typedef struct {
    enum { CLOCK_NONE, CLOCK_SECONDS, CLOCK_MONTHS, CLOCK_DIGITS } form;
    double unit; /* in seconds or months */
    bool dated;
    calendar kind;
    date origin;
    short_text why_undated;
} import_clock;

import_clock import_find_clock(import_variable coordinate);

/* Seconds from the origin: the roundest time that is within `rounding` of the value, which is in
 * the axis's units. NaN if the value is no time. */
double import_clock_seconds(const import_clock *clock, double value, double rounding);

/* ---- One dimension: import_axis.c ---- */

typedef struct {
    const char *name;
    size_t count;
    const import_neighbour *coordinate; /* or NULL */
    double *values;                     /* NaN if missing; NULL without a coordinate of numbers */
    bool single;                        /* they are stored as floats */
    double packing_error;
    import_text units;
    import_clock clock;
} import_axis;

/* Release the values with free, after a failure too. */
bool import_axis_read(const import_source *source, int position, import_axis *axis, fault *error);

/* The number of fewest digits that an entry may stand for: 0.1 for a float's 0.10000000149. */
double import_axis_value(const import_axis *axis, size_t index);

/* As import_clock_seconds, for an entry. */
double import_axis_seconds(const import_axis *axis, size_t index);

/* An entry for the user: "2000-01-15", "500 hPa" or "index 3". */
short_text import_axis_label(const import_axis *axis, size_t index);

/* What `at` takes for an entry, or "" if only `select` can choose it. */
short_text import_axis_setting(const import_axis *axis, size_t index);

bool import_axis_find(const import_axis *axis, const experiment_selection *wanted, size_t *index,
                      fault *error);

/* ---- All of them: import_slice.c ---- */

typedef struct {
    import_source source;
    import_grid grid;                  /* without values */
    import_axis axes[IMPORT_MAX_RANK]; /* those of the map are {0} */
    size_t indices[IMPORT_MAX_RANK];
    int followed; /* a position, or -1 */
} import_slice;

/* Fill in all but the source and the grid. `follow` may be NULL. */
bool import_choose_slice(import_slice *slice, const experiment_data *request, const char *follow,
                         fault *error);

/* "[time = 2000-01-15, level = 500 hPa]", or nothing for a bare map. */
void import_describe_slice(const import_slice *slice, text_buffer *text);

/* Refuse a slice without any data, and name one that has some. This overwrites the values. */
bool import_refuse_empty(const import_slice *slice, import_grid *grid, fault *error);

#endif
