/* A tangent velocity as a vector in space, at a batch of points. */
#ifndef SPHEX_RUN_VELOCITY_H
#define SPHEX_RUN_VELOCITY_H

#include "discrete/points.h"

/* Only the first `count` points of a batch are ever set or read. Once it has inlined the loops, GCC
 * warns of the case where that is none. */
#if defined(__aarch64__) && !defined(__clang__)
#pragma GCC diagnostic ignored "-Wmaybe-uninitialized"
#endif

enum { BATCH = 64 };

/* x, y and z. */
typedef struct {
    _Alignas(64) double of[3][BATCH];
} batch_vectors;

/* v = factor |x| V(x / |x|) at the first `count` points x, where the two formulas are the eastward
 * and northward components of V. Threads may call at once, as for points_evaluate. */
void velocity_in_space(const point_formulas *components, size_t thread, double factor, size_t count,
                       const batch_vectors *at, batch_vectors *v);

#endif
