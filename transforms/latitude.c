#include "latitude.h"

#include <math.h>
#include <stdlib.h>

enum { ORDERS = SPHEX_LANES / 2, BLOCK_ROWS = 2 * TILE, SYNTHESIS = RULE_COUNT };

double sphex_plain_weight(size_t nlat, size_t ring, bool vector)
{
    const double step = SPHEX_PI / (double)nlat;
    return vector ? step : step * sin(((double)min_size(ring, nlat - 1 - ring) + 0.5) * step);
}

/* Each weight is the sum over k of the integral of basis function k times its value on the ring,
 * over its squared norm on the grid: a DCT-III or a DST-III. */
bool sphex_exact_weights(size_t count, bool sine_series, double *weights)
{
    fftw_plan plan =
        fftw_plan_r2r_1d((int)count, weights, weights, sine_series ? FFTW_RODFT01 : FFTW_REDFT01,
                         FFTW_ESTIMATE | FFTW_UNALIGNED);
    if (!plan)
        return false;
    for (size_t i = 0; i < count; i++) {
        const double k = (double)i, integral = sine_series ? 2 / (k + 1) : 2 / (1 - k * k);
        weights[i] = i % 2 ? 0 : integral / (double)count;
    }
    fftw_execute(plan);
    fftw_destroy_plan(plan);
    return true;
}

/* Point p is ring 2p, or past the south pole the mirror image of an odd ring. */
static size_t ring_at(const sphex_circle *circle, size_t position)
{
    const size_t p = sphex_circle_point(circle, position);
    return 2 * p < circle->size ? 2 * p : 2 * (circle->size - p) - 1;
}

static sphex_ring_slot *slots_for(const sphex_latitude *latitude, size_t use, size_t order_parity)
{
    return latitude->slots + (2 * use + order_parity) * latitude->blocks * BLOCK_ROWS;
}

static void fill_slots(const sphex_latitude *latitude, size_t use, size_t order_parity)
{
    const size_t nlat = latitude->nlat;
    const bool vector = use == RULE_EXACT_VECTOR, odd = order_parity != vector;
    sphex_ring_slot *slots = slots_for(latitude, use, order_parity);
    for (size_t position = 0; position < nlat; position++) {
        const size_t ring = ring_at(&latitude->circle, position);
        const size_t pair = min_size(ring, nlat - 1 - ring);
        double factor = odd && ring % 2 ? -1 : 1;
        if (use == RULE_PLAIN || use == SYNTHESIS)
            factor /= 2; /* the kernels work with 2 cos and 2 sin */
        else
            factor /= sphex_plain_weight(nlat, ring, vector) * 2 * (double)nlat;
        sphex_ring_slot *north = &slots[pair / TILE * BLOCK_ROWS + pair % TILE];
        north[ring == pair ? 0 : TILE] = (sphex_ring_slot){2 * position, factor};
        if (use == SYNTHESIS && 2 * ring + 1 == nlat)
            north[TILE] = north[0];
    }
}

static bool make_fine_weights(sphex_latitude *latitude)
{
    const size_t count = latitude->fine.size;
    latitude->fine_weights = sphex_doubles(3 * count);
    if (!latitude->fine_weights)
        return false;
    double *by_ring = latitude->fine_weights + 2 * count;
    for (size_t vector = 0; vector < 2; vector++) {
        if (!sphex_exact_weights(count, vector, by_ring))
            return false;
        for (size_t position = 0; position < count; position++) {
            const size_t ring = ring_at(&latitude->fine, position);
            latitude->fine_weights[vector * count + position] =
                (vector && ring % 2 ? -0.5 : 0.5) * by_ring[ring];
        }
    }
    return true;
}

bool sphex_latitude_init(sphex_latitude *latitude, const sphex_kernels *kernels, size_t degree,
                         size_t nlat)
{
    *latitude = (sphex_latitude){.degree = degree, .nlat = nlat};
    latitude->blocks = divide_up((nlat + 1) / 2, TILE);
    latitude->slots =
        calloc(2 * (RULE_COUNT + 1) * latitude->blocks * BLOCK_ROWS, sizeof *latitude->slots);
    if (!latitude->slots ||
        !sphex_circle_init(&latitude->circle, kernels, nlat, 0.25, degree, nlat) ||
        !sphex_circle_init(&latitude->fine, kernels, sphex_fast_size(nlat + degree + 1), 0.25, nlat,
                           nlat))
        return false;
    for (size_t use = 0; use <= SYNTHESIS; use++)
        for (size_t order_parity = 0; order_parity < 2; order_parity++)
            fill_slots(latitude, use, order_parity);
    return make_fine_weights(latitude);
}

