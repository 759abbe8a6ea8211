/* The sets of particles of an experiment. Each rank moves an equal share of every set, wherever on
 * the sphere those are. */
#ifndef SPHEX_RUN_PARTICLES_H
#define SPHEX_RUN_PARTICLES_H

#include "discrete/domain.h"
#include "io/checkpoint.h"
#include "stepper/stepper.h"

typedef struct particle_set particle_set;

typedef struct {
    domain *where;
    particle_set *sets;
    size_t count;
    size_t worst; /* the set that erred most in the latest move */
    bool failed;  /* and it has been blamed */
    /* The state and the time at which the velocity is loaded, if it is. */
    bool known;
    size_t revision;
    double time;
    size_t moves;
} particle_sets;

/* These two do not communicate. The bytes are those on each rank. */
size_t particles_count_sets(const experiment *setup);
double particles_bytes(const experiment *setup, size_t ranks);

/* Put the particles at their starting points. Release them in any case. */
bool particles_init(particle_sets *self, domain *where, fault *error);
void particles_release(particle_sets *self);

/* Take the positions from a checkpoint. If it is of another experiment, the origin, only sets that
 * began alike in both are taken. */
bool particles_restore(particle_sets *self, const checkpoint *from, const experiment *origin,
                       fault *error);

/* Move along one step of the fields. An adaptive one sets *ratio to the error over the allowed one,
 * and above 1 leaves the particles where they were. `repeats` tells that a fixed step is as long as
 * the last, with no landing in between. A failure is a FAULT_BLOWUP. */
bool particles_move(particle_sets *self, const stepper_path *path, bool repeats, double *ratio,
                    fault *error);

/* Put the name of the worst set before the error's message. Returns false. */
bool particles_blame(particle_sets *self, fault *error);

/* See simulation_particles and simulation_arrays. */
void particles_locate(particle_sets *self, const system_stream *stream, double *lat, double *lon);
size_t particles_arrays(particle_sets *self, bool landed, checkpoint_array *arrays);

#endif
