#include "latitude.h"

#include <math.h>
#include <stdlib.h>

enum { BLOCK_ROWS = 2 * TILE, SYNTHESIS = RULE_COUNT };

double sphex_plain_weight(size_t nlat, size_t ring, bool vector)
{
    const double step = SPHEX_PI / (double)nlat;
    return vector ? step : step * sin(((double)min_size(ring, nlat - 1 - ring) + 0.5) * step);
}

/* Each weight is the sum over k of the integral of basis function k times its value on the ring,
 * over its squared norm on the grid: a DCT-III or a DST-III. */
bool sphex_exact_weights(size_t count, bool sine_series, double *weights)
{
    fftw_plan plan;
    FFTW_PLANNER_TURN
    plan = fftw_plan_r2r_1d((int)count, weights, weights, sine_series ? FFTW_RODFT01 : FFTW_REDFT01,
                            FFTW_ESTIMATE | FFTW_UNALIGNED);
    if (!plan)
        return false;
    for (size_t i = 0; i < count; i++) {
        const double k = (double)i, integral = sine_series ? 2 / (k + 1) : 2 / (1 - k * k);
        weights[i] = i % 2 ? 0 : integral / (double)count;
    }
    fftw_execute(plan);
    FFTW_PLANNER_TURN
    fftw_destroy_plan(plan);
    return true;
}

/* Point p is ring 2p, or past the south pole the mirror image of an odd ring. */
static size_t ring_at(const sphex_circle *circle, size_t p)
{
    return 2 * p < circle->fft.length ? 2 * p : 2 * (circle->fft.length - p) - 1;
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
    for (size_t p = 0; p < nlat; p++) {
        const size_t ring = ring_at(&latitude->circle, p);
        const size_t pair = min_size(ring, nlat - 1 - ring);
        double factor = odd && ring % 2 ? -1 : 1;
        if (use == RULE_PLAIN || use == SYNTHESIS)
            factor /= 2; /* the kernels work with 2 cos and 2 sin */
        else
            factor /= sphex_plain_weight(nlat, ring, vector) * 2 * (double)nlat;
        sphex_ring_slot *north = &slots[pair / TILE * BLOCK_ROWS + pair % TILE];
        north[ring == pair ? 0 : TILE] =
            (sphex_ring_slot){latitude->circle.fft.position[p], factor};
        if (use == SYNTHESIS && 2 * ring + 1 == nlat)
            north[TILE] = north[0];
    }
}

static bool make_fine_weights(sphex_latitude *latitude)
{
    const size_t count = latitude->fine.fft.length;
    latitude->fine_weights = sphex_doubles(3 * count);
    if (!latitude->fine_weights)
        return false;
    double *by_ring = latitude->fine_weights + 2 * count;
    for (size_t vector = 0; vector < 2; vector++) {
        if (!sphex_exact_weights(count, vector, by_ring))
            return false;
        for (size_t p = 0; p < count; p++) {
            const size_t ring = ring_at(&latitude->fine, p);
            const size_t position = latitude->fine.fft.position[p] / latitude->fine.fft.lanes;
            latitude->fine_weights[vector * count + position] =
                (vector && ring % 2 ? -0.5 : 0.5) * by_ring[ring];
        }
    }
    return true;
}

static bool init_circle(sphex_circle *circle, const sphex_kernels *kernels, size_t size)
{
    circle->shifts = sphex_reals(kernels->precision, 2 * (size + 1));
    for (size_t k = 0; circle->shifts && k <= size; k++)
        sphex_put_root(kernels->precision, circle->shifts, 2 * k, 1, k, 4 * size);
    return circle->shifts && sphex_fft_init(&circle->fft, kernels, size, kernels->width);
}

bool sphex_latitude_init(sphex_latitude *latitude, const sphex_kernels *kernels, size_t degree,
                         size_t nlat)
{
    *latitude = (sphex_latitude){.degree = degree, .nlat = nlat};
    latitude->blocks = divide_up((nlat + 1) / 2, TILE);
    latitude->slots =
        calloc(2 * (RULE_COUNT + 1) * latitude->blocks * BLOCK_ROWS, sizeof *latitude->slots);
    if (!latitude->slots || !init_circle(&latitude->circle, kernels, nlat) ||
        !init_circle(&latitude->fine, kernels, sphex_fast_size(nlat + degree + 1)))
        return false;
    for (size_t use = 0; use <= SYNTHESIS; use++)
        for (size_t order_parity = 0; order_parity < 2; order_parity++)
            fill_slots(latitude, use, order_parity);
    return make_fine_weights(latitude);
}

void sphex_latitude_release(sphex_latitude *latitude)
{
    sphex_fft_release(&latitude->circle.fft);
    sphex_fft_release(&latitude->fine.fft);
    free(latitude->circle.shifts);
    free(latitude->fine.shifts);
    free(latitude->slots);
    free(latitude->fine_weights);
}

