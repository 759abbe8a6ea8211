/* Small helpers that every part of the transform uses. */
#ifndef SPHEX_COMMON_H
#define SPHEX_COMMON_H

#include "kernels/kernels.h"

static inline size_t min_size(size_t a, size_t b)
{
    return a < b ? a : b;
}

static inline size_t max_size(size_t a, size_t b)
{
    return a > b ? a : b;
}

static inline size_t divide_up(size_t a, size_t b)
{
    return (a + b - 1) / b;
}

static inline size_t round_up(size_t a, size_t multiple)
{
    return divide_up(a, multiple) * multiple;
}

/* How many of first, first + 2, ... are at most last. */
static inline size_t count_by_twos(size_t first, size_t last)
{
    return first > last ? 0 : (last - first) / 2 + 1;
}

/* Doubles in a strip of `rows` rows: whole tiles, and a row more so that neighbours in a panel do
 * not compete for the same cache sets. */
static inline size_t strip_size(size_t rows)
{
    return (round_up(rows, TILE) + 1) * SPHEX_LANES;
}

static inline sphex_panel panel_at(double *data, size_t strip_stride)
{
    return (sphex_panel){data, strip_stride, TILE_SIZE};
}

/* The panel's rows from `row` on; they must be consecutive in memory. */
static inline sphex_panel panel_from_row(const sphex_panel *panel, size_t row)
{
    return panel_at(panel->data + row * SPHEX_LANES, panel->strip_stride);
}

void sphex_panel_clear(const sphex_panel *panel, size_t rows, size_t strips);

/* Grow *buffer to hold `count` doubles, dropping its contents. On failure it is left alone. */
bool sphex_doubles_reserve(double **buffer, size_t *capacity, size_t count);

#endif
