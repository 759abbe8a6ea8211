/* From values on any common latitude-longitude grid to values on the transform's own grids, exactly
 * if the field is band-limited. This header is not installed. */
#ifndef SPHEX_RESAMPLE_H
#define SPHEX_RESAMPLE_H

#include <stdbool.h>
#include <stddef.h>

#include "sphex.h"

/* Where the rings lie, from the north. */
typedef enum {
    SPHEX_RINGS_CENTRED,    /* evenly, half a spacing from each pole */
    SPHEX_RINGS_BOTH_POLES, /* evenly from pole to pole */
    SPHEX_RINGS_NORTH_POLE, /* the same, without the ring at the south pole, */
    SPHEX_RINGS_SOUTH_POLE, /* without that at the north pole, */
    SPHEX_RINGS_NO_POLES,   /* or without both */
    SPHEX_RINGS_GAUSS,      /* at the zeros of a Legendre polynomial */
    SPHEX_RINGS_LISTED,     /* nearly evenly, less than a spacing from each pole and on neither */
    SPHEX_RINGS_KINDS
} sphex_rings_kind;

/* nlat >= 2 rows of nlon values, at longitudes first_longitude + 2 pi i / nlon. */
typedef struct {
    sphex_rings_kind rings;
    size_t nlat, nlon;
    double first_longitude;
    const double *values;
    const double *colatitudes; /* of listed rings alone */
} sphex_samples;

double sphex_ring_colatitude(const sphex_samples *samples, size_t ring);

/* The fewest cell-centred rings that hold the interpolant. */
size_t sphex_resample_least_rings(const sphex_samples *samples);

/* Evaluate the trigonometric interpolant at colatitudes (j + 1/2) pi / nlat and longitudes
 * 2 pi i / nlon. Ring j goes to rows[j], unless that is NULL.
 *
 * A scalar keeps its sign across a pole, and a component of a vector changes it. `component` says
 * which to assume, unless the samples are plainly smooth in one way only. Uses FFTW's planner. */
sphex_status sphex_resample(const sphex_samples *samples, bool component, size_t nlat, size_t nlon,
                            double *const *rows);

#endif
