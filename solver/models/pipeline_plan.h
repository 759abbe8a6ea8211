/* The inside of a pipeline. pipeline_levels.c finds what is projected in which pass,
 * pipeline_sinks.c and pipeline_feeds.c lay out each pass, and pipeline.c runs them, with
 * pipeline_rings.c on the grid. */
#ifndef SPHEX_PIPELINE_PLAN_H
#define SPHEX_PIPELINE_PLAN_H

#include "models/pipeline.h"

/* Where a field's coefficients are. The state and the results move from run to run. */
typedef struct {
    enum { PLACE_NONE, PLACE_STATE, PLACE_RESULT, PLACE_FIXED } kind;
    size_t field;
    double *coef;
} place;

/* A field with each degree scaled. */
typedef struct {
    place at;
    formula_id symbol;
    const double *table; /* the symbol's values */
} scaled;

/* A field that the pipeline computes: a result, or the argument of an operator. */
typedef struct {
    formula_id formula;
    place at;
    size_t level; /* the pass that finishes it; 0 if it needs no grid */
    bool steady;  /* projected once, when the pipeline is made */

    /* The formula is the sum of offset, the addends, and the projections of the terms. */
    double offset;
    scaled *addends;
    size_t addend_count;
    formula_term *terms;
    size_t term_count;

    size_t sink_uses; /* how many of its pass's sinks contribute to it */
    bool written;     /* a sink writes its share straight into it */
    bool borrowed;    /* it receives a sink that other targets share, so it is finished last */
} target;

typedef struct {
    scaled *terms;
    size_t term_count;
    place at;
    double offset;
} plan_sum;

/* The source of one array of values on a pair of rings. */
typedef struct {
    enum {
        FEED_SCALAR,   /* scalar source a */
        FEED_VECTOR,   /* component b of vector source a */
        FEED_DOT,      /* of vector sources a and b */
        FEED_JACOBIAN, /* likewise */
        FEED_LON,
        FEED_X,
        FEED_Y,
        FEED_ZONAL,   /* zonal formula a, which has one value on each ring */
        FEED_STORED,  /* `values`, in the order of the points */
        FEED_SAMPLES, /* `values`, as in scene_data */
    } kind;
    size_t a, b;
    formula_id node;
    double *values;
} feed;

/* What is handed to the transform. The addresses in it are renewed at each run. */
typedef struct {
    sphex_term *scalar_sources, *terms;
    sphex_vector_source *vector_sources;
    sphex_sink *scalar_sinks;
    sphex_vector_sink *vector_sinks;
    sphex_sum *sums;
} engine_lists;

typedef struct {
    pipeline *owner;
    sphex_grid *grid; /* NULL if there is nothing to transform */
    const sphex_geometry *geometry;
    bool last;

    /* A vector has two entries: potential and stream, or divergence and curl. */
    scaled *scalar_sources, *vector_sources, *scalar_sinks, *vector_sinks;
    size_t scalar_source_capacity, vector_source_capacity;
    sphex_pass engine;
    engine_lists lists;

    /* The program maps the first input_count feeds to the sinks' rows, and then to the probes that
     * are not feeds themselves. */
    feed *feeds;
    size_t feed_count, input_count;
    formula_program *program;
    formula_id *roots;
    size_t root_count, sink_root_count;
    size_t *root_rows;   /* among the engine's outputs */
    size_t *probe_feeds; /* SIZE_MAX for a probe that the program computes */

    formula_program *zonal_program;
    size_t zonal_count;
    bool zonal_in_time;
    double **zonal_inputs, **zonal_values; /* two values for each of this rank's pairs */
    double *longitudes;                    /* lon, cos(lon) and sin(lon) of each point */

    plan_sum *sums;
    size_t sum_count;
} plan_pass;

/* What one thread needs on a pair of rings. */
typedef struct {
    const double **inputs, **probes;
    double **outputs;
    double *rows, *work;
} lane;

struct pipeline {
    scene *scene;
    pipeline_spec spec; /* its arrays only while the pipeline is made */

    target *targets; /* the results come first */
    size_t target_count, target_capacity;
    plan_pass *passes; /* by level */
    size_t pass_count;

    lane *lanes;
    double time;

    double **buffers; /* to be freed */
    size_t buffer_count, buffer_capacity;
    arena pool;

    /* While it is made, the first failure is recorded and later steps do nothing harmful. */
    fault *error;
    bool failed;
};

/* Zeroed memory that the pipeline owns; NULL and `failed` without. */
void *plan_array(pipeline *self, size_t count, size_t size);
double *plan_doubles(pipeline *self, size_t count);
void plan_no_memory(pipeline *self);

scaled plan_scaled(pipeline *self, place at, formula_id symbol);

/* Make the targets, and return the level of the last pass. */
size_t plan_levels(pipeline *self);

/* The coefficients of a formula, for which a target is made if need be. *level is raised to the
 * one that finishes them. */
scaled plan_coefficients(pipeline *self, formula_id formula, size_t *level);

/* The target for a formula that is not a result, or NULL. */
target *plan_find_target(pipeline *self, formula_id formula);

/* The formulas whose coefficients a program's input needs: none, one or two. */
size_t plan_operands(const pipeline *self, formula_id input, formula_id *operands);

/* Whether a leaf is a component of a vector; if so, its divergence and vorticity. */
bool plan_is_wind(const pipeline *self, formula_id leaf, place *parts, size_t *component);

/* Lay out a pass: first its sinks, sums and roots, then what feeds the roots. */
void plan_sinks(pipeline *self, plan_pass *pass, size_t level);
void plan_feeds(pipeline *self, plan_pass *pass);

static inline size_t padded_points(const sphex_geometry *geometry)
{
    return (2 * geometry->nlon + SPHEX_LANES - 1) / SPHEX_LANES * SPHEX_LANES;
}

/* The engine's pointwise function; the context is the plan_pass. */
void plan_pointwise(void *context, const sphex_rings *rings);
void plan_evaluate_zonal(const plan_pass *pass, double time);

#endif