/* The scratch space holds the interpolant's series, in four halves of strips, and then an FFT's. */
static size_t half_series(const sphex_latitude *latitude)
{
    return strip_size(latitude->nlat / 2 + 1);
}

size_t sphex_latitude_scratch(const sphex_latitude *latitude)
{
    return 4 * half_series(latitude) + max_size(sphex_fft_scratch(&latitude->circle.fft),
                                                sphex_fft_scratch(&latitude->fine.fft));
}

/* The columns that one FFT takes: two vectors from lane `first` of the field on. If only one is
 * left, it is taken twice. */
typedef struct {
    sphex_series series;
    sphex_ring_columns rings;
} column_pair;

static column_pair columns_of(const sphex_latitude *latitude, const sphex_meridians *field,
                              size_t first, size_t use)
{
    const sphex_kernels *kernels = latitude->circle.fft.kernels;
    const size_t strip = first / SPHEX_LANES, lane = first % SPHEX_LANES;
    const size_t within = kernels->width % SPHEX_LANES;
    const size_t across = within == 0 && strip + 1 < field->strips;
    return (column_pair){
        {real_at(kernels->precision, panel_from(&field->even, strip, 0).data, lane),
         real_at(kernels->precision, panel_from(&field->odd, strip, 0).data, lane),
         within + across * field->even.strip_stride, field->order_parity, field->top},
        {real_at(kernels->precision, panel_from(&field->rings, strip, 0).data, lane),
         within + across * field->rings.strip_stride, field->rings.tile_stride, field->first_block,
         latitude->blocks, slots_for(latitude, use, field->order_parity)}};
}

static sphex_split to_points(const sphex_circle *circle, const sphex_series *series,
                             double *scratch)
{
    const sphex_split data = sphex_fft_data(&circle->fft, scratch);
    circle->fft.kernels->series_to_bins(series, circle->shifts, circle->fft.length, data);
    sphex_fft_run(&circle->fft, false, scratch);
    return data;
}

static void to_series(const sphex_circle *circle, const sphex_series *series, size_t rows,
                      double *scratch)
{
    sphex_fft_run(&circle->fft, true, scratch);
    circle->fft.kernels->bins_to_series(sphex_fft_data(&circle->fft, scratch), circle->fft.length,
                                        circle->shifts, series, rows);
}

void sphex_latitude_synthesize(const sphex_latitude *latitude, const sphex_meridians *field,
                               double *scratch)
{
    const sphex_kernels *kernels = latitude->circle.fft.kernels;
    for (size_t first = 0; first < field->strips * SPHEX_LANES; first += 2 * kernels->width) {
        const column_pair pair = columns_of(latitude, field, first, SYNTHESIS);
        kernels->points_to_rings(to_points(&latitude->circle, &pair.series, scratch), &pair.rings);
    }
}

static void halve_end(const sphex_kernels *kernels, const sphex_series *series)
{
    const size_t row = series->sine ? series->top - 1 : 0;
    void *end =
        real_at(kernels->precision, row % 2 ? series->odd : series->even, row / 2 * SPHEX_LANES);
    for (size_t lane = 0; lane < 2 * kernels->width; lane++) {
        const size_t at = lane / kernels->width * series->second + lane % kernels->width;
        put_real(kernels->precision, end, at, get_real(kernels->precision, end, at) / 2);
    }
}

void sphex_latitude_analyze(const sphex_latitude *latitude, const sphex_meridians *field,
                            sphex_rule rule, double *scratch)
{
    const sphex_kernels *kernels = latitude->circle.fft.kernels;
    const size_t rows = round_up(latitude->degree + 2 - field->order_parity, 2 * TILE);
    const size_t half = half_series(latitude), fine_size = latitude->fine.fft.length;
    const bool vector = rule == RULE_EXACT_VECTOR;
    const sphex_series interpolant = {scratch, real_at(kernels->precision, scratch, half), 2 * half,
                                      field->order_parity != vector, latitude->nlat};
    scratch += 4 * half;
    for (size_t first = 0; first < field->strips * SPHEX_LANES; first += 2 * kernels->width) {
        const column_pair pair = columns_of(latitude, field, first, rule);
        kernels->rings_to_points(&pair.rings, sphex_fft_data(&latitude->circle.fft, scratch));
        if (rule == RULE_PLAIN) {
            to_series(&latitude->circle, &pair.series, rows, scratch);
            continue;
        }
        /* The sums count twice the term whose exponentials the points cannot tell apart. */
        to_series(&latitude->circle, &interpolant, 0, scratch);
        halve_end(kernels, &interpolant);
        kernels->weigh_points(latitude->fine_weights + vector * fine_size, fine_size,
                              to_points(&latitude->fine, &interpolant, scratch));
        to_series(&latitude->fine, &pair.series, rows, scratch);
    }
}
