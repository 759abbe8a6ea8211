/* A run's fields, diagnostics or stream, read back for pictures. It takes no lock, and sees the
 * records that were complete when it was opened, so the run may still be going on. */
#ifndef SPHEX_PLOT_DATA_H
#define SPHEX_PLOT_DATA_H

#include "base/arena.h"
#include "base/calendar.h"
#include "base/fault.h"
#include "io/netcdf_calls.h"

/* The value is the number of dimensions, of which time is the first. A line is a spectrum, a zonal
 * mean, or values at points; coefficients count as a field of two columns. */
typedef enum { PLOT_DATA_SERIES = 1, PLOT_DATA_LINE, PLOT_DATA_FIELD } plot_data_kind;

typedef enum { PLOT_GRID, PLOT_ZONAL, PLOT_POINTS, PLOT_HARMONICS, PLOT_PARTICLES } plot_data_shape;

enum { PLOT_MOST_LEAD = 8 };

typedef struct {
    char text[NC_MAX_NAME + 1];
} variable_name;

/* A vector is listed after the file's own variables, as a copy of its eastward component that has
 * the vector's name and points to the northward one. */
typedef struct plot_variable {
    int id;
    plot_data_kind kind;
    char name[NC_MAX_NAME + 1];
    const char *long_name, *standard_name, *units; /* "" where the file has none */
    variable_name subject; /* the field that a diagnostic such as h_rms describes, or else `name` */
    size_t rows, columns;  /* a series is one row over time, and a line is one row */
    bool is_component;     /* of a vector, whose directions turn round over a pole */
    const struct plot_variable *north;
} plot_variable;

typedef struct {
    int id;
    bool is_open;
    const char *path, *title;
    const char *stream; /* its name, or "" if the file is none; known even if it has no record */
    plot_data_shape shape;
    bool has_latitudes;
    size_t record_count; /* at least 1 */
    double *time;
    const char *statistic; /* over time: "mean", "variance", "minimum", "maximum", or "" */
    double *bounds;        /* each record's start and end if it has a statistic, or else NULL */
    bool time_in_seconds;
    bool dated; /* the epoch is not that of every undated run */
    date epoch; /* of those seconds */
    calendar calendar;
    size_t point;                       /* see plot_data_open_at; SIZE_MAX for none */
    size_t lead, place[PLOT_MOST_LEAD]; /* the dimensions before time, and the point along each */
    size_t variable_count;
    plot_variable *variables;
    arena pool; /* also holds whatever is drawn from the data */
} plot_data;

/* Close *data whether or not this succeeds. */
bool plot_data_open(const char *folder, const char *name, plot_data *data, fault *error);
void plot_data_close(plot_data *data);

/* The same for a file whose fields may have dimensions before time. The point counts through them,
 * the last fastest, and plot_data_read then gives its rows. */
bool plot_data_open_at(const char *folder, const char *name, size_t point, plot_data *data,
                       fault *error);

/* A variable's name less the suffix, or "" if it has another end. */
variable_name plot_data_stem(const char *name, const char *suffix);

/* The variable called name + suffix, or NULL. */
const plot_variable *plot_data_find(const plot_data *data, plot_data_kind kind, const char *name,
                                    const char *suffix);

/* Whether there are spectra of a flow's kinetic energy, and not those of a field of that name. */
bool plot_data_has_kinetic_energy(const plot_data *data);

/* Whether the values are instants or means, and so those of two components make a vector. */
bool plot_data_is_linear(const plot_data *data);

/* All `count` values of a coordinate such as lat, in the data's pool. They must be finite. */
bool plot_data_coordinate(plot_data *data, const char *name, size_t count, double **values,
                          fault *error);

/* All the rows of a record. */
bool plot_data_read_record(const plot_data *data, const plot_variable *variable, size_t record,
                           double *values, fault *error);

/* One column of a line, in every record. */
bool plot_data_read_column(const plot_data *data, const plot_variable *variable, size_t column,
                           double *values, fault *error);

/* One row of `columns` values. Fields run from south to north, and eastward from longitude 0. */
bool plot_data_read(const plot_data *data, const plot_variable *variable, size_t record, size_t row,
                    double *values, fault *error);

#endif
