/* One validated experiment, from which everything else works: a system of equations, its
 * resolution, its clock and its outputs. It lives until experiment_destroy. */
#ifndef SPHEX_SYSTEM_EXPERIMENT_H
#define SPHEX_SYSTEM_EXPERIMENT_H

#include "base/arena.h"
#include "config/settings.h"
#include "engine.h"
#include "system/data.h"
#include "system/outputs.h"

typedef enum { EXPERIMENT_ETDRK4, EXPERIMENT_KROGSTAD } experiment_scheme;
typedef enum { DEALIAS_STANDARD, DEALIAS_EXACT, DEALIAS_NONE, DEALIAS_GRID } experiment_dealias;

typedef struct {
    const char *path;           /* of the config, or what stands for it */
    const char *name;           /* the config file's, with no folder or extension */
    const char *title;          /* by default the name */
    const char *model;          /* for people to read */
    const char *idle_parameter; /* one from --set that no formula uses, or NULL */
    uint64_t seed, fixed_seed;
    formula_graph *graph; /* holds the radius too */

    system_field *fields;
    system_component *components;
    system_start *starts;        /* each after those that it uses */
    system_start *perturbations; /* new values of fields, all from those after the starts */
    size_t perturbation_count;
    /* The scalar parameter of that name, or 0; and whether a perturbation names it. There it is
     * the FORMULA_FIXED whose index is start_count. */
    formula_id surface;
    bool keeps_surface;
    bool perturbs_checkpoint; /* the perturbations are this branch's own, and not inherited */
    bool has_fixed_noise;
    system_requirement *requirements;
    experiment_data *data; /* by a FORMULA_DATA's index */
    system_bottom *bottoms;
    system_operand *operands;
    size_t field_count, component_count, start_count, requirement_count, data_count;
    size_t bottom_count, operand_count;

    /* What limits the step in N: the fastest flow that carries a field, and the fastest rate at
     * which a vector is turned, as by the Coriolis force. Either may be 0. */
    formula_id speed_squared;
    placed_formula turning_rate;
    bool depends_on_time;

    size_t degree;
    experiment_dealias dealias;
    int nonlinearity;          /* polynomial degree of N, at least 1, or FORMULA_NOT_POLYNOMIAL */
    size_t nlat, nlon;         /* the working grid */
    sphex_options transform;   /* resolved, but for `threads`, which is 0 */
    sphex_precision precision; /* of N */
    const char
        *pinned_degree; /* a key whose default is the degree, and that shapes the equations */

    struct {
        double start, end; /* start < end */
        double step;       /* 0 for adaptive steps */
        double max_step;   /* of adaptive steps, or INFINITY */
        double tolerance;
        date epoch; /* of t = 0, in the calendar */
        calendar calendar;
        bool dated; /* the start was given as a date */
        bool reset; /* the start is from --set, which in a branch sets the clock */
        experiment_scheme scheme;
        bool scheme_given, stabilize, in_seconds;
    } time;

    system_stream *streams; /* the first is fields.nc, which also has a record at the end */
    size_t stream_count;

    struct {
        double every; /* of fields.nc and diagnostics.nc */
        system_statistic *statistics;
        size_t statistic_count, statistic_capacity;
        system_output *quantities; /* the fields, then the monitored and derived ones, whole */
        size_t quantity_count;
    } output;

    double checkpoint_every; /* in model time; 0 if not asked for */

    const char *text;      /* config.cfg: loads to the same experiment, with the same choices */
    const char *expansion; /* the same as a general config */
    settings *settings;
    arena pool;
} experiment;

void experiment_destroy(experiment *setup);

/* Put "file:line: key: " before the error's message, for a key such as "time.step". Yields false.
 */
#define experiment_blame(setup, key, error)                                                        \
    (settings_blame((setup)->settings, key, error), fault_false())

/* The nodes of all that a run computes after its start, and with `and_start` at the start too. Free
 * the ids. Without memory the graph has failed. */
formula_list experiment_formulas(const experiment *setup, bool and_start);

/* Whether an equation holds white noise, and whether it holds red or white. */
bool experiment_has_white_noise(const experiment *setup);
bool experiment_is_random(const experiment *setup);

/* Those that hold t and are evaluated at every step: the fields of statistics, and with `all` the
 * equations and the particles' velocities too. Free the ids in any case. */
bool experiment_timed_formulas(const experiment *setup, bool all, formula_list *out, fault *error);

/* Hashes that tell whether two experiments have the same: */
typedef struct {
    uint64_t start; /* initial values and fixed fields, at whatever degree */
    uint64_t perturbations;
    uint64_t course;  /* all else: what a run does with a state that it is given */
    uint64_t bottoms; /* see system_bottom */
} experiment_fingerprints;

bool experiment_fingerprint(const experiment *setup, experiment_fingerprints *out, fault *error);

/* Whether a branch adds fields to its checkpoint's state, or perturbs it. */
static inline bool experiment_renews_state(const experiment *origin, const experiment *branch)
{
    return branch->perturbs_checkpoint || branch->field_count > origin->field_count;
}

/* Refuse what a resumed run may not change, in place or in a branch. */
bool experiment_check_resume(const experiment *stored, const experiment *changed, bool in_place,
                             fault *error);

#endif
