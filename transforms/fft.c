#include "fft.h"

#include <math.h>
#include <stdlib.h>

void sphex_put_root(sphex_precision precision, void *table, size_t at, size_t gap, size_t turns,
                    size_t period)
{
    const long double two_pi = 6.283185307179586476925286766559L;
    const long double angle =
        two_pi * remainder((double)turns, (double)period) / (long double)period;
    put_real(precision, table, at, (double)cosl(angle));
    put_real(precision, table, at + gap, (double)-sinl(angle));
}

/* Odd factors come first, and the last pass, which has no twiddles, is the longest. 0 if there is
 * no radix for this length. */
static size_t first_radix(size_t length)
{
    for (size_t odd = 3; odd <= 7; odd += 2)
        if (length % odd == 0)
            return odd;
    if (length == 2 || length == 8)
        return length;
    return length % 4 == 0 ? 4 : 0;
}

bool sphex_fft_is_smooth(size_t length)
{
    for (size_t radix = first_radix(length); radix > 0; radix = first_radix(length))
        length /= radix;
    return length == 1;
}

static bool plan_passes(sphex_fft *fft)
{
    const sphex_precision precision = fft->kernels->precision;
    void *next = fft->twiddles = sphex_reals(precision, 2 * fft->length);
    if (!next)
        return false;
    for (size_t length = fft->length, radix = 0; (radix = first_radix(length)) > 0;) {
        const size_t span = length / radix;
        fft->passes.items[fft->passes.count++] = (sphex_fft_pass){radix, span, next};
        for (size_t j = 0; j < span; j++)
            for (size_t leg = 1; leg < radix; leg++, next = real_at(precision, next, 2))
                sphex_put_root(precision, next, 0, 1, j * leg, length);
        length = span;
    }
    for (size_t p = 0; p < fft->length; p++) {
        size_t digits = p, position = 0;
        for (size_t i = 0; i < fft->passes.count; i++) {
            position += digits % fft->passes.items[i].radix * fft->passes.items[i].span;
            digits /= fft->passes.items[i].radix;
        }
        fft->position[p] = (uint32_t)(position * fft->lanes);
    }
    return true;
}

static size_t library_pitch(const sphex_fft *fft)
{
    return round_up(2 * fft->length, SPHEX_LANES);
}

static bool plan_library(sphex_fft *fft)
{
    for (size_t p = 0; p < fft->length; p++)
        fft->position[p] = (uint32_t)(p * fft->lanes);
    double *in = sphex_doubles(2 * library_pitch(fft));
    if (!in)
        return false;
    FFTW_PLANNER_TURN
    fft->library =
        fftw_plan_dft_1d((int)fft->length, (fftw_complex *)in,
                         (fftw_complex *)(in + library_pitch(fft)), FFTW_FORWARD, FFTW_ESTIMATE);
    free(in);
    return fft->library != NULL;
}

bool sphex_fft_init(sphex_fft *fft, const sphex_kernels *kernels, size_t length, size_t lanes)
{
    *fft = (sphex_fft){.kernels = kernels, .length = length, .lanes = lanes};
    fft->position = calloc(length, sizeof *fft->position);
    return fft->position &&
           (lanes == kernels->width && sphex_fft_is_smooth(length) ? plan_passes(fft)
                                                                   : plan_library(fft));
}

void sphex_fft_release(sphex_fft *fft)
{
    FFTW_PLANNER_TURN
    if (fft->library)
        fftw_destroy_plan(fft->library);
    free(fft->twiddles);
    free(fft->position);
}

static size_t part_pitch(const sphex_fft *fft)
{
    return round_up(fft->length * fft->lanes, 2 * SPHEX_LANES) + 2 * FFT_MARGIN;
}

size_t sphex_fft_scratch(const sphex_fft *fft)
{
    return 2 * part_pitch(fft) + (fft->library ? 2 * library_pitch(fft) : 0);
}

sphex_split sphex_fft_data(const sphex_fft *fft, double *scratch)
{
    const sphex_precision precision = fft->kernels->precision;
    return (sphex_split){real_at(precision, scratch, FFT_MARGIN),
                         real_at(precision, scratch, FFT_MARGIN + part_pitch(fft))};
}

/* The matrix is symmetric, and swapping the real and imaginary parts conjugates it. */
static void run_library(const sphex_fft *fft, bool adjoint, double *scratch)
{
    const sphex_precision precision = fft->kernels->precision;
    const sphex_split data = sphex_fft_data(fft, scratch);
    double *in = scratch + 2 * part_pitch(fft), *out = in + library_pitch(fft);
    for (size_t lane = 0; lane < fft->lanes; lane++) {
        for (size_t k = 0; k < fft->length; k++) {
            in[2 * k + adjoint] = get_real(precision, data.re, k * fft->lanes + lane);
            in[2 * k + !adjoint] = get_real(precision, data.im, k * fft->lanes + lane);
        }
        fftw_execute_dft(fft->library, (fftw_complex *)in, (fftw_complex *)out);
        for (size_t k = 0; k < fft->length; k++) {
            put_real(precision, data.re, k * fft->lanes + lane, out[2 * k + adjoint]);
            put_real(precision, data.im, k * fft->lanes + lane, out[2 * k + !adjoint]);
        }
    }
}

void sphex_fft_run(const sphex_fft *fft, bool adjoint, double *scratch)
{
    if (fft->library)
        run_library(fft, adjoint, scratch);
    else
        fft->kernels->fft(&fft->passes, adjoint, sphex_fft_data(fft, scratch));
}
