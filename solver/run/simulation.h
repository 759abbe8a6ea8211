/* An experiment in memory: its domain, equations, stepper and clock. It writes no file.
 *
 * All ranks make every call together, unless it says otherwise, and get the same results. */
#ifndef SPHEX_SIMULATION_H
#define SPHEX_SIMULATION_H

#include <stdbool.h>
#include <stddef.h>

#include "analysis/health.h"
#include "base/fault.h"
#include "discrete/projection.h"
#include "formula/switches.h"
#include "io/checkpoint.h"
#include "parallel/comm.h"
#include "run/particles.h"
#include "run/sources.h"
#include "run/white.h"
#include "stepper/stepper.h"
#include "system/experiment.h"

/* The experiment, the communicator and the reporter must outlive the simulation. To change the
 * degree or the step, load another experiment with overrides. */
typedef struct {
    const experiment *setup;
    const communicator *comm; /* NULL for one rank */
    size_t threads;           /* 0 for as many as are fastest */
    const reporter *report;   /* may be NULL */

    const checkpoint *from;   /* NULL to start from the initial values */
    const experiment *origin; /* the checkpoint's own experiment, if this one branches from it */
    const data_reader *data;  /* NULL to read the files that the experiment names */
} simulation_options;

/* Read the members freely, and set only `halt`. The state is stepper_state(stepper). */
typedef struct {
    const experiment *setup;
    const communicator *comm;
    thread_control threads;
    domain where;
    const sphex_layout *layout;
    data_sources sources;
    formula_switches switches;
    interval window; /* the times that N sees in the present stretch */
    tendency equations;
    stabilizer stabilizer;
    stepper *stepper;
    white_noise *white; /* or NULL */
    particle_sets particles;
    run_position position;
    double halt;                      /* one more time at which a step must end, or INFINITY */
    bool swapped;                     /* the state is not the one that the latest step gave */
    double advective_step;            /* at which cfl is 1, after the latest step */
    const system_requirement *broken; /* the cause of a blow-up, or NULL */
} simulation;

/* Refuses a run that cannot fit in memory before it allocates. Release it in any case, and do not
 * move it until then. */
bool simulation_init(simulation *self, const simulation_options *options, fault *error);
void simulation_release(simulation *self);

/* One step, fixed or adaptive, towards the next landing. A blow-up is a FAULT_BLOWUP whose
 * message gives the field and the time, and after it the state is of no use. */
bool simulation_step(simulation *self, fault *error);

/* Exchange `count` components of the state with those in `coef`. If the new state is unsound, that
 * is bad input, and they are exchanged back. */
bool simulation_swap_in(simulation *self, size_t first, size_t count, double *coef, fault *error);

/* Hold the state to its requirements on a grid. One that fails is a FAULT_BLOWUP. */
bool simulation_check_requirements(simulation *self, sphex_grid *grid, fault *error);

/* Go back to a checkpoint of this experiment. */
bool simulation_restore(simulation *self, const checkpoint *from, fault *error);

/* Latitudes and longitudes in radians, lon in [0, 2 pi), of all particles of setup->streams[stream]
 * in their original order, on every rank. Valid at the start and after every step. */
void simulation_particles(simulation *self, size_t stream, double *lat, double *lon);

/* What a checkpoint must keep of the particles: fills at most two arrays for each set, named
 * particles_NAME and particles_NAME.past, and returns their number. They last until the next step
 * or call of simulation_particles. */
size_t simulation_arrays(simulation *self, checkpoint_array *arrays);

/* The rest do not communicate. */
bool simulation_has_landed(const simulation *self);
bool simulation_at_halt(const simulation *self);
bool simulation_at_output(const simulation *self);
bool simulation_finished(const simulation *self);
stepper_scheme simulation_scheme(const simulation *self);

/* The time that N is given for a time of the present stretch: on its side of any switch. */
static inline double simulation_time_seen(const simulation *self, double time)
{
    return fmin(fmax(time, self->window.low), self->window.high);
}

/* Put the time and step of a blow-up before the error's message. Returns false. */
bool simulation_blame_step(const simulation *self, fault *error);

#endif
