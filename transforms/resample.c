/* A meridian continued over the poles is a circle, on which the Fourier coefficient of order m of a
 * smooth scalar is even in the colatitude for even m and odd for odd m; for a component of a vector
 * it is the other way round. So each order is interpolated on that circle, by FFTs. Gauss rings and
 * listed ones are first taken to as many cell-centred ones, by barycentric interpolation in
 * cos(theta). */
#include "resample.h"

#include <complex.h>
#include <limits.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include <fftw3.h>

#include "common.h"
#include "engine.h"

/* Orders taken at a time. The first batch also decides between scalar and component. */
enum { BATCH = 16 };

/* ---- Rings ---- */

/* P / (dP/dtheta) for the Legendre polynomial of degree n. */
static double newton_step(size_t n, double theta)
{
    /* The recurrence for P(k) - P(k-1), which unlike the usual one is accurate near the pole. */
    const double versine = 2 * sin(theta / 2) * sin(theta / 2);
    double p = 1, rise = 0;
    for (size_t k = 0; k < n; k++) {
        rise = ((double)k * rise - (double)(2 * k + 1) * versine * p) / (double)(k + 1);
        p += rise;
    }
    return p * sin(theta) / ((double)n * (rise - versine * p));
}

static double gauss_colatitude(size_t n, size_t ring)
{
    const bool south = 2 * ring >= n;
    const double from_pole = (double)(south ? n - 1 - ring : ring);
    double theta = SPHEX_PI * (from_pole + 0.75) / ((double)n + 0.5);
    for (int newton = 0; newton < 10; newton++) {
        const double step = newton_step(n, theta);
        theta -= step;
        if (fabs(step) < 1e-11 * theta)
            break;
    }
    return south ? SPHEX_PI - theta : theta;
}

static bool lacks_north_pole(sphex_rings_kind rings)
{
    return rings == SPHEX_RINGS_SOUTH_POLE || rings == SPHEX_RINGS_NO_POLES;
}

static bool lacks_south_pole(sphex_rings_kind rings)
{
    return rings == SPHEX_RINGS_NORTH_POLE || rings == SPHEX_RINGS_NO_POLES;
}

static bool is_uneven(sphex_rings_kind rings)
{
    return rings == SPHEX_RINGS_GAUSS || rings == SPHEX_RINGS_LISTED;
}

static bool is_staggered(sphex_rings_kind rings)
{
    return rings == SPHEX_RINGS_CENTRED || is_uneven(rings);
}

static double centred_colatitude(size_t nlat, size_t ring)
{
    return SPHEX_PI * ((double)ring + 0.5) / (double)nlat;
}

/* The number of spacings from pole to pole. */
static size_t spacings(sphex_rings_kind rings, size_t nlat)
{
    if (is_staggered(rings))
        return nlat;
    return nlat - 1 + lacks_north_pole(rings) + lacks_south_pole(rings);
}

double sphex_ring_colatitude(const sphex_samples *samples, size_t ring)
{
    const sphex_rings_kind rings = samples->rings;
    const size_t nlat = samples->nlat;
    if (rings == SPHEX_RINGS_LISTED)
        return samples->colatitudes[ring];
    if (rings == SPHEX_RINGS_GAUSS)
        return gauss_colatitude(nlat, ring);
    const double first = is_staggered(rings) ? 0.5 : lacks_north_pole(rings);
    return SPHEX_PI * (first + (double)ring) / (double)spacings(rings, nlat);
}

size_t sphex_resample_least_rings(const sphex_samples *samples)
{
    return spacings(samples->rings, samples->nlat) + !is_staggered(samples->rings);
}

/* ---- Work space ---- */

typedef struct {
    size_t size;
    double complex *data;
    fftw_plan plan;
} circle;

typedef struct {
    const sphex_samples *samples;
    size_t nlat, orders;
    double *const *rows;
    circle ring_in, meridian_in, meridian_out, ring_out;
    double complex *spectra;   /* [sample ring][order] */
    double complex *resampled; /* [row that is wanted][order] */
    double complex *batch;     /* [ring][BATCH] */
    double complex *turns;     /* the phase of each wavenumber, along a meridian or a ring */
    double *ring_sines;        /* of uneven rings; NULL for even ones */
    double *centring;          /* [centred ring][uneven ring] */
} resampler;

