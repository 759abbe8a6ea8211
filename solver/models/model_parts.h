/* The inside of a model, shared by the files of this folder. */
#ifndef SPHEX_MODEL_PARTS_H
#define SPHEX_MODEL_PARTS_H

#include "models/model.h"
#include "models/pipeline.h"

/* One entry of L, at every degree. Entries at the same position add up. */
typedef struct {
    size_t row, column;
    const double *symbol; /* NULL is 1 */
} linear_entry;

/* What one thread has seen in the latest N, on a cache line of its own. */
typedef struct {
    double least_depth, speed_squared;
    double padding[14];
} flow_extremes;

typedef struct {
    double depth; /* about which the gravity waves in L are taken */
    double largest_coriolis;
    bool forced; /* N's kernel is given forcing of the wind */
    flow_extremes *extremes;
} flow;

typedef struct {
    sphex_grid *grid; /* holds every point of output.grid */
    size_t ring_step, column_step;
    size_t *points; /* of each output column, on a pair's northern ring */
    double *rows;   /* one for each thread */
    model_variable *variables;

    /* The latest request. */
    pipeline *sampler;
    size_t first, count;
    model_row_sink *sink;
    void *context;
} output_plan;

typedef struct {
    pipeline *survey;
    size_t probe_count;
    double *records; /* of each probe on each pair of rings */
    model_variable *scalars, *spectra;
    size_t scalar_count, spectrum_count;
} diagnostics_plan;

struct model {
    scene scene;
    size_t field_count;

    linear_entry *linear;
    size_t linear_count;
    pipeline *nonlinear;
    flow flow;

    model_input *inputs;
    size_t input_count;

    output_plan output;
    diagnostics_plan diagnostics;

    double *spectrum, *spectrum_work;
};

static inline bool is_shallow_water(const experiment *setup)
{
    return setup->model == EXPERIMENT_SHALLOW_WATER;
}

/* Functions that take a fault are collective, unless they are said to be local. */

/* ---- equations.c ---- */

/* Local. */
bool add_linear_entry(model *self, size_t row, size_t column, formula_id symbol, fault *error);

/* What N holds of the equation of one of the experiment's fields. */
formula_id nonlinear_part(model *self, size_t field);

bool equations_prepare(model *self, fault *error);

/* ---- shallow_water.c ---- */

/* Gravity waves and dissipation. Local. */
bool water_add_linear(model *self, fault *error);
bool water_prepare(model *self, fault *error);
void water_forget_extremes(model *self);

/* Add the depth of zero mean that balances the state's wind. */
bool water_balance(model *self, double *state, fault *error);

/* The least depth and the greatest speed of the latest N, over all ranks. */
void water_extremes(model *self, double *least_depth, double *fastest);

/* A fluid at rest has no speed of its own to measure by: this is a small part of its waves'. */
double slowest_wind(const model *self);

/* sqrt(n(n+1)) / radius */
double highest_wavenumber(const experiment *setup);

/* ---- projection.c ---- */

typedef struct {
    const model_data *source;
    struct data_size {
        size_t nlat, nlon; /* 0 until it is opened */
    } * sizes;
} data_shelf;

/* Local; does nothing the second time. */
bool shelf_open(data_shelf *shelf, size_t index, fault *error);

/* Evaluate a scalar (count 1) or a wind (count 2) whole, on a grid as fine as any data in it, and
 * project it into one field or into vorticity and divergence. *loss is the root mean square of what
 * that drops, relative to the variation that there was. */
bool project_whole(model *self, data_shelf *shelf, size_t count, const experiment_formula *formulas,
                   double *coef, double *loss, fault *error);

/* The range of a formula on the working grid. A value that is not finite is refused. */
typedef struct {
    double least, greatest;
    double least_lat, least_lon; /* in degrees */
} value_range;

bool find_range(model *self, const experiment_formula *formula, const double *state,
                value_range *range, fault *error);

/* ---- inputs.c, initial.c ---- */

/* Project or restore the topography, and the data that formulas need after the start. */
bool inputs_prepare(model *self, data_shelf *shelf, const model_stored *stored, fault *error);

bool initial_state(model *self, data_shelf *shelf, const reporter *notes, double *state,
                   fault *error);

/* ---- output.c, diagnostics.c ---- */

/* The smallest grid that holds both the degree and the points of output.grid. */
void output_grid_size(const experiment *setup, size_t *nlat, size_t *nlon);

/* Local. */
bool output_prepare(model *self, fault *error);
void output_release(output_plan *plan);

bool diagnostics_prepare(model *self, fault *error);

/* Local. Lists the variables in the order of model_diagnose. */
bool diagnostics_name(model *self, fault *error);

#endif
