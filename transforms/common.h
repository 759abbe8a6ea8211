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

static inline double get_real(sphex_precision precision, const void *reals, size_t index)
{
    return precision == SPHEX_SINGLE ? ((const float *)reals)[index]
                                     : ((const double *)reals)[index];
}

static inline void put_real(sphex_precision precision, void *reals, size_t index, double value)
{
    if (precision == SPHEX_SINGLE)
        ((float *)reals)[index] = (float)value;
    else
        ((double *)reals)[index] = value;
}

/* The doubles that hold as many reals. */
static inline size_t doubles_for(sphex_precision precision, size_t reals)
{
    return precision == SPHEX_SINGLE ? divide_up(reals, 2) : reals;
}

static inline void *sphex_reals(sphex_precision precision, size_t count)
{
    return sphex_doubles(doubles_for(precision, count));
}

/* Reals in a strip of `rows` rows: whole tiles, and a row more so that neighbours in a panel do
 * not compete for the same cache sets. */
static inline size_t strip_size(size_t rows)
{
    return (round_up(rows, TILE) + 1) * SPHEX_LANES;
}

static inline sphex_panel panel_at(sphex_precision precision, void *data, size_t strip_stride)
{
    return (sphex_panel){data, strip_stride, TILE_SIZE, precision};
}

/* The panel from a strip and a row on; its rows must be consecutive in memory. */
static inline sphex_panel panel_from(const sphex_panel *panel, size_t strip, size_t row)
{
    sphex_panel rest = *panel;
    rest.data =
        real_at(panel->precision, panel->data, strip * panel->strip_stride + row * SPHEX_LANES);
    return rest;
}

void sphex_panel_clear(const sphex_panel *panel, size_t rows, size_t strips);

/* Grow *buffer to hold `count` doubles, dropping its contents. On failure it is left alone. */
bool sphex_doubles_reserve(double **buffer, size_t *capacity, size_t count);

/* Before each statement that makes or destroys a plan of FFTW, whose planner is not thread-safe. */
#define FFTW_PLANNER_TURN _Pragma("omp critical(sphex_fftw_planner)")

#endif
