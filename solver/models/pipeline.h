/* Formulas with operators, compiled into as few passes through the grid as their nesting allows.
 *
 * A pass synthesizes fields, evaluates formulas ring by ring, and projects. The argument of an
 * operator must be projected before the operator's value can be synthesized, which takes an earlier
 * pass. Linear operators outside every product cost none: they scale coefficients. */
#ifndef SPHEX_PIPELINE_H
#define SPHEX_PIPELINE_H

#include "models/scene.h"

typedef struct pipeline pipeline;

/* One pair of rings of the last pass, laid out as in sphex_rings. */
typedef struct {
    const sphex_geometry *geometry;
    size_t pair, point_count, thread;
    const double *const *probes;
    double *const *scalars, *const *vectors; /* to be filled for the kernel's sinks */
} pipeline_rings;

/* A projection on the unit sphere, times the symbol, is added to that result. */
typedef struct {
    size_t result; /* PIPELINE_DROP for none */
    formula_id symbol;
} pipeline_sink;

#define PIPELINE_DROP SIZE_MAX

/* The most grids of coefficients, constant in time, that one pass keeps. */
enum { PIPELINE_MOST_STORED = 8 };

typedef struct {
    sphex_grid *grid, *inner; /* of the last pass and of the others; NULL is the fine grid */
    bool repeated;            /* keep what depends neither on the state nor on time */

    /* Result i is the projection of results[i], plus what the kernel sends it. */
    size_t result_count;
    const formula_id *results;

    /* The kernel, if any, is given the values of the probes on each ring pair of the last pass. */
    void (*kernel)(void *context, const pipeline_rings *rings);
    void *context;
    size_t probe_count;
    const formula_id *probes;
    size_t scalar_sink_count, vector_sink_count;
    const pipeline_sink *sinks; /* the scalars', then the divergence and the curl of each vector */
} pipeline_spec;

/* The eastward (0) or northward (1) component of grad(a), for use in a pipeline's formulas. */
formula_id pipeline_gradient(formula_graph *graph, formula_id a, size_t component);

/* A term of a split, as a formula. */
formula_id pipeline_term(formula_graph *graph, formula_term term);

/* Collective. The spec's arrays are not kept. pipeline_destroy accepts NULL. */
bool pipeline_create(scene *where, const pipeline_spec *spec, pipeline **out, fault *error);
void pipeline_destroy(pipeline *self);

/* Overwrite the results, which are consecutive fields. Collective; allocates nothing. */
void pipeline_run(pipeline *self, double time, const double *state, double *results);

/* Create, run and destroy. */
bool pipeline_run_once(scene *where, const pipeline_spec *spec, double time, const double *state,
                       double *results, fault *error);

/* Transforms of one run, a vector counting as two. */
typedef struct {
    size_t passes, syntheses, analyses;
} pipeline_cost;

pipeline_cost pipeline_get_cost(const pipeline *self);

#endif
