/* A model turns an experiment into u_t = L u + N(u, t), and a state into fields and diagnostics.
 * It knows nothing of steppers, files or signals.
 *
 * A state is model_field_count consecutive fields of layout->size doubles: the equations' fields in
 * order, and in shallow water vorticity, divergence and depth before them.
 *
 * All ranks make each call marked "collective" together, and get the same results and failures. */
#ifndef SPHEX_MODEL_H
#define SPHEX_MODEL_H

#include <stdbool.h>
#include <stddef.h>

#include "base/fault.h"
#include "config/experiment.h"
#include "engine.h"
#include "parallel/comm.h"

typedef struct model model;

/* ---- Creation ---- */

/* The experiment's `data` entries, by index. Neither callback may communicate. */
typedef struct {
    /* Read the entry, and give the least rings and longitudes that hold all of its detail. */
    bool (*open)(void *context, size_t index, size_t *nlat, size_t *nlon, fault *error);
    /* Interpolate an opened entry to colatitudes (j + 1/2) pi / nlat and longitudes 2 pi i / nlon,
     * a grid no coarser than `open` asked for. Ring j goes to rows[j], unless that is NULL.
     * A wind component changes sign across the poles. */
    bool (*sample)(void *context, size_t index, bool wind, size_t nlat, size_t nlon,
                   double *const *rows, fault *error);
    void *context;
} model_data;

/* What a checkpoint kept of an earlier model. */
typedef struct {
    double reference_depth; /* its model_reference_depth */
    /* Its experiment, or NULL if nothing that the inputs depend on can have changed. Inputs whose
     * definition differs, and all of them at a higher degree, are computed again from the data. */
    const experiment *origin;
    /* Fill coef (zero on entry) with the input of that name, or set *found to false. Collective. */
    bool (*load)(void *context, const char *name, double *coef, bool *found, fault *error);
    void *context;
} model_stored;

/* Everything but `data` and `stored` must outlive the model. */
typedef struct {
    const experiment *experiment;
    sphex_basis *basis;
    const communicator *comm;
    const model_data *data;     /* may be NULL if the experiment has none */
    const model_stored *stored; /* NULL for a fresh start */
    const reporter *reporter;   /* told when projection loses a noticeable part of an input */
} model_setup;

/* Estimated peak bytes on one of `ranks` ranks for the basis, the grids and the model, without any
 * state. *state_bytes is the size of one state there. Allocates next to nothing. */
size_t model_bytes(const experiment *setup, size_t ranks, size_t *state_bytes);

/* Collective. On a fresh start this also fills `state`, which must be zero, with the initial
 * values, and refuses those that are not finite and a depth that is not positive. With
 * setup->stored, `state` may be NULL and is left alone. */
bool model_create(const model_setup *setup, double *state, model **out, fault *error);
void model_destroy(model *self);

/* The fields of a state. */
size_t model_field_count(const experiment *setup);
const char *model_field_name(const experiment *setup, size_t field);

/* What a checkpoint must keep besides the state: projected inputs of layout->size doubles, whose
 * names match [A-Za-z][A-Za-z0-9_]*, and the depth about which gravity waves are taken (or 0). */
typedef struct {
    const char *name;
    const double *coef;
} model_input;

size_t model_input_count(const model *self);
model_input model_input_at(const model *self, size_t index);
double model_reference_depth(const model *self);

/* ---- Time stepping ---- */

/* L at degree l, row after row: d(field i)/dt = sum over j of block[i * count + j] * field j. */
void model_linear_block(const model *self, size_t l, double *block);

/* tendency = N(state, t); the two must not overlap. Collective; allocates nothing. */
void model_nonlinear(model *self, double t, const double *state, double *tendency);

bool model_depends_on_time(const model *self);

/* For error control, which weighs degree l of a field by weights[l] (n + 1 values) and measures
 * fields of the same group (the return value, below the field count) against their joint size.
 * Vorticity and divergence are weighed as the wind and form one group. *least is a size below which
 * the weighted root mean square should not be taken, or 0. */
size_t model_error_norm(const model *self, size_t field, double *weights, double *least);

typedef enum { MODEL_SOUND, MODEL_NOT_FINITE, MODEL_TOO_LARGE, MODEL_DRY } model_condition;

typedef struct {
    model_condition condition;
    const char *field;           /* the first one at fault, or NULL */
    double least_depth, fastest; /* m and m/s; 0 without a flow */
    double advective_step;       /* the step at which cfl is 1, or INFINITY */
} model_health;

/* The cfl number beyond which fourth-order steps amplify the shortest waves. */
#define MODEL_CFL_LIMIT 2.8

/* Cheap enough for every step. `state` is checked for values that are not finite, or whose root
 * mean square is too large for the output's precision. Depth and wind are those that the latest
 * model_nonlinear saw. Collective. */
model_health model_check(model *self, const double *state);

/* The longest step, with a margin, that is stable for the wind of the latest model_nonlinear;
 * INFINITY without a flow, and 0 if the depth was not positive. Collective. */
double model_step_limit(model *self);

/* What N's Jacobian allows an explicit step, estimated by power iteration about `state`. */
typedef struct {
    const char *diffusive_field; /* a field whose N holds second or higher derivatives, or NULL */
    double rate;                 /* the spectral radius */
    double step;                 /* the longest stable step, or INFINITY */
} model_stiffness;

/* Takes some tens of evaluations of N if there is a diffusive field or `always` is set, and
 * otherwise none. Collective. */
bool model_estimate_stiffness(model *self, double t, const double *state, bool always,
                              model_stiffness *out, fault *error);

/* ---- Output ---- */

/* Strings that do not apply are NULL, but for name and long_name. They live as long as the model.
 */
typedef struct {
    const char *name, *long_name, *standard_name, *units;
} model_variable;

/* The fields of output.fields and output.derived, in order. */
size_t model_output_count(const model *self);
const model_variable *model_output_at(const model *self, size_t index);

/* Row j of output.grid lies at latitude -90 + (j + 1/2) 180 / nlat degrees, and its values start at
 * longitude 0. Each row belongs to one rank, the same for all fields and times. */
bool model_owns_row(const model *self, size_t row);

/* Called once for each output and each of this rank's rows, from several threads at once. */
typedef void model_row_sink(void *context, size_t output, size_t row, const double *values);

/* Evaluate outputs first ... first + count - 1. Several at once are faster. Collective. */
bool model_sample(model *self, double t, const double *state, size_t first, size_t count,
                  model_row_sink *sink, void *context, fault *error);

/* ---- Diagnostics ---- */

/* The variables of diagnostics.nc but for time and steps: numbers, and spectra of n + 1 values. */
size_t model_scalar_count(const model *self);
const model_variable *model_scalar_at(const model *self, size_t index);
size_t model_spectrum_count(const model *self);
const model_variable *model_spectrum_at(const model *self, size_t index);

/* Fill scalars and spectra (one after the other) on every rank. `step` enters cfl. Collective. */
bool model_diagnose(model *self, double t, double step, const double *state, double *scalars,
                    double *spectra, fault *error);

/* From the spectra of model_diagnose: the name of a field whose highest degrees hold too much, or
 * NULL. *share is their part of that field's variance. */
const char *model_unresolved_field(const model *self, const double *spectra, double *share);

#endif
