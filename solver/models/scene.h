/* What formulas are evaluated against: the grids, and the values of every name but the state's. */
#ifndef SPHEX_SCENE_H
#define SPHEX_SCENE_H

#include "base/arena.h"
#include "config/experiment.h"
#include "engine.h"
#include "parallel/comm.h"

/* Positions in a shallow-water state. */
enum { STATE_VORTICITY, STATE_DIVERGENCE, STATE_DEPTH, STATE_FIRST_TRACER };

typedef enum { DATA_SCALAR, DATA_EAST, DATA_NORTH } data_role;

typedef struct {
    data_role role;
    size_t partner; /* the wind's other component, or SIZE_MAX */
    /* The projection: one field, or a wind's vorticity and divergence, which both parts share. */
    double *coef;
    /* While a formula is evaluated whole: this rank's values, north ring then south ring of each
     * pair. They then stand in for the projection. */
    double *samples;
} scene_data;

typedef struct {
    const experiment *setup;
    formula_graph *graph; /* a copy of the experiment's, with the same ids */
    sphex_basis *basis;
    const sphex_layout *layout;
    const communicator *comm;
    sphex_grid *working, *fine; /* the second through scene_fine_grid */

    double *topography; /* NULL for none */
    scene_data *data;
    double **noises;

    const double **symbols; /* by formula id */
    size_t symbol_capacity;
    arena pool;
} scene;

/* Nothing here communicates. scene_release accepts a zeroed or half-built scene. */
bool scene_init(scene *self, const experiment *setup, sphex_basis *basis, const communicator *comm,
                fault *error);
void scene_release(scene *self);

/* Forget the formulas and noises that were made so far; no pipeline may be alive. Sums are ordered
 * by formula id, so this gives a fresh run and a resumed one the same roundings. */
bool scene_forget(scene *self, fault *error);

/* Twice as fine as the degree needs. */
void scene_fine_size(size_t degree, size_t *nlat, size_t *nlon);
bool scene_fine_grid(scene *self, sphex_grid **grid, fault *error);
bool scene_make_grid(scene *self, size_t nlat, size_t nlon, sphex_grid **grid, fault *error);

/* The symbol at l = 0 ... n, or NULL for the symbol 1. */
bool scene_symbol(scene *self, formula_id symbol, const double **values, fault *error);

/* The coefficients of one of the graph's noises. */
bool scene_noise(scene *self, size_t index, double **coef, fault *error);

/* Where one of the experiment's fields is in the state; SIZE_MAX for the components of the wind. */
size_t scene_state_index(const experiment *setup, size_t field);

/* The symbol 1 / radius, which takes first derivatives from the unit sphere to the real one. */
formula_id scene_per_radius(scene *self);

static inline size_t larger(size_t a, size_t b)
{
    return a > b ? a : b;
}

/* The latitude of a ring pair's northern ring. */
static inline double pair_latitude(const sphex_geometry *geometry, size_t pair)
{
    return SPHEX_PI * (double)(geometry->nlat - 1 - 2 * pair) / (double)(2 * geometry->nlat);
}

static inline double point_longitude(const sphex_geometry *geometry, size_t point)
{
    const size_t column = geometry->column[point / 2];
    return 2 * SPHEX_PI * (double)column / (double)geometry->nlon;
}

#endif
