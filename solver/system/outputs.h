/* What a run writes: its streams, of which fields.nc is one, and diagnostics.nc. */
#ifndef SPHEX_SYSTEM_OUTPUTS_H
#define SPHEX_SYSTEM_OUTPUTS_H

#include "system/fields.h"

/* The last two may be NULL. */
typedef struct {
    const char *name, *long_name, *standard_name, *units;
} variable_info;

typedef struct {
    variable_info info;
    formula_id formula; /* in a stream, a scalar */
} system_output;

typedef enum {
    STREAM_INSTANT,
    STREAM_MEAN,
    STREAM_VARIANCE,
    STREAM_MIN,
    STREAM_MAX
} stream_statistic;
typedef enum {
    SHAPE_GRID,
    SHAPE_ZONAL,
    SHAPE_POINTS,
    SHAPE_HARMONICS,
    SHAPE_PARTICLES
} stream_shape;
typedef enum { LATITUDES_CENTRED, LATITUDES_POLES, LATITUDES_GAUSS } stream_latitudes;

/* One file of records, NAME.nc. A set of particles is a stream whose points move. */
typedef struct {
    const char *name, *where;
    double start, every; /* its records stand at start + k every */
    stream_statistic statistic;
    stream_shape shape;
    bool double_precision;
    system_output *fields;
    size_t count;

    size_t nlat, nlon; /* of a grid, or of the one whose rings are averaged */
    stream_latitudes latitudes;
    size_t degree; /* of harmonics */
    size_t point_count;
    const double *points;    /* latitude and longitude of each, in degrees; NULL if evenly spread */
    placed_formula velocity; /* of particles: a vector, in the radius's unit of length per time */
} system_stream;

/* Those of its fields, and for i = count its velocity or 0. */
static inline formula_id stream_formula(const system_stream *stream, size_t i)
{
    return i < stream->count ? stream->fields[i].formula : stream->velocity.id;
}

typedef enum {
    STATISTIC_MEAN,
    STATISTIC_RMS, /* this and the maximum are of a vector's length */
    STATISTIC_MIN,
    STATISTIC_MAX,
    STATISTIC_ERROR_L1,
    STATISTIC_ERROR_L2,
    STATISTIC_ERROR_LINF,
    STATISTIC_CFL, /* of a speed squared */
    /* These have a value for each degree. The last two are of a vector. */
    STATISTIC_SPECTRUM,
    STATISTIC_ROTATIONAL,
    STATISTIC_DIVERGENT
} statistic_kind;

typedef struct {
    variable_info info;
    statistic_kind kind;
    formula_id formula, exact;
    bool is_series; /* of `output.series` */
    bool halved;    /* a spectrum of energy */
    bool optional;  /* a value that is not finite is no blow-up */
} system_statistic;

#endif
