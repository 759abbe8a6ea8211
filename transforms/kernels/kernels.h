/* The inner loops of the transform. Each source beside this header is compiled once for each
 * instruction set and precision, and a plan picks one table. Only simd.h names instructions.
 *
 * All work is on rows of SPHEX_LANES reals: (cos, sin) of four orders. A real is a double or a
 * float, as the table's precision is. Each `void *` points at reals, and offsets count them. */
#ifndef SPHEX_KERNELS_H
#define SPHEX_KERNELS_H

#include <stdint.h>

#include "engine.h"

enum {
    TILE = 8,                       /* rows and columns of a stored tile; ring pairs of a block */
    TILE_SIZE = TILE * SPHEX_LANES, /* reals in a tile, and in TILE rows of a strip */
    MAX_FFT_PASSES = 20
};

/* Strips side by side: the operand of a matrix product. Row i of strip s starts at
 * data + s * strip_stride + (i / TILE) * tile_stride + (i % TILE) * SPHEX_LANES. */
typedef struct {
    void *data;
    size_t strip_stride, tile_stride;
    sphex_precision precision;
} sphex_panel;

/* A staircase of column-major tiles. Tile row r holds the tile columns from first_column[r] on, and
 * tile column c the tile rows first_row[c] to end_row[c] - 1. */
typedef struct {
    size_t row_tiles, column_tiles;
    size_t *first_column, *offset, *first_row, *end_row;
    void *entries;
} sphex_tiled;

/* The part of a tiled matrix that a product uses. */
typedef struct {
    size_t first_tile_row, columns;
} sphex_extent;

/* A small column-major matrix. TILE columns' worth of memory past its end must be readable.
 * In an interpolation, column j meets row gather[j] of the input. */
typedef struct {
    size_t rows, columns;
    const void *entries;
    const uint32_t *gather;
} sphex_block;

/* One strip on its way between a field and a panel. The panel keeps degrees order, order + 2, ...
 * from `even` on and the others from `odd` on, up to degree n + 1. */
typedef struct {
    const sphex_strip *strip;
    size_t degree;
    const double *lane_weight; /* 0 in unused lanes, 1 / sqrt(2) for order 0, otherwise 1 */
    const void *epsilon;       /* rows of sqrt((l^2 - m^2) / (4 l^2 - 1)), l = order ... n + 1 */
    void *even, *odd;
    size_t north; /* from a vector's eastward strip to its northward one */
} sphex_strip_view;

/* Complex numbers in two arrays. */
typedef struct {
    void *re, *im;
} sphex_split;

/* One pass of an FFT: butterflies whose legs are `span` elements apart. */
typedef struct {
    size_t radix, span;
    const void *twiddles; /* [j < span][leg from 1 on], complex */
} sphex_fft_pass;

typedef struct {
    size_t count;
    sphex_fft_pass items[MAX_FFT_PASSES];
} sphex_fft_passes;

/* The last step of an FFT whose lanes have held interleaved parts of one series; see longitude.h.
 */
typedef struct {
    size_t length;            /* of each lane's FFT */
    const uint32_t *position; /* of each of its results */
    const void *twiddles; /* [square][lane from 1 on], a vector of real and of imaginary parts */
} sphex_lane_merge;

/* Eight consecutive orders of a block of rings: an even and an odd strip, each with TILE rows for
 * the northern rings and then TILE rows for the southern. */
typedef struct {
    void *even, *odd;
    size_t order;
} sphex_octet;

/* Which rings of a block to take, and how. If `folded`, the two halves of a strip hold the parts
 * that are symmetric and antisymmetric about the equator. */
typedef struct {
    size_t first, second; /* offsets of the two rows within a strip */
    bool folded;
    double scale;
} sphex_pair_view;

/* Two vectors' worth of a panel's columns, the second `second` reals after the first, as the real
 * and imaginary parts of series in 2 cos(k theta) or 2 sin(k theta). Wavenumber k is in row
 * (k - sine) / 2 of `even` or `odd`, as k - sine is. */
typedef struct {
    void *even, *odd;
    size_t second;
    bool sine;
    size_t top;
} sphex_series;

/* Where a ring's value lies among the points of the latitude FFT, and its factor. */
typedef struct {
    size_t point;
    double factor;
} sphex_ring_slot;

