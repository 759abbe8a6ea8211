/* The inside of a set of particles: particles.c keeps them, and particles_move.c moves them. */
#ifndef SPHEX_RUN_PARTICLE_SET_H
#define SPHEX_RUN_PARTICLE_SET_H

#include "run/particles.h"
#include "run/trajectories.h"

/* This rank's particles are sorted by the tiles of the sphere that they are in. */
enum { TILE_ROWS = 64, TILE_COLUMNS = 64, TILES = TILE_ROWS * TILE_COLUMNS };

struct particle_set {
    const system_stream *stream;
    particle_flow flow;

    size_t first, count;        /* this rank's share */
    particle_batch *now, *next; /* the second is a step's or a sort's result */
    uint32_t *ids, *next_ids;   /* their places in the original order */
    uint32_t *tile_starts;

    short_text array_name;
    double *whole[3]; /* x, y and z of all particles, when they are gathered; one allocation */
};

static inline size_t batches_for(size_t count)
{
    return (count + BATCH - 1) / BATCH;
}

#endif