static double complex *complex_zeros(size_t count)
{
    return (double complex *)sphex_doubles(2 * count);
}

static bool circle_create(circle *self, size_t size, int sign)
{
    self->size = size;
    self->data = complex_zeros(size);
    if (!self->data)
        return false;
    FFTW_PLANNER_TURN
    self->plan = fftw_plan_dft_1d((int)size, self->data, self->data, sign, FFTW_ESTIMATE);
    return self->plan != NULL;
}

static void resampler_release(resampler *self)
{
    const circle *circles[] = {&self->ring_in, &self->meridian_in, &self->meridian_out,
                               &self->ring_out};
    for (size_t c = 0; c < 4; c++) {
        FFTW_PLANNER_TURN
        if (circles[c]->plan)
            fftw_destroy_plan(circles[c]->plan);
        free(circles[c]->data);
    }
    free(self->spectra);
    free(self->resampled);
    free(self->batch);
    free(self->turns);
    free(self->ring_sines);
    free(self->centring);
}

/* 2 (cos(b) - cos(a)), without cancellation. A product of these over all rings is of moderate size.
 */
static double cosine_gap(double a, double b)
{
    return 4 * sin((a + b) / 2) * sin((a - b) / 2);
}

static double barycentric_weight(size_t n, const double *nodes, size_t j)
{
    double product = 1;
    int exponent = 0; /* kept apart, since a part of the product may overflow */
    for (size_t k = 0; k < n; k++) {
        int more;
        product = frexp(k == j ? product : product * cosine_gap(nodes[j], nodes[k]), &more);
        exponent += more;
    }
    return ldexp(1 / product, -exponent);
}

/* Lagrange's polynomials of the nodes at one angle. */
static void barycentric_row(size_t n, const double *nodes, const double *weights, double theta,
                            double *row)
{
    double sum = 0;
    for (size_t j = 0; j < n; j++) {
        const double gap = cosine_gap(theta, nodes[j]);
        if (gap == 0) { /* a ring of both grids, such as the equator */
            memset(row, 0, n * sizeof *row);
            row[j] = 1;
            return;
        }
        row[j] = weights[j] / gap;
        sum += row[j];
    }
    for (size_t j = 0; j < n; j++)
        row[j] /= sum;
}

static bool plan_centring(resampler *self)
{
    const size_t n = self->samples->nlat;
    self->centring = sphex_doubles(n * n);
    self->ring_sines = sphex_doubles(3 * n);
    if (!self->centring || !self->ring_sines)
        return false;
    double *sines = self->ring_sines, *nodes = sines + n, *weights = nodes + n;
    for (size_t j = 0; j < n; j++) {
        nodes[j] = sphex_ring_colatitude(self->samples, j);
        sines[j] = sin(nodes[j]);
    }
    for (size_t j = 0; j < n; j++)
        weights[j] = barycentric_weight(n, nodes, j);
    for (size_t i = 0; i < n; i++)
        barycentric_row(n, nodes, weights, centred_colatitude(n, i), self->centring + i * n);
    return true;
}

static bool resampler_prepare(resampler *self, size_t nlon)
{
    const sphex_samples *samples = self->samples;
    const size_t half_circle = spacings(samples->rings, samples->nlat);
    size_t wanted = 0;
    for (size_t j = 0; j < self->nlat; j++)
        wanted += self->rows[j] != NULL;
    self->orders = samples->nlon / 2 + 1;
    self->spectra = complex_zeros(samples->nlat * self->orders);
    self->resampled = complex_zeros(wanted * self->orders);
    self->batch = complex_zeros(2 * samples->nlat * BATCH);
    self->turns = complex_zeros(half_circle + 1 + self->orders);
    return self->spectra && self->resampled && self->batch && self->turns &&
           circle_create(&self->ring_in, samples->nlon, FFTW_FORWARD) &&
           circle_create(&self->meridian_in, 2 * half_circle, FFTW_FORWARD) &&
           circle_create(&self->meridian_out, 2 * self->nlat, FFTW_BACKWARD) &&
           circle_create(&self->ring_out, nlon, FFTW_BACKWARD) &&
           (!is_uneven(samples->rings) || plan_centring(self));
}

