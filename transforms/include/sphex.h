/* Fast spherical harmonic transforms, through bivariate Fourier series.
 *
 * Below, n is the degree of the plan, theta the colatitude and phi the longitude.
 *
 * Normalization and phase. The harmonics are orthonormal on the unit sphere and carry no
 * Condon-Shortley sign. With P(l,m) the associated Legendre function of unit norm on [-1, 1] that
 * is positive near the north pole, they are P(l,|m|)(cos theta) times
 *
 *     real fields      1 / sqrt(2 pi) for m = 0, sin(|m| phi) / sqrt(pi) for m < 0,
 *                      cos(m phi) / sqrt(pi) for m > 0
 *     complex fields   exp(i m phi) / sqrt(2 pi)
 *
 * Layout. Coefficients fill an array of n + 1 rows and 2n + 1 columns, stored column after column.
 * The columns are the orders 0, -1, 1, -2, 2, ..., and row r is degree |m| + r; see sphex_index.
 * Entries past degree n are ignored on input and zero on output. A bivariate Fourier series has the
 * same shape and the same functions of phi; its row r multiplies cos(r theta) for even m and
 * sin((r + 1) theta) for odd m. A complex array holds (real, imaginary) pairs, as double _Complex.
 *
 * A grid is nlat rows of nlon values: theta = (row + 1/2) pi / nlat, so north first, and
 * phi = 2 pi column / nlon.
 *
 * Every call takes `count` fields, stored one after the other; several at once are faster than
 * one at a time. Inputs must not overlap outputs.
 *
 * Threading. A call runs on the plan's OpenMP threads, and its result does not depend on their
 * number. A plan holds work space, so it serves one call at a time; separate plans may be used at
 * once. Creating and destroying plans uses FFTW's planner, and must not overlap your own use of it.
 * Subnormal numbers count as zero within a call; the caller's floating-point mode is restored. */
#ifndef SPHEX_H
#define SPHEX_H

#include <stddef.h>

#ifdef __cplusplus
extern "C" {
#endif

#if defined(__GNUC__)
#define SPHEX_API __attribute__((visibility("default")))
#else
#define SPHEX_API
#endif

#define SPHEX_MAX_DEGREE 32767

typedef enum {
    SPHEX_OK,
    SPHEX_INVALID,    /* a size, an option or a pointer is out of range */
    SPHEX_NO_MEMORY,  /* nothing is leaked, and an existing plan stays usable */
    SPHEX_UNSUPPORTED /* this processor lacks the kernel that was asked for */
} sphex_status;

typedef enum {
    SPHEX_PLAN_AUTO,     /* dense or butterfly, by a fixed rule, order by order */
    SPHEX_PLAN_GIVENS,   /* rotations to orders 0 and 1: O(n^2) memory */
    SPHEX_PLAN_DENSE,    /* a trimmed matrix for every stride-th order */
    SPHEX_PLAN_BUTTERFLY /* a butterfly factorization for every stride-th order */
} sphex_plan_kind;

typedef enum {
    SPHEX_KERNEL_AUTO, /* the widest that the processor has */
    SPHEX_KERNEL_PORTABLE,
    SPHEX_KERNEL_AVX2,
    SPHEX_KERNEL_AVX512
} sphex_kernel_kind;

/* Zero selects the default of each member. */
typedef struct {
    sphex_plan_kind plan;
    sphex_kernel_kind kernel;
    size_t stride;  /* even distance between stored orders; the givens plan has none */
    size_t threads; /* by default OpenMP's own number */
} sphex_options;

typedef struct sphex_plan sphex_plan;

SPHEX_API const char *sphex_status_text(sphex_status status);

/* Position of degree l and order m, |m| <= l <= n, among the (n + 1)(2n + 1) coefficients. */
SPHEX_API size_t sphex_index(size_t n, size_t l, ptrdiff_t m);

/* Plan transforms of degree n >= 1. The grid needs nlat >= n + 1 and nlon >= 2n + 1; with
 * nlat = nlon = 0 the plan has no grid and serves the Fourier calls alone. options may be NULL.
 * On failure *plan is NULL. sphex_plan_destroy accepts NULL. */
SPHEX_API sphex_status sphex_plan_create(size_t n, size_t nlat, size_t nlon,
                                         const sphex_options *options, sphex_plan **plan);
SPHEX_API void sphex_plan_destroy(sphex_plan *plan);

/* The same with operators and arithmetic in single precision, for half the operators' memory.
 * The plan serves the same calls, on the same arrays of doubles, whose values must be within the
 * range of a float. */
SPHEX_API sphex_status sphex_plan_create_single(size_t n, size_t nlat, size_t nlon,
                                                const sphex_options *options, sphex_plan **plan);

/* Coefficients to the bivariate Fourier series, and the least-squares inverse: the expansion
 * nearest to the series over the sphere. */
SPHEX_API sphex_status sphex_to_fourier(sphex_plan *plan, size_t count, const double *coef,
                                        double *fourier);
SPHEX_API sphex_status sphex_from_fourier(sphex_plan *plan, size_t count, const double *fourier,
                                          double *coef);
SPHEX_API sphex_status sphex_to_fourier_complex(sphex_plan *plan, size_t count, const double *coef,
                                                double *fourier);
SPHEX_API sphex_status sphex_from_fourier_complex(sphex_plan *plan, size_t count,
                                                  const double *fourier, double *coef);

/* Values of real fields on the grid, and the orthogonal projection of the grid's trigonometric
 * interpolant onto degrees 0 to n. */
SPHEX_API sphex_status sphex_synthesize(sphex_plan *plan, size_t count, const double *coef,
                                        double *grid);
SPHEX_API sphex_status sphex_analyze(sphex_plan *plan, size_t count, const double *grid,
                                     double *coef);

/* The eastward and northward components of grad(potential) + r x grad(stream) on the unit sphere,
 * r being the outward normal. Either input may be NULL; with no stream this is the gradient. */
SPHEX_API sphex_status sphex_synthesize_vector(sphex_plan *plan, size_t count,
                                               const double *potential, const double *stream,
                                               double *east, double *north);

/* Coefficients of the divergence and of the radial curl. Either output may be NULL. */
SPHEX_API sphex_status sphex_analyze_vector(sphex_plan *plan, size_t count, const double *east,
                                            const double *north, double *divergence, double *curl);

#ifdef __cplusplus
}
#endif

#endif
