/* Waves that L holds and N turns, as the Coriolis force turns gravity waves, grow slowly at steps
 * that either would allow alone. Nothing here communicates. */
#ifndef SPHEX_RUN_TURNING_H
#define SPHEX_RUN_TURNING_H

#include "discrete/tendency.h"

typedef struct {
    double growth; /* the logarithm of the most that a wave gains in the step, net of damping */
    bool matters;  /* that makes a factor e in the run, or in 1000 steps if it has fewer */
    bool undamped; /* there are such waves, and L damps none of them */
} turned_waves;

turned_waves turning_at(const tendency *equations, double step);

/* The step up to which the growth never matters, or INFINITY if the turning alone limits the step
 * first. */
double turning_limit(const tendency *equations);

#endif
