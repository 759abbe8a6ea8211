/* The transform as the solver uses it: coefficients in the transform's own layout, and passes that
 * take them to the grid, through a pointwise function and back, with no whole grid in memory.
 *
 * This header is not installed. Harmonics are the real ones of sphex.h, on the unit sphere.
 * Results are the same, bit for bit, for any number of threads and ranks. */
#ifndef SPHEX_ENGINE_H
#define SPHEX_ENGINE_H

#include <stdbool.h>
#include <stddef.h>

#include "sphex.h"

#define SPHEX_PI 3.14159265358979323846

/* Zeroed memory for count doubles, aligned for every kernel. NULL on failure; release with free. */
double *sphex_doubles(size_t count);

/* That of a basis: of its operators, its arithmetic and its values on rings, which are "reals".
 * Coefficients are always doubles. */
typedef enum { SPHEX_DOUBLE, SPHEX_SINGLE } sphex_precision;

static inline size_t real_bytes(sphex_precision precision)
{
    return precision == SPHEX_SINGLE ? sizeof(float) : sizeof(double);
}

static inline void *real_at(sphex_precision precision, void *reals, size_t index)
{
    return (char *)reals + index * real_bytes(precision);
}

/* From doubles to reals, and back. */
void sphex_narrow(sphex_precision precision, const double *from, size_t count, void *to);
void sphex_widen(sphex_precision precision, const void *from, size_t count, double *to);

/* ---- Ranks ---- */

/* The parts of a buffer that go to, or come from, each rank, in units. */
typedef struct {
    const size_t *counts, *offsets;
} sphex_parts;

/* The ranks that share a transform. `exchange` is an all-to-all of whole units of `unit` doubles.
 */
typedef struct {
    size_t rank, size;
    void (*exchange)(void *context, size_t unit, const double *send, sphex_parts sent,
                     double *receive, sphex_parts received);
    void *context;
    /* If not NULL, planning and every later call use at most this many threads, at least 1. Its
     * owner may change it between calls, and all bases of the team follow. */
    const size_t *active_threads;
} sphex_team;

/* ---- Coefficients ---- */

enum { SPHEX_LANES = 8 };

/* Up to four orders of one parity, m = order + 2j for j < order_count, with one row of SPHEX_LANES
 * values for each degree l = order ... n. The coefficient of cos(m phi) is at
 *     offset + (l - order) * SPHEX_LANES + 2j
 * and that of sin(m phi) follows it. Entries that are no harmonic (l < m, j >= order_count, the
 * sine of order 0) are zero, and must be kept so. */
typedef struct {
    size_t offset, order, order_count;
    size_t index;  /* among the strips of all ranks, the same for any number of ranks */
    size_t thread; /* for a balanced split of the strips */
} sphex_strip;

/* This rank's share of one field. Rank 0 holds order 0, so its element 0 is the coefficient of
 * degree 0: sqrt(4 pi) times the mean. A rank may hold nothing. */
typedef struct {
    size_t degree;
    size_t size; /* doubles; allocate with sphex_doubles */
    size_t strip_count, global_strip_count;
    const sphex_strip *strips;
    size_t threads;               /* that have work spaces and strips */
    const size_t *active_threads; /* the team's */
} sphex_layout;

/* For the num_threads clause of every parallel region. */
static inline int sphex_active_threads(const sphex_layout *layout)
{
    const size_t *active = layout->active_threads;
    return (int)(active && *active < layout->threads ? *active : layout->threads);
}

/* From an array of sphex.h whose numbers lie `step` apart. Entries that are no harmonic are not
 * set. */
void sphex_layout_import(const sphex_layout *layout, const double *array, size_t step,
                         double *coef);

/* The layout, the stored operators and the work space, shared by any number of grids. */
typedef struct sphex_basis sphex_basis;

/* Replace each default in *options by what sphex_basis_create would choose; allocates nothing.
 * The plan stays SPHEX_PLAN_AUTO where the rule mixes dense and butterfly operators, and the
 * stride of the givens plan is 0. Resolving twice changes nothing. */
sphex_status sphex_options_resolve(size_t degree, sphex_options *options);

/* One line on resolved options, such as "dense, stride 32, AVX-512". */
void sphex_options_describe(size_t degree, const sphex_options *options, sphex_precision precision,
                            char *text, size_t size);

