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

/* Seconds from the origin, or NaN if the value is no time; and the most seconds in one unit. */
double import_clock_seconds(const import_clock *clock, double value);
double import_clock_rate(const import_clock *clock);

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
    double tick; /* seconds: the longest round time that all entries are multiples of, or 1 */
} import_axis;

/* Release the values with free, after a failure too. */
bool import_axis_read(const import_source *source, int position, import_axis *axis, fault *error);

/* How far an entry may lie from the number that was to be stored. */
double import_axis_rounding(const import_axis *axis, size_t index);

/* The number of fewest digits that an entry may stand for: 0.1 for a float's 0.10000000149. */
double import_axis_value(const import_axis *axis, size_t index);

/* As import_clock_seconds, but on a whole tick if that is within the entry's rounding. */
double import_axis_seconds(const import_axis *axis, size_t index);

/* An entry for the user: "2000-01-15", "500 hPa" or "index 3"; and that, but never a date. */
short_text import_axis_label(const import_axis *axis, size_t index);
short_text import_axis_quantity(const import_axis *axis, size_t index);

/* What `at` takes for an entry, or "" if only `select` can choose it. */
short_text import_axis_setting(const import_axis *axis, size_t index);

/* The entry that is asked for: import_search.c. */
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