/* The factors that take the transform of `size` points to coefficients about an origin that lies
 * `shift` further on. The highest wavenumber of an even size is shared between both signs. */
static void fill_turns(size_t size, double shift, double complex *turns)
{
    for (size_t k = 0; 2 * k <= size; k++)
        turns[k] = cexp(I * ((double)k * shift)) / (double)(2 * k == size ? 2 * size : size);
}

/* ---- Along the meridians ---- */

static bool is_even(size_t order, bool component)
{
    return order % 2 == component;
}

/* An even order is a polynomial in cos(theta), and an odd one is sin(theta) times one. */
static void centre_batch(resampler *self, size_t first, bool component)
{
    const size_t n = self->samples->nlat;
    const size_t first_odd = is_even(first, component);
    double complex *source = self->batch + n * BATCH;
    memcpy(source, self->batch, n * BATCH * sizeof *source);
    for (size_t j = 0; j < n; j++)
        for (size_t b = first_odd; b < BATCH; b += 2)
            source[j * BATCH + b] /= self->ring_sines[j];
    for (size_t i = 0; i < n; i++) {
        double complex sums[BATCH] = {0};
        for (size_t j = 0; j < n; j++)
            for (size_t b = 0; b < BATCH; b++)
                sums[b] += self->centring[i * n + j] * source[j * BATCH + b];
        const double sine = sin(centred_colatitude(n, i));
        for (size_t b = 0; b < BATCH; b++)
            self->batch[i * BATCH + b] = b % 2 == first_odd ? sine * sums[b] : sums[b];
    }
}

static void load_batch(resampler *self, size_t first, size_t count, bool component)
{
    memset(self->batch, 0, self->samples->nlat * BATCH * sizeof *self->batch);
    for (size_t j = 0; j < self->samples->nlat; j++)
        memcpy(self->batch + j * BATCH, self->spectra + j * self->orders + first,
               count * sizeof *self->batch);
    if (self->centring)
        centre_batch(self, first, component);
}

/* Supply the missing polar values of an even order, as those that make its highest wavenumbers
 * vanish: one for each pole that is missing. */
static void complete_poles(sphex_rings_kind rings, size_t half, double complex *meridian)
{
    double complex top = 0, next = 0;
    for (size_t j = 0; j < 2 * half; j++) {
        const double complex value = j % 2 ? -meridian[j] : meridian[j];
        top += value;
        next += value * cos(SPHEX_PI * (double)j / (double)half);
    }
    const double sign = half % 2 ? -1 : 1;
    if (rings == SPHEX_RINGS_NO_POLES) {
        meridian[0] = -(top + next) / 2;
        meridian[half] = -sign * (top - next) / 2;
    } else if (lacks_north_pole(rings)) {
        meridian[0] = -top;
    } else if (lacks_south_pole(rings)) {
        meridian[half] = -sign * top;
    }
}

/* Leave in meridian_in the transform of one order of the batch, round the whole circle. */
static void analyze_meridian(resampler *self, size_t order, bool component)
{
    const sphex_rings_kind rings = self->samples->rings;
    const size_t size = self->meridian_in.size, first = lacks_north_pole(rings);
    const bool even = is_even(order, component);
    double complex *meridian = self->meridian_in.data;
    memset(meridian, 0, size * sizeof *meridian);
    for (size_t j = 0; j < self->samples->nlat; j++) {
        const double complex value = self->batch[j * BATCH + order % BATCH];
        const size_t at = first + j, mirror = (size - at - is_staggered(rings)) % size;
        meridian[mirror] = even ? value : -value;
        meridian[at] = even || at != mirror ? value : 0;
    }
    /* At a pole a scalar has only order 0, and a component only order 1. */
    if (order == component && !is_staggered(rings))
        complete_poles(rings, size / 2, meridian);
    fftw_execute(self->meridian_in.plan);
}

