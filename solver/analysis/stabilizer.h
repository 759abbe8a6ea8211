/* time.stabilize: when the likenesses of varying terms are moved from N to L, and when anew.
 *
 * Every decision follows from the state, the step and the memory, and so is the same on any number
 * of threads and ranks, and after a stop. */
#ifndef SPHEX_ANALYSIS_STABILIZER_H
#define SPHEX_ANALYSIS_STABILIZER_H

#include "analysis/frozen.h"

enum { STABILIZER_MEMORY_SIZE = 8 + 2 * LIKENESS_MOST_TERMS };

/* Checkpoints store the values: never move a member. All zeros is a fresh start. */
typedef union {
    struct {
        double signature;      /* of the equations and the settings that the rest is for */
        double reviewed, wait; /* the count of steps at the last review, and from it to the next */
        double size;           /* of the coefficients then, as a sum of logarithms */
        double cleared;        /* up to this load, diffusion in N is known to be stable */
        double active;         /* 1 once the shares are moved */
        double step;           /* for which they are */
        double spare;
        term_share shares[LIKENESS_MOST_TERMS];
    };
    double values[STABILIZER_MEMORY_SIZE];
} stabilizer_memory;

/* Start from {0}, and release it in any case. */
typedef struct {
    domain *where;
    tendency *equations;
    likeness varying; /* without terms if time.stabilize is off */
    double signature; /* 0 without terms */
    double *block;
} stabilizer;

/* A step that is about to be taken. */
typedef struct {
    const double *state;
    double time, step;
    double advective_step; /* at which cfl is 1 */
    size_t count;          /* of the steps before it */
    bool longer;           /* a fixed step, than the one before */
} stabilizer_step;

/* After tendency_init. Collective. */
bool stabilizer_init(stabilizer *self, domain *where, tendency *equations, fault *error);
void stabilizer_release(stabilizer *self);

/* Split the equations as the memory says. One of other equations or settings is cleared first. */
void stabilizer_apply(stabilizer *self, stabilizer_memory *memory);

/* Update the memory, and measure the coefficients if that is due. It must be applied on entry, and
 * *changed tells whether it must be again. Collective. */
bool stabilizer_update(stabilizer *self, stabilizer_memory *memory, const stabilizer_step *next,
                       bool *changed, fault *error);

/* Split the equations as for the longest steps from this state, until stabilizer_apply.
 * Collective. */
void stabilizer_apply_fully(stabilizer *self, double time, const double *state);

#endif
