/* One step of a batch of particles, which are unit vectors. Nothing here communicates, and no
 * particle's bits depend on another. */
#ifndef SPHEX_RUN_TRAJECTORIES_H
#define SPHEX_RUN_TRAJECTORIES_H

#include "run/velocity.h"
#include "stepper/stepper.h"

typedef struct {
    batch_vectors position, velocity;
} particle_batch;

/* The velocity's two components over one step, loaded at the points of its path. */
typedef struct {
    point_formulas *at[PATH_POINTS];
    double step, probe_fraction, per_radius;
    double allowed; /* the error of a step, in radii */
} particle_flow;

/* From the best to the worst. */
typedef enum { MOTION_SOUND, MOTION_TOO_FAST, MOTION_NOT_FINITE } motion_verdict;

/* Find the velocities at the start of the step. Each step leaves those at its end. */
void trajectories_begin(const particle_flow *flow, size_t thread, size_t count,
                        particle_batch *batch);

/* Try an adaptive step. *ratio is raised to the largest error over the allowed one. The verdict is
 * on what no shorter step would cure. */
motion_verdict trajectories_try(const particle_flow *flow, size_t thread, size_t count,
                                const particle_batch *from, particle_batch *to, double *ratio);

/* Take a fixed step, which each particle cuts into as many parts as it needs, up to this many.
 * With `has_past`, `to` holds the particles one such step ago, which saves half of the work and
 * leaves velocities that are only good to O(h^4). */
enum { MOST_SUBSTEPS = 4096 };
motion_verdict trajectories_step(const particle_flow *flow, size_t thread, size_t count,
                                 bool has_past, const particle_batch *from, particle_batch *to);

#endif