/* The energy in the highest wavenumbers, where the wrong sign at the poles shows as a kink. */
static double roughness(resampler *self, bool component)
{
    const size_t count = self->orders < BATCH ? self->orders : BATCH;
    const size_t half = self->meridian_in.size / 2, tail = 3 + half / 16;
    double energy = 0;
    load_batch(self, 0, count, component);
    for (size_t order = 0; order < count; order++) {
        analyze_meridian(self, order, component);
        for (size_t k = half > tail ? half - tail + 1 : 1; k <= half; k++) {
            const double size = cabs(self->meridian_in.data[k]);
            energy += size * size;
        }
    }
    return energy;
}

static void resample_order(resampler *self, size_t order, bool component)
{
    analyze_meridian(self, order, component);
    const size_t from = self->meridian_in.size, to = self->meridian_out.size;
    const double complex *in = self->meridian_in.data;
    double complex *out = self->meridian_out.data;
    memset(out, 0, to * sizeof *out);
    out[0] = in[0] * self->turns[0];
    for (size_t k = 1; 2 * k <= from; k++) {
        out[k % to] += in[k] * self->turns[k];
        out[(to - k % to) % to] += in[from - k] * conj(self->turns[k]);
    }
    fftw_execute(self->meridian_out.plan);
    double complex *result = self->resampled + order;
    for (size_t j = 0, row = 0; j < self->nlat; j++)
        if (self->rows[j])
            result[row++ * self->orders] = out[j];
}

static void resample_meridians(resampler *self, bool component)
{
    const size_t size = self->meridian_in.size;
    const double first_in = is_staggered(self->samples->rings) ? SPHEX_PI / (double)size : 0;
    fill_turns(size, SPHEX_PI / (double)self->meridian_out.size - first_in, self->turns);
    for (size_t first = 0; first < self->orders; first += BATCH) {
        const size_t count = self->orders - first < BATCH ? self->orders - first : BATCH;
        load_batch(self, first, count, component);
        for (size_t order = first; order < first + count; order++)
            resample_order(self, order, component);
    }
}

/* ---- Along the rings ---- */

static void analyze_rings(resampler *self)
{
    const sphex_samples *samples = self->samples;
    fill_turns(samples->nlon, -samples->first_longitude, self->turns);
    for (size_t j = 0; j < samples->nlat; j++) {
        for (size_t i = 0; i < samples->nlon; i++)
            self->ring_in.data[i] = samples->values[j * samples->nlon + i];
        fftw_execute(self->ring_in.plan);
        for (size_t m = 0; m < self->orders; m++)
            self->spectra[j * self->orders + m] = self->ring_in.data[m] * self->turns[m];
    }
}

static void synthesize_rings(resampler *self)
{
    const size_t nlon = self->ring_out.size;
    double complex *ring = self->ring_out.data;
    const double complex *spectrum = self->resampled;
    for (size_t j = 0; j < self->nlat; j++) {
        if (!self->rows[j])
            continue;
        memset(ring, 0, nlon * sizeof *ring);
        for (size_t m = 0; m < self->orders; m++)
            ring[m % nlon] += m ? 2 * spectrum[m] : spectrum[m];
        fftw_execute(self->ring_out.plan);
        for (size_t i = 0; i < nlon; i++)
            self->rows[j][i] = creal(ring[i]);
        spectrum += self->orders;
    }
}

sphex_status sphex_resample(const sphex_samples *samples, bool component, size_t nlat, size_t nlon,
                            double *const *rows)
{
    const size_t most = INT_MAX / 4;
    if (samples->nlat < 2 || samples->nlon < 1 || nlat < 1 || nlon < 1 || samples->nlat > most ||
        samples->nlon > most || nlat > most || nlon > most)
        return SPHEX_INVALID;
    resampler self = {.samples = samples, .nlat = nlat, .rows = rows};
    const bool ready = resampler_prepare(&self, nlon);
    if (ready) {
        analyze_rings(&self);
        if (1e4 * roughness(&self, !component) < roughness(&self, component))
            component = !component;
        resample_meridians(&self, component);
        synthesize_rings(&self);
    }
    resampler_release(&self);
    return ready ? SPHEX_OK : SPHEX_NO_MEMORY;
}