/* The same two columns in the blocks `first` to end - 1 of the rings. There are 2 TILE slots to a
 * block, in the order of its rows; those past the last pair of rings have the factor 0. */
typedef struct {
    void *rings;
    size_t second, block_stride, first, end;
    const sphex_ring_slot *slots;
} sphex_ring_columns;

enum { NARROW_WIDTH = 8, EXACT_WIDTH = 16, EXACT_TERMS = 18 };

/* Fields on a grid of nlat x 2 nlat square cells, for a window of width x width nodes. Rows go from
 * the south, with width / 2 more beyond each pole, and begin width / 2 - 1 nodes west of 0. */
typedef struct {
    const double *values;
    size_t count, width, nlat;
    size_t pitch, plane; /* from row to row, and from field to field */
    double cell[2];      /* its side in radians: the first 24 bits, and the rest */
    /* Node j's weight, by powers of the point's offset from the middle of the window. */
    double pieces[EXACT_WIDTH / 2][EXACT_TERMS];
} sphex_nodes;

/* These are NULL in single precision. */
#define SPHEX_DOUBLE_KERNEL_LIST(X)                                                                \
    X(sum_window, (const sphex_nodes *nodes, size_t count, const double *lat, const double *lon,   \
                   double *const *values))

#define SPHEX_KERNEL_LIST(X)                                                                       \
    X(combine, (const sphex_strip *strip, size_t degree, const sphex_sum *sum))                    \
    X(load_scalar, (const sphex_strip_view *view, const sphex_term *source))                       \
    X(load_vector, (const sphex_strip_view *view, const sphex_vector_source *source))              \
    X(store_scalar, (const sphex_strip_view *view, const sphex_sink *sink))                        \
    X(store_vector, (const sphex_strip_view *view, const sphex_vector_sink *sink))                 \
    X(lower_orders, (void *strip, const void *rotations, size_t rows, bool own))                   \
    X(raise_orders, (void *strip, const void *rotations, size_t rows, bool own))                   \
    X(tiled_product, (const sphex_tiled *matrix, bool transposed, sphex_extent part,               \
                      size_t strips, const sphex_panel *in, const sphex_panel *out))               \
    X(block_product, (const sphex_block *block, bool transposed, bool add, size_t strips,          \
                      const sphex_panel *in, const sphex_panel *out))                              \
    X(interpolate, (const sphex_block *weights, const uint32_t *skeleton, bool transposed,         \
                    size_t strips, const sphex_panel *in, const sphex_panel *out))                 \
    X(fft, (const sphex_fft_passes *passes, bool adjoint, sphex_split data))                       \
    X(merge_lanes, (const sphex_lane_merge *merge, sphex_split lanes, sphex_split points))         \
    X(split_lanes, (const sphex_lane_merge *merge, sphex_split points, sphex_split lanes))         \
    X(pair_to_bins, (const sphex_octet *octets, size_t count, const sphex_pair_view *pair,         \
                     size_t size, sphex_split bins))                                               \
    X(bins_to_pair, (sphex_split bins, size_t size, const sphex_pair_view *pair,                   \
                     const sphex_octet *octets, size_t count))                                     \
    X(series_to_bins,                                                                              \
      (const sphex_series *series, const void *shifts, size_t size, sphex_split bins))             \
    X(bins_to_series, (sphex_split bins, size_t size, const void *shifts,                          \
                       const sphex_series *series, size_t rows))                                   \
    X(points_to_rings, (sphex_split points, const sphex_ring_columns *columns))                    \
    X(rings_to_points, (const sphex_ring_columns *columns, sphex_split points))                    \
    X(weigh_points, (const double *weights, size_t size, sphex_split points))

// NOLINTNEXTLINE(bugprone-macro-parentheses): a declaration, not an expression
#define SPHEX_KERNEL_MEMBER(name, parameters) void(*name) parameters;
typedef struct {
    sphex_precision precision;
    size_t width; /* reals in a vector; it divides SPHEX_LANES */
    SPHEX_KERNEL_LIST(SPHEX_KERNEL_MEMBER)
    SPHEX_DOUBLE_KERNEL_LIST(SPHEX_KERNEL_MEMBER)
} sphex_kernels;

extern const sphex_kernels sphex_kernels_portable, sphex_kernels_avx2, sphex_kernels_avx512;
extern const sphex_kernels sphex_kernels_portable_single, sphex_kernels_avx2_single;

#endif
