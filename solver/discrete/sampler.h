/* Formulas in the shape of a stream: rows of values, each of which belongs to one rank. A grid and
 * its zonal means have a row for each latitude, from the south, and the other shapes have one. */
#ifndef SPHEX_DISCRETE_SAMPLER_H
#define SPHEX_DISCRETE_SAMPLER_H

#include "discrete/pipeline.h"
#include "discrete/points.h"

typedef struct {
    size_t rows, columns;
} sample_size;

sample_size sample_size_of(const system_stream *stream);

/* In degrees. */
double sample_latitude(const system_stream *stream, size_t row);

/* Whether the stream's points are among those of a grid of the transform, and the least such grid.
 */
bool sample_is_on_grid(const system_stream *stream);
void sample_grid_size(const experiment *setup, const system_stream *stream, size_t *nlat,
                      size_t *nlon);

/* Start from {0}, and release it in any case. */
typedef struct {
    domain *where;
    const system_stream *stream;
    sample_size size;
    size_t ring_step, ring_length; /* of the rings that are evaluated */
    sphex_grid *grid;              /* or NULL */
    double *lat,
        *lon; /* in radians: of stations, of particles as the caller has set them, or of a ring */
    size_t *slot; /* of each of this rank's rows, among its own; SIZE_MAX for the others */
    size_t own_rows;
} sampler;

/* Does not communicate. */
bool sampler_init(sampler *self, domain *where, const system_stream *stream, fault *error);
void sampler_release(sampler *self);

/* Called once for each formula and each of this rank's rows, from several threads at once. */
typedef struct {
    void (*take)(void *context, size_t formula, size_t row, const double *values);
    void *context;
} sample_sink;

/* Some formulas, planned for a sampler. Start from {0}, and release it in any case. */
typedef struct {
    const sampler *shape;
    size_t count;
    pipeline *formulas;
    point_formulas *at_points;
    double *room, **values;
} sampling;

/* Collective, as is running. */
bool sampling_init(sampling *self, const sampler *shape, size_t count, const formula_id *formulas,
                   fault *error);
void sampling_release(sampling *self);
void sampling_run(const sampling *self, double time, const double *state, sample_sink sink);

#endif
