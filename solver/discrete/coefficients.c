#include "discrete/coefficients.h"

#include <math.h>
#include <string.h>

#include "base/hash.h"
#include "base/vectorize.h"
#include "discrete/order_key.h"

/* Stored runs depend on every detail of how noise is drawn. */
static uint64_t scramble(uint64_t word)
{
    return hash_word(0, word);
}

/* Uniform on (0, 1]. */
static double unit_fraction(uint64_t word)
{
    return (double)((word >> 11) + 1) * 0x1p-53;
}

/* The Box-Muller transform gives the cosine and the sine coefficient of (l, m) at once. */
static void draw_pair(uint64_t key, size_t l, size_t m, double deviation, double *pair)
{
    const uint64_t counter = scramble(key ^ scramble((uint64_t)l << 32 | m));
    const double length = deviation * sqrt(-2 * log(unit_fraction(counter)));
    const double angle = 2 * SPHEX_PI * unit_fraction(scramble(counter));
    pair[0] = length * cos(angle);
    pair[1] = m > 0 ? length * sin(angle) : 0;
}

double coefficients_deviation(const formula_noise *noise)
{
    const double lmin = (double)noise->lmin, past = (double)noise->lmax + 1;
    return UNIT_COEFFICIENT / sqrt((past - lmin) * (past + lmin));
}

void coefficients_draw(const sphex_layout *layout, uint64_t seed, const formula_noise *noise,
                       double *coef)
{
    const double deviation = coefficients_deviation(noise);
    const uint64_t key = scramble(scramble(seed) ^ noise->stream);
    const size_t last = noise->lmax < layout->degree ? noise->lmax : layout->degree;

    for (size_t s = 0; s < layout->strip_count; s++) {
        const sphex_strip *strip = &layout->strips[s];
        for (size_t j = 0; j < strip->order_count; j++) {
            const size_t m = strip->order + 2 * j;
            for (size_t l = m > noise->lmin ? m : noise->lmin; l <= last; l++)
                draw_pair(key, l, m, deviation,
                          coef + strip->offset + (l - strip->order) * SPHEX_LANES + 2 * j);
        }
    }
}

size_t coefficients_position(const sphex_layout *layout, size_t m)
{
    for (size_t s = 0; s < layout->strip_count; s++) {
        const sphex_strip *strip = &layout->strips[s];
        const size_t lane = m - strip->order;
        if (m >= strip->order && lane % 2 == 0 && lane < 2 * strip->order_count)
            return strip->offset + lane * (SPHEX_LANES + 1);
    }
    return SIZE_MAX;
}

void coefficients_set_harmonic(const sphex_layout *layout, size_t l, ptrdiff_t m, double *coef)
{
    const size_t order = (size_t)(m < 0 ? -m : m), first = coefficients_position(layout, order);
    if (first != SIZE_MAX && l <= layout->degree)
        coef[first + (l - order) * SPHEX_LANES + (m < 0)] = 1;
}

VECTORIZED static int64_t largest_key(const double *values, size_t count)
{
    int64_t largest = 0;
    for (size_t i = 0; i < count; i++) {
        const int64_t key = order_key(fabs(values[i]));
        largest = key > largest ? key : largest;
    }
    return largest;
}

double coefficients_largest(const sphex_layout *layout, const double *coef)
{
    enum { WORTH_THREADS = 1 << 15 };
    int64_t largest = 0;
    if (sphex_active_threads(layout) == 1 || layout->size < WORTH_THREADS) {
        largest = largest_key(coef, layout->size);
    } else {
#pragma omp parallel for num_threads(sphex_active_threads(layout)) schedule(static, 1)             \
    reduction(max                                                                                  \
              : largest)
        for (size_t thread = 0; thread < layout->threads; thread++)
            for (size_t s = 0; s < layout->strip_count; s++) {
                const sphex_strip *strip = &layout->strips[s];
                if (strip->thread != thread)
                    continue;
                const size_t count = (layout->degree + 1 - strip->order) * SPHEX_LANES;
                const int64_t key = largest_key(coef + strip->offset, count);
                largest = key > largest ? key : largest;
            }
    }
    return key_value(largest);
}

double coefficients_mean(const sphex_layout *layout, const communicator *comm, const double *coef)
{
    double mean = coefficients_hold_mean(layout) ? coef[0] / UNIT_COEFFICIENT : 0;
    comm_merge(comm, &mean, 1);
    return mean;
}

/* Degrees are reduced in batches, so that the partial sums stay small beside a field. */
enum { DEGREE_BATCH = 128 };

size_t coefficients_work_size(const sphex_layout *layout)
{
    return layout->global_strip_count * DEGREE_BATCH;
}

static void square_rows(const sphex_strip *strip, const double *coef, size_t first, size_t count,
                        double *sums)
{
    for (size_t l = strip->order > first ? strip->order : first; l < first + count; l++) {
        const double *row = coef + strip->offset + (l - strip->order) * SPHEX_LANES;
        double sum = 0;
        for (size_t lane = 0; lane < SPHEX_LANES; lane++)
            sum += row[lane] * row[lane];
        sums[l - first] = sum;
    }
}

void coefficients_spectrum(const sphex_layout *layout, const communicator *comm, const double *coef,
                           double *spectrum, double *work)
{
    const size_t degrees = layout->degree + 1, strips = layout->global_strip_count;
    memset(spectrum, 0, degrees * sizeof *spectrum);
    for (size_t first = 0; first < degrees; first += DEGREE_BATCH) {
        const size_t count = degrees - first < DEGREE_BATCH ? degrees - first : DEGREE_BATCH;
        memset(work, 0, strips * count * sizeof *work);
        for (size_t s = 0; s < layout->strip_count; s++)
            square_rows(&layout->strips[s], coef, first, count,
                        work + layout->strips[s].index * count);
        comm_merge(comm, work, strips * count);
        for (size_t s = 0; s < strips; s++)
            for (size_t i = 0; i < count; i++)
                spectrum[first + i] += work[s * count + i];
    }
    for (size_t l = 0; l < degrees; l++)
        spectrum[l] /= 4 * SPHEX_PI;
}