void sphex_latitude_release(sphex_latitude *latitude)
{
    sphex_circle_release(&latitude->circle);
    sphex_circle_release(&latitude->fine);
    free(latitude->slots);
    free(latitude->fine_weights);
}

/* The scratch space: a series and the points for each of a strip's orders, and one set of bins and
 * of fine points. */
typedef struct {
    size_t series_pitch, point_pitch;
    size_t series, points, bins, fine_points, size;
} scratch_map;

static scratch_map map_scratch(const sphex_latitude *latitude)
{
    const size_t reach = max_size(latitude->circle.reach, latitude->fine.reach);
    const size_t fine = sphex_circle_doubles(&latitude->fine);
    scratch_map map = {.series_pitch = 2 * reach + SPHEX_LANES,
                       .point_pitch = sphex_circle_doubles(&latitude->circle),
                       .series = reach};
    map.points = ORDERS * map.series_pitch;
    map.bins = map.points + ORDERS * map.point_pitch;
    map.fine_points = map.bins + max_size(fine, map.point_pitch);
    map.size = map.fine_points + fine;
    return map;
}

size_t sphex_latitude_scratch(const sphex_latitude *latitude)
{
    return map_scratch(latitude).size;
}

void sphex_latitude_synthesize(const sphex_latitude *latitude, const sphex_meridian *strip,
                               double *scratch)
{
    const scratch_map map = map_scratch(latitude);
    const sphex_kernels *kernels = latitude->circle.kernels;
    kernels->rows_to_series(strip->even, strip->odd, strip->order_parity,
                            round_up(strip->top + 1 - strip->order_parity, ORDERS),
                            scratch + map.series, map.series_pitch);
    for (size_t j = 0; j < ORDERS; j++)
        sphex_circle_synthesize(&latitude->circle, strip->top,
                                scratch + map.series + j * map.series_pitch, scratch + map.bins,
                                scratch + map.points + j * map.point_pitch);
    kernels->points_to_rings(scratch + map.points, map.point_pitch,
                             slots_for(latitude, SYNTHESIS, strip->order_parity), latitude->blocks,
                             strip->rings, strip->block_stride);
}

/* Add the other half of the doubled grid, the mirror image of the points, to their sums. What
 * results are the coefficients of the interpolant, whose two top terms share one wavenumber. */
static void complete_interpolant(double *series, size_t nlat, bool odd)
{
    const double sign = odd ? -1 : 1;
    for (size_t k = 0; k <= nlat; k++) {
        double *positive = series + 2 * k, *negative = series - 2 * k;
        const double share = k == nlat ? 0.5 : 1;
        const double real = share * (positive[0] + sign * negative[0]);
        const double imaginary = share * (positive[1] + sign * negative[1]);
        positive[0] = real;
        positive[1] = imaginary;
        negative[0] = sign * real;
        negative[1] = sign * imaginary;
    }
}

static void integrate_exactly(const sphex_latitude *latitude, const sphex_meridian *strip,
                              bool vector, double *series, double *bins, double *points)
{
    const sphex_circle *fine = &latitude->fine;
    const double *weights = latitude->fine_weights + vector * fine->size;
    complete_interpolant(series, latitude->nlat, strip->order_parity != vector);
    sphex_circle_synthesize(fine, latitude->nlat, series, bins, points);
    for (size_t p = 0; p < fine->size; p++) {
        points[2 * p] *= weights[p];
        points[2 * p + 1] *= weights[p];
    }
    sphex_circle_analyze(fine, strip->top, points, bins, series);
}

void sphex_latitude_analyze(const sphex_latitude *latitude, const sphex_meridian *strip,
                            sphex_rule rule, double *scratch)
{
    const scratch_map map = map_scratch(latitude);
    const sphex_kernels *kernels = latitude->circle.kernels;
    const size_t rows = round_up(latitude->degree + 2 - strip->order_parity, 2 * TILE);
    kernels->rings_to_points(strip->rings, strip->block_stride,
                             slots_for(latitude, rule, strip->order_parity), latitude->blocks,
                             scratch + map.points, map.point_pitch);
    for (size_t j = 0; j < ORDERS; j++) {
        double *series = scratch + map.series + j * map.series_pitch;
        sphex_circle_analyze(&latitude->circle, rule == RULE_PLAIN ? strip->top : latitude->nlat,
                             scratch + map.points + j * map.point_pitch, scratch + map.bins,
                             series);
        if (rule != RULE_PLAIN)
            integrate_exactly(latitude, strip, rule == RULE_EXACT_VECTOR, series,
                              scratch + map.bins, scratch + map.fine_points);
        sphex_series_truncate(series, strip->top, rows);
    }
    kernels->series_to_rows(scratch + map.series, map.series_pitch, strip->order_parity, rows,
                            strip->even, strip->odd);
}