/* Estimated bytes on one of `ranks` ranks, for a basis and a grid that carries `width` fields. */
size_t sphex_engine_bytes(size_t degree, const sphex_options *options, sphex_precision precision,
                          size_t nlat, size_t nlon, size_t width, size_t ranks);

/* options and team may be NULL. No creation communicates, so ranks must agree on failure. The
 * layout does not depend on the precision. */
sphex_status sphex_basis_create(size_t degree, const sphex_options *options,
                                sphex_precision precision, const sphex_team *team,
                                sphex_basis **out);
void sphex_basis_destroy(sphex_basis *basis);
const sphex_layout *sphex_basis_layout(const sphex_basis *basis);

/* A field with degree l multiplied by symbol[l], l = 0 ... n. A NULL symbol is 1. */
typedef struct {
    const double *coef, *symbol;
} sphex_term;

/* result = the sum of the terms, or 0 if there are none. The result may be one of its terms. */
typedef struct {
    double *result;
    size_t term_count;
    const sphex_term *terms;
} sphex_sum;

/* Evaluate the sums in order, strip by strip while each is in cache, on all threads. */
void sphex_basis_combine(const sphex_basis *basis, size_t count, const sphex_sum *sums);

/* ---- Grids ---- */

typedef struct sphex_grid sphex_grid;

/* Ring j lies at colatitude (j + 1/2) pi / nlat. Pair j is ring j and its mirror image, ring
 * nlat - 1 - j. With odd nlat the last pair holds the equator twice: give both the same values. */
typedef struct {
    size_t nlat, nlon;
    size_t first_pair, pair_count;   /* this rank's, out of (nlat + 1) / 2; may be none */
    const double *sin_lat, *cos_lat; /* of each pair's northern ring, for all pairs */
    const double *weight;            /* Fejer's, of one point of each pair, for all pairs: the sum
                                        over all pairs' 2 nlon points is the mean over the sphere */
    sphex_precision precision;
} sphex_geometry;

/* One pair of rings: nlon reals on the northern ring from phi = 0 eastward, and then as many on the
 * southern. Arrays are aligned and padded to whole SPHEX_LANES, and the padding may be written.
 * Scalars come first, then the eastward and northward component of each vector. */
typedef struct {
    size_t pair, point_count;
    size_t thread;                /* below the layout's `threads` */
    void *const *in, *const *out; /* the inputs may be overwritten */
} sphex_rings;

/* grad(potential) + r x grad(stream). A term with NULL coef is absent. */
typedef struct {
    sphex_term potential, stream;
} sphex_vector_source;

/* Takes a projection, times symbol[l] if there is one. With NULL coef it is dropped. */
typedef struct {
    double *coef;
    const double *symbol;
    bool add; /* to what coef holds; scalar sinks are served first, then vectors, each in order */
} sphex_sink;

typedef struct {
    sphex_sink divergence, curl;
} sphex_vector_sink;

/* Any of the four lists may be empty. All sources are read before any sink is written.
 * `pointwise` is called once for each of this rank's pairs, from several threads at once, with
 * subnormal numbers flushed to zero. A vector costs as much as two scalars. */
typedef struct {
    size_t scalar_source_count, vector_source_count, scalar_sink_count, vector_sink_count;
    const sphex_term *scalar_sources;
    const sphex_vector_source *vector_sources;
    const sphex_sink *scalar_sinks;
    const sphex_vector_sink *vector_sinks;
    void (*pointwise)(void *context, const sphex_rings *rings);
    void *context;
} sphex_pass;

/* The smallest size, not below `least`, that is a power of two times 1, 3, 5, 7 or 9. */
size_t sphex_fast_size(size_t least);

/* Needs nlat >= n + 1 and nlon >= 2n + 1. A `busy` grid is used at every step, and may spend time
 * and memory on operators of its own. Destroy grids before their basis. */
sphex_status sphex_grid_create(sphex_basis *basis, size_t nlat, size_t nlon, bool busy,
                               sphex_grid **out);
void sphex_grid_destroy(sphex_grid *grid);
const sphex_geometry *sphex_grid_geometry(const sphex_grid *grid);

/* Make room for passes with up to `width` inputs and `width` outputs, a vector counting as two.
 * The room belongs to the basis, is shared by its grids, and only grows. */
sphex_status sphex_grid_reserve(sphex_grid *grid, size_t width);

/* Allocates nothing. All ranks call it together, with one exchange each way. */
void sphex_grid_run(sphex_grid *grid, const sphex_pass *pass);

#endif
