/* The inside of a set of particles: particles.c keeps them, and particles_move.c moves them. */
#ifndef SPHEX_RUN_PARTICLE_SET_H
#define SPHEX_RUN_PARTICLE_SET_H

#include "run/particles.h"
#include "run/trajectories.h"

/* This rank's particles are sorted by the tiles of the sphere that they are in. */
enum { TILE_ROWS = 64, TILE_COLUMNS = 64, TILES = TILE_ROWS * TILE_COLUMNS };

/* A particle's numbers: its position, its velocity, and the same a step ago. */
enum { POSITION_ROWS = 3, PRESENT_ROWS = 6, ALL_ROWS = 12 };

struct particle_set {
    const system_stream *stream;
    particle_flow flow;
    bool two_step, has_past; /* whether it may use the step before, and has taken one */
    bool predicted;          /* its velocities are from the two-step scheme */

    size_t first, count;         /* this rank's share */
    particle_batch *now, *other; /* the second holds the past, until a step's result replaces it */
    uint32_t *ids;               /* their places in the original order */
    uint32_t *places, *tile_starts; /* of a sort */

    short_text names[2]; /* in a checkpoint: of the positions, and of the other rows */
    double *
        whole[ALL_ROWS]; /* one allocation for all particles: the positions, or with two_step all */
};

static inline double *particle_number(const particle_set *set, size_t row, size_t i)
{
    particle_batch *batch = (row < PRESENT_ROWS ? set->now : set->other) + i / BATCH;
    return &(row % PRESENT_ROWS < POSITION_ROWS ? &batch->position : &batch->velocity)
                ->of[row % 3][i % BATCH];
}

static inline size_t batches_for(size_t count)
{
    return (count + BATCH - 1) / BATCH;
}

#endif
