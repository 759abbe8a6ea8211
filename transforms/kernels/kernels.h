/* The inner loops of the transform. Each source beside this header is compiled once for each
 * instruction set, and a plan picks one table. Only simd.h names instructions.
 *
 * All work is on rows of SPHEX_LANES doubles: (cos, sin) of four orders, or four complex numbers.
 */
#ifndef SPHEX_KERNELS_H
#define SPHEX_KERNELS_H

#include <stdint.h>

#include "engine.h"

enum {
    TILE = 8,                       /* rows and columns of a stored tile; ring pairs of a block */
    TILE_SIZE = TILE * SPHEX_LANES, /* doubles in a tile, and in TILE rows of a strip */
    MAX_SUBGRIDS = 16
};

/* Strips side by side: the operand of a matrix product. Row i of strip s starts at
 * data + s * strip_stride + (i / TILE) * tile_stride + (i % TILE) * SPHEX_LANES. */
typedef struct {
    double *data;
    size_t strip_stride, tile_stride;
} sphex_panel;

/* A staircase of column-major tiles. Tile row r holds the tile columns from first_column[r] on, and
 * tile column c the tile rows first_row[c] to end_row[c] - 1. */
typedef struct {
    size_t row_tiles, column_tiles;
    size_t *first_column, *offset, *first_row, *end_row;
    double *entries;
} sphex_tiled;

/* A small column-major matrix. TILE columns' worth of memory past its end must be readable.
 * In an interpolation, column j meets row gather[j] of the input. */
typedef struct {
    size_t rows, columns;
    const double *entries;
    const uint32_t *gather;
} sphex_block;

/* One strip on its way between a field and a panel. The panel keeps degrees order, order + 2, ...
 * from `even` on and the others from `odd` on, up to degree n + 1. */
typedef struct {
    const sphex_strip *strip;
    size_t degree;
    const double *lane_weight; /* 0 in unused lanes, 1 / sqrt(2) for order 0, otherwise 1 */
    const double *epsilon;     /* rows of sqrt((l^2 - m^2) / (4 l^2 - 1)), l = order ... n + 1 */
    double *even, *odd;
    size_t north; /* from a vector's eastward strip to its northward one */
} sphex_strip_view;

/* The step between a series, sum of z[k] exp(-i k phi), and FFTs on `count` subgrids of `length`
 * points each; see circle.h. All arrays are complex. */
typedef struct {
    size_t count, length;
    size_t pitch;          /* from one subgrid to the next, in doubles */
    const double *twiddle; /* [subgrid][bin] */
    const double *roots;   /* [term][subgrid], pointing at term 0 */
    bool shifted;
} sphex_subgrids;

/* Eight consecutive orders of a block of rings: an even and an odd strip, each with TILE rows for
 * the northern rings and then TILE rows for the southern. */
typedef struct {
    double *even, *odd;
    size_t order;
} sphex_octet;

/* Which rings of a block to take, and how. If `folded`, the two halves of a strip hold the parts
 * that are symmetric and antisymmetric about the equator. */
typedef struct {
    size_t first, second; /* offsets of the two rows within a strip */
    bool folded;
    double scale;
} sphex_pair_view;

/* Where a ring's value lies among the points of the latitude FFT, and its factor. */
typedef struct {
    size_t point;
    double factor;
} sphex_ring_slot;

#define SPHEX_KERNEL_LIST(X)                                                                       \
    X(combine, (const sphex_strip *strip, size_t degree, const sphex_sum *sum))                    \
    X(load_scalar, (const sphex_strip_view *view, const sphex_term *source))                       \
    X(load_vector, (const sphex_strip_view *view, const sphex_vector_source *source))              \
    X(store_scalar, (const sphex_strip_view *view, const sphex_sink *sink))                        \
    X(store_vector, (const sphex_strip_view *view, const sphex_vector_sink *sink))                 \
    X(lower_orders, (double *strip, const double *rotations, size_t rows, bool own))               \
    X(raise_orders, (double *strip, const double *rotations, size_t rows, bool own))               \
    X(tiled_product, (const sphex_tiled *matrix, bool transposed, size_t columns, size_t strips,   \
                      const sphex_panel *in, const sphex_panel *out))                              \
    X(block_product, (const sphex_block *block, bool transposed, bool add, size_t strips,          \
                      const sphex_panel *in, const sphex_panel *out))                              \
    X(interpolate, (const sphex_block *weights, const uint32_t *skeleton, bool transposed,         \
                    size_t strips, const sphex_panel *in, const sphex_panel *out))                 \
    X(split_series, (const sphex_subgrids *grids, size_t subgrid, size_t below, size_t above,      \
                     const double *series, double *bins))                                          \
    X(join_series, (const sphex_subgrids *grids, size_t below, size_t above, const double *bins,   \
                    double *series))                                                               \
    X(rows_to_series, (const double *even, const double *odd, bool sine, size_t rows,              \
                       double *series, size_t pitch))                                              \
    X(series_to_rows,                                                                              \
      (const double *series, size_t pitch, bool sine, size_t rows, double *even, double *odd))     \
    X(points_to_rings, (const double *points, size_t pitch, const sphex_ring_slot *slots,          \
                        size_t blocks, double *rings, size_t block_stride))                        \
    X(rings_to_points, (const double *rings, size_t block_stride, const sphex_ring_slot *slots,    \
                        size_t blocks, double *points, size_t pitch))                              \
    X(points_to_rows,                                                                              \
      (const sphex_subgrids *grids, const double *points, double *north, double *south))           \
    X(rows_to_points,                                                                              \
      (const sphex_subgrids *grids, const double *north, const double *south, double *points))     \
    X(pair_to_series,                                                                              \
      (const sphex_octet *octets, size_t count, const sphex_pair_view *pair, double *series))      \
    X(series_to_pair, (const double *series, const sphex_pair_view *pair,                          \
                       const sphex_octet *octets, size_t count))

// NOLINTNEXTLINE(bugprone-macro-parentheses): a declaration, not an expression
#define SPHEX_KERNEL_MEMBER(name, parameters) void(*name) parameters;
typedef struct {
    SPHEX_KERNEL_LIST(SPHEX_KERNEL_MEMBER)
} sphex_kernels;

extern const sphex_kernels sphex_kernels_portable, sphex_kernels_avx2, sphex_kernels_avx512;

#endif
