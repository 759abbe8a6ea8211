/* One record of a field, to be sampled anywhere on the sphere. A zonal mean is a field of one
 * column. A grid much finer than the picture
 * is averaged down as it is read, so that it neither aliases nor fills the memory. */
#ifndef SPHEX_RASTER_H
#define SPHEX_RASTER_H

#include <complex.h>

#include "io/plot_data.h"

/* A vector's values are east + i north, and a scalar's are real. */
typedef struct {
    const plot_data *data;
    const plot_variable *field;
    size_t file_rows, file_columns, rows, columns;
    double least, most;     /* of the finite values, or lengths, in all the records loaded so far */
    double complex *values; /* with two more rows beyond each pole */
    double *latitudes;      /* of all those rows */
    double *east, *north;   /* one row of the file, or a whole zonal mean */
} field_raster;

/* The rising latitudes of `count` rows, which are cell centres if the file does not give them. */
bool raster_latitudes(plot_data *data, size_t count, double **latitudes, fault *error);

/* The raster lasts until the data is closed. */
bool raster_create(field_raster *raster, plot_data *data, const plot_variable *field,
                   size_t most_rows, fault *error);
bool raster_load(field_raster *raster, size_t record, fault *error);

/* Angles are in degrees. */
double complex raster_value(const field_raster *raster, double latitude, double longitude);

#endif
