/* One record of a field, to be sampled anywhere on the sphere. A grid much finer than the picture
 * is averaged down as it is read, so that it neither aliases nor fills the memory. */
#ifndef SPHEX_RASTER_H
#define SPHEX_RASTER_H

#include "io/plot_data.h"

typedef struct {
    const plot_data *data;
    const plot_variable *field;
    size_t rows, columns;
    double least, most; /* of the finite values in the file's record */
    double *values;     /* with two more rows and columns on every side */
    double *line;
} field_raster;

/* A position along one direction: the first of four neighbouring cells, and their weights. */
typedef struct {
    size_t first;
    double weight[4];
} raster_stencil;

/* Release the raster whether or not this succeeds. */
bool raster_create(field_raster *raster, const plot_data *data, const plot_variable *field,
                   size_t most_rows, fault *error);
void raster_release(field_raster *raster);
bool raster_load(field_raster *raster, size_t record, fault *error);

/* Angles are in degrees. */
raster_stencil raster_latitude(const field_raster *raster, double latitude);
raster_stencil raster_longitude(const field_raster *raster, double longitude);
double raster_value(const field_raster *raster, const raster_stencil *latitude,
                    const raster_stencil *longitude);

#endif
