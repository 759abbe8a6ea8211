/* The public transform against direct summation, exact integrals and round trips. */
#include "support/harmonics.h"

#include <float.h>
#include <math.h>
#include <string.h>
#include <sys/resource.h>
#include <unistd.h>

#include "engine.h"
#include "processor.h"

static const sphex_options PLANS[] = {
    {.plan = SPHEX_PLAN_AUTO},
    {.plan = SPHEX_PLAN_GIVENS},
    {.plan = SPHEX_PLAN_DENSE, .stride = 2},
    {.plan = SPHEX_PLAN_DENSE, .stride = 20},
    {.plan = SPHEX_PLAN_BUTTERFLY},
    {.plan = SPHEX_PLAN_BUTTERFLY, .stride = 2},
    {.plan = SPHEX_PLAN_BUTTERFLY, .stride = 14},
};

static double *doubles(size_t count)
{
    double *values = scratch_memory(count * sizeof *values);
    for (size_t i = 0; i < count; i++)
        values[i] = NAN; /* every entry of an output must be written */
    return values;
}

static sphex_plan *plan_in(bool single, size_t n, size_t nlat, size_t nlon, sphex_options options)
{
    sphex_plan *plan = NULL;
    assert_int_equal(
        (single ? sphex_plan_create_single : sphex_plan_create)(n, nlat, nlon, &options, &plan),
        SPHEX_OK);
    return plan;
}

static sphex_plan *plan_for(size_t n, size_t nlat, size_t nlon, sphex_options options)
{
    return plan_in(false, n, nlat, nlon, options);
}

/* Checks every `skip`-th ring of a scalar, and of the vector that has it as both potentials. */
static void check_against_summation(size_t n, size_t nlat, size_t nlon, size_t skip,
                                    const sphex_options *plans, size_t plan_count)
{
    test_random random = {n};
    const double *coef = harmonics_random(&random, n, 2), *stream = coef + harmonics_size(n);
    const size_t rings = (nlat + skip - 1) / skip, size = rings * nlon;
    double *expected = doubles(5 * size), *grids = doubles(3 * nlat * nlon), *got = doubles(size);
    for (size_t r = 0; r < rings; r++) {
        double *ring = expected + r * nlon;
        const long double theta = harmonics_colatitude(nlat, r * skip);
        harmonics_sum_ring(n, coef, theta, nlon, ring, ring + size, ring + 2 * size);
        harmonics_sum_ring(n, stream, theta, nlon, NULL, ring + 3 * size, ring + 4 * size);
        for (size_t i = 0; i < nlon; i++) {
            ring[size + i] -= ring[4 * size + i];
            ring[2 * size + i] += ring[3 * size + i];
        }
    }
    sphex_kernel_kind kernels[3];
    const size_t kernel_count = harmonics_kernels(kernels);
    for (size_t trial = 0; trial < 2 * plan_count * kernel_count; trial++) {
        const bool single = trial >= plan_count * kernel_count;
        sphex_options options = plans[trial / kernel_count % plan_count];
        options.kernel = kernels[trial % kernel_count];
        sphex_plan *plan = plan_in(single, n, nlat, nlon, options);
        assert_int_equal(sphex_synthesize(plan, 1, coef, grids), SPHEX_OK);
        assert_int_equal(sphex_synthesize_vector(plan, 1, coef, stream, grids + nlat * nlon,
                                                 grids + 2 * nlat * nlon),
                         SPHEX_OK);
        sphex_plan_destroy(plan);
        for (size_t part = 0; part < 3; part++) {
            for (size_t r = 0; r < rings; r++)
                memcpy(got + r * nlon, grids + (part * nlat + r * skip) * nlon, nlon * sizeof *got);
            /* A vector is divided by sin(theta), which is 1 / n on the first ring. */
            assert_at_most(relative_error(size, got, expected + part * size),
                           (part ? 4 : 1) * (single ? FLT_EPSILON : DBL_EPSILON) * (double)(n + 8));
        }
    }
}

static void every_plan_equals_direct_summation(void **state)
{
    (void)state;
    const size_t sizes[][3] = {{1, 2, 3},  {2, 3, 5},    {3, 6, 12},   {7, 8, 16},
                               {8, 9, 19}, {21, 33, 64}, {40, 41, 81}, {63, 96, 192}};
    for (size_t i = 0; i < LENGTH_OF(sizes); i++)
        check_against_summation(sizes[i][0], sizes[i][1], sizes[i][2], 1, PLANS, LENGTH_OF(PLANS));
}

/* The FFTs go by passes of small radices, and by FFTW where a length has a larger factor. */
static void every_length_of_fft_equals_direct_summation(void **state)
{
    (void)state;
    for (size_t nlat = 8; nlat <= 72; nlat++)
        check_against_summation(nlat / 2 + 3, nlat, nlat % 2 ? 2 * nlat + 2 : 8 * nlat, 3, PLANS,
                                2);
    const size_t longer[] = {160, 200, 216, 224, 320, 392, 486, 625, 640};
    for (size_t i = 0; i < LENGTH_OF(longer); i++)
        check_against_summation(2 * longer[i] / 3, longer[i], 2 * longer[i], longer[i] / 3, PLANS,
                                2);
}

static void deep_butterflies_equal_direct_summation(void **state)
{
    (void)state;
    const sphex_options plans[] = {
        {.plan = SPHEX_PLAN_GIVENS},
        {.plan = SPHEX_PLAN_DENSE},
        {.plan = SPHEX_PLAN_BUTTERFLY, .stride = 200}}; /* three levels at order 200 */
    check_against_summation(830, 864, 1728, 173, plans, LENGTH_OF(plans));
}

static void the_first_harmonics_are_x_y_and_z(void **state)
{
    (void)state;
    const double scale = sqrt(3 / (4 * SPHEX_PI)), theta = SPHEX_PI / 6, phi = 2 * SPHEX_PI / 5;
    const double expected[] = {sin(theta) * sin(phi), cos(theta), sin(theta) * cos(phi)};
    sphex_plan *plan = plan_for(1, 3, 5, PLANS[0]);
    for (ptrdiff_t m = -1; m <= 1; m++) {
        double coef[6] = {0}, grid[15];
        coef[sphex_index(1, 1, m)] = 1;
        assert_int_equal(sphex_synthesize(plan, 1, coef, grid), SPHEX_OK);
        assert_close(grid[1], scale * expected[m + 1], 4e-16);
    }
    sphex_plan_destroy(plan);
}

static double round_trip_error(sphex_plan *plan, size_t n, size_t points, size_t count,
                               const double *coef)
{
    const size_t size = count * harmonics_size(n);
    double *grid = malloc((count * points + size) * sizeof *grid), *back = grid + count * points;
    assert_non_null(grid);
    assert_int_equal(sphex_synthesize(plan, count, coef, grid), SPHEX_OK);
    assert_int_equal(sphex_analyze(plan, count, grid, back), SPHEX_OK);
    const double error = relative_error(size, back, coef);
    free(grid);
    return error;
}

/* The divergence and curl of the vector are the Laplacians of its potentials. */
static double vector_round_trip_error(sphex_plan *plan, size_t n, size_t points, const double *coef)
{
    const size_t size = harmonics_size(n);
    double *east = malloc((2 * points + 4 * size) * sizeof *east), *north = east + points;
    assert_non_null(east);
    double *back = north + points, *expected = back + 2 * size;
    assert_int_equal(sphex_synthesize_vector(plan, 1, coef, coef + size, east, north), SPHEX_OK);
    assert_int_equal(sphex_analyze_vector(plan, 1, east, north, back, back + size), SPHEX_OK);
    for (size_t i = 0; i < 2 * size; i++) {
        const size_t l = (i % size / (n + 1) + 1) / 2 + i % (n + 1);
        expected[i] = -(double)(l * (l + 1)) * coef[i];
    }
    const double error = relative_error(2 * size, back, expected);
    free(east);
    return error;
}

static void round_trips_hold_at_every_degree(void **state)
{
    (void)state;
    sphex_kernel_kind kernels[3];
    const size_t kernel_count = harmonics_kernels(kernels);
    for (size_t n = 1; n <= 130; n++) {
        test_random random = {n};
        const double *coef = harmonics_random(&random, n, 2);
        const size_t roomy = n + 2 + random_below(&random, n);
        const size_t grids[][2] = {{n + 1, 2 * n + 1},
                                   {roomy, 2 * roomy + random_below(&random, 2)}};
        for (size_t trial = 0; trial < 2 * kernel_count; trial++) {
            const size_t nlat = grids[trial % 2][0], nlon = grids[trial % 2][1];
            /* Dense plans fold the latitude FFT at these degrees, and the givens plan does not. */
            const sphex_options options = {.plan = (n + trial) % 3 ? SPHEX_PLAN_DENSE
                                                                   : SPHEX_PLAN_GIVENS,
                                           .kernel = kernels[trial / 2]};
            sphex_plan *plan = plan_for(n, nlat, nlon, options);
            assert_at_most(round_trip_error(plan, n, nlat * nlon, 1, coef), 4e-15);
            assert_at_most(vector_round_trip_error(plan, n, nlat * nlon, coef), 1e-14);
            sphex_plan_destroy(plan);
        }
    }
}

static void round_trips_hold_at_degree_1023(void **state)
{
    (void)state;
    test_random random = {1};
    const double *coef = harmonics_random(&random, 1023, 1);
    sphex_plan *plan = plan_for(1023, 1536, 3072, PLANS[0]);
    assert_at_most(round_trip_error(plan, 1023, (size_t)1536 * 3072, 1, coef), 1e-14);
    sphex_plan_destroy(plan);
}

static void single_round_trips_hold_for_every_plan(void **state)
{
    (void)state;
    test_random random = {1};
    for (size_t n = 93; n <= 1023; n *= 11) {
        const double *coef = harmonics_random(&random, n, 2);
        const size_t nlat = 3 * (n + 1) / 2, size = harmonics_size(n);
        double *series = doubles(size), *back = doubles(size);
        for (sphex_plan_kind kind = SPHEX_PLAN_AUTO; kind <= SPHEX_PLAN_BUTTERFLY; kind++) {
            sphex_plan *plan = plan_in(true, n, nlat, 2 * nlat, (sphex_options){.plan = kind});
            const double error = round_trip_error(plan, n, 2 * nlat * nlat, 1, coef);
            assert_at_most(error, 2e-6);
            assert_true(error > 1e-8);
            assert_at_most(vector_round_trip_error(plan, n, 2 * nlat * nlat, coef), 2e-6);
            assert_int_equal(sphex_to_fourier(plan, 1, coef, series), SPHEX_OK);
            assert_int_equal(sphex_from_fourier(plan, 1, series, back), SPHEX_OK);
            assert_at_most(relative_error(size, back, coef), 2e-6);
            sphex_plan_destroy(plan);
        }
    }
}

/* The projections of a scalar and of a vector of degree n, each times a field of degree n/3. */
static double *projected_product(bool single, size_t n, size_t nlat, sphex_options options)
{
    const size_t size = harmonics_size(n), points = 2 * nlat * nlat;
    test_random random = {n};
    double *coef = harmonics_random(&random, n, 2), *projections = doubles(3 * size);
    for (size_t i = 0; i < size; i++)
        coef[size + i] *= (i / (n + 1) + 1) / 2 + i % (n + 1) <= n / 3;
    double *grid = doubles(4 * points);
    sphex_plan *plan = plan_in(single, n, nlat, 2 * nlat, options);
    assert_int_equal(sphex_synthesize(plan, 2, coef, grid), SPHEX_OK);
    assert_int_equal(
        sphex_synthesize_vector(plan, 1, coef, coef, grid + 2 * points, grid + 3 * points),
        SPHEX_OK);
    for (size_t i = 0; i < points; i++)
        for (size_t k = 0; k < 4; k += k ? 1 : 2)
            grid[k * points + i] *= grid[points + i];
    assert_int_equal(sphex_analyze(plan, 1, grid, projections), SPHEX_OK);
    assert_int_equal(sphex_analyze_vector(plan, 1, grid + 2 * points, grid + 3 * points,
                                          projections + size, projections + 2 * size),
                     SPHEX_OK);
    sphex_plan_destroy(plan);
    return projections;
}

static void products_are_projected_on_the_standard_grids(void **state)
{
    (void)state;
    const size_t cases[][2] = {{42, 64}, {85, 128}, {106, 160}, {170, 256}, {213, 320}};
    for (size_t i = 0; i < LENGTH_OF(cases); i++) {
        const size_t n = cases[i][0], size = harmonics_size(n);
        const double *exact = projected_product(false, n, 2 * n + 3, PLANS[1]);
        for (size_t trial = 0; trial < 4; trial++) {
            const double *got = projected_product(trial / 2, n, cases[i][1], PLANS[trial % 2]);
            assert_at_most(relative_error(size, got, exact), trial / 2 ? 2e-6 : 1e-13);
            assert_at_most(relative_error(2 * size, got + size, exact + size),
                           trial / 2 ? 2e-6 : 1e-13);
        }
    }
}

/* The rule that spares high orders the exact quadrature changes at 1.25 (n + 1) and 1.5 n rings. */
static void round_trips_hold_where_the_quadrature_changes(void **state)
{
    (void)state;
    const size_t n = 255, rings[] = {256, 319, 320, 382, 383, 384};
    test_random random = {2};
    const double *coef = harmonics_random(&random, n, 5);
    for (size_t trial = 0; trial < 2 * LENGTH_OF(rings); trial++) {
        sphex_plan *plan = plan_for(n, rings[trial / 2], 512, PLANS[trial % 2]);
        assert_at_most(round_trip_error(plan, n, rings[trial / 2] * 512, 5, coef), 4e-15);
        assert_at_most(vector_round_trip_error(plan, n, rings[trial / 2] * 512, coef), 1e-14);
        sphex_plan_destroy(plan);
    }
}

/* A field of degree 2n loses its upper degrees and nothing else, which cutting its Fourier series
 * would not achieve. The same holds for the divergence and curl of a vector. */
static void analysis_is_the_orthogonal_projection(void **state)
{
    (void)state;
    const size_t n = 50, wide = 2 * n, nlat = wide + 1, nlon = 2 * wide + 1, points = nlat * nlon;
    const size_t size = harmonics_size(n);
    test_random random = {3};
    const double *coef = harmonics_random(&random, wide, 1);
    double *grid = doubles(3 * points), *got = doubles(3 * size);
    for (size_t ring = 0; ring < nlat; ring++) {
        double *row = grid + ring * nlon;
        harmonics_sum_ring(wide, coef, harmonics_colatitude(nlat, ring), nlon, row, row + points,
                           row + 2 * points);
    }
    for (size_t p = 0; p < LENGTH_OF(PLANS); p++) {
        sphex_plan *plan = plan_for(n, nlat, nlon, PLANS[p]);
        assert_int_equal(sphex_analyze(plan, 1, grid, got), SPHEX_OK);
        assert_int_equal(sphex_analyze_vector(plan, 1, grid + points, grid + 2 * points, got + size,
                                              got + 2 * size),
                         SPHEX_OK);
        sphex_plan_destroy(plan);
        for (size_t l = 0; l <= n; l++)
            for (ptrdiff_t m = -(ptrdiff_t)l; m <= (ptrdiff_t)l; m++) {
                const double exact = coef[sphex_index(wide, l, m)];
                const size_t at = sphex_index(n, l, m);
                assert_close(got[at], exact, 3e-14);
                assert_close(got[size + at], -(double)(l * (l + 1)) * exact, 3e-14 * n * wide);
                assert_close(got[2 * size + at], 0, 3e-14 * n * wide);
            }
    }
}

/* Each column of the series, summed at one colatitude, against the Legendre functions there. */
static void check_series(size_t n, size_t step, const double *coef, const double *series)
{
    const long double theta = 1.1L;
    long double *p = scratch_memory(2 * (n + 1) * sizeof *p);
    for (size_t column = 0; column < 2 * n + 1; column++) {
        const size_t m = (column + 1) / 2;
        harmonics_legendre(n, m, theta, p, p + n + 1);
        long double difference = 0;
        for (size_t r = 0; r <= n; r++) {
            const size_t at = (column * (n + 1) + r) * step;
            const long double k = (long double)(r + m % 2);
            difference += series[at] * (m % 2 ? sinl(k * theta) : cosl(k * theta));
            difference -= m + r <= n ? coef[at] * p[m + r] : 0;
        }
        assert_close((double)difference, 0, 8 * DBL_EPSILON * (double)(n + 8));
    }
}

static void fourier_series_are_those_of_the_harmonics(void **state)
{
    (void)state;
    const size_t degrees[] = {1, 2, 9, 70};
    for (size_t trial = 0; trial < LENGTH_OF(degrees) * LENGTH_OF(PLANS); trial++) {
        const size_t n = degrees[trial % LENGTH_OF(degrees)], size = harmonics_size(n), count = 6;
        test_random random = {trial};
        const double *coef = harmonics_random(&random, n, count);
        double *series = doubles(count * size), *back = doubles(count * size);
        sphex_plan *plan = plan_for(n, 0, 0, PLANS[trial / LENGTH_OF(degrees)]);
        assert_int_equal(sphex_to_fourier(plan, count, coef, series), SPHEX_OK);
        check_series(n, 1, coef + 5 * size, series + 5 * size);
        assert_int_equal(sphex_from_fourier(plan, count, series, back), SPHEX_OK);
        assert_at_most(relative_error(count * size, back, coef), 5e-15);

        double *pairs = doubles(count * size);
        for (size_t i = 0; i < count * size; i++)
            pairs[i] = coef[(i / (2 * size) * 2 + i % 2) * size + i / 2 % size];
        assert_int_equal(sphex_to_fourier_complex(plan, count / 2, pairs, series), SPHEX_OK);
        check_series(n, 2, pairs + 4 * size + 1, series + 4 * size + 1);
        assert_int_equal(sphex_from_fourier_complex(plan, count / 2, series, back), SPHEX_OK);
        assert_at_most(relative_error(count * size, back, pairs), 5e-15);
        sphex_plan_destroy(plan);
    }
}

/* The nearest expansion to any series leaves a residual orthogonal to each harmonic. In x =
 * cos(theta) the integrands are polynomials, which Fejer's rule integrates exactly. */
static void the_inverse_is_least_squares(void **state)
{
    (void)state;
    const size_t n = 24, size = harmonics_size(n), nodes = 2 * n + 4;
    test_random random = {4};
    double *series = doubles(size), *exact = scratch_memory(size * sizeof *exact);
    for (size_t i = 0; i < size; i++)
        series[i] = random_normal(&random);
    long double *p = scratch_memory(2 * (n + 1) * sizeof *p);
    for (size_t j = 0; j < nodes; j++) {
        const double theta = (double)harmonics_colatitude(nodes, j);
        double weight = 2.0 / (double)nodes;
        for (size_t k = 2; k < nodes; k += 2)
            weight -= 4 * cos((double)k * theta) / (double)(nodes * (k * k - 1));
        for (size_t column = 0; column < 2 * n + 1; column++) {
            const size_t m = (column + 1) / 2;
            double value = 0;
            for (size_t r = 0; r <= n; r++)
                value += series[column * (n + 1) + r] *
                         (m % 2 ? sin((double)(r + 1) * theta) : cos((double)r * theta));
            harmonics_legendre(n, m, theta, p, p + n + 1);
            for (size_t l = m; l <= n; l++)
                exact[column * (n + 1) + l - m] += weight * value * (double)p[l];
        }
    }
    for (size_t i = 0; i < LENGTH_OF(PLANS); i++) {
        double *coef = doubles(size);
        sphex_plan *plan = plan_for(n, 0, 0, PLANS[i]);
        assert_int_equal(sphex_from_fourier(plan, 1, series, coef), SPHEX_OK);
        sphex_plan_destroy(plan);
        assert_at_most(relative_error(size, coef, exact), 2e-14);
    }
}

static void threads_do_not_change_the_bits(void **state)
{
    (void)state;
    const size_t n = 150, nlat = 227, nlon = 320, size = harmonics_size(n);
    test_random random = {5};
    const double *coef = harmonics_random(&random, n, 1);
    double *grid = doubles(nlat * nlon), *back = doubles(2 * size);
    for (size_t trial = 0; trial < 6; trial++) {
        const sphex_options options = {.plan = (sphex_plan_kind)(1 + trial / 2),
                                       .threads = trial % 2 ? 3 : 1};
        sphex_options used = options;
        assert_int_equal(sphex_options_resolve(n, &used), SPHEX_OK);
        assert_int_equal(used.threads, options.threads);
        sphex_plan *plan = plan_for(n, nlat, nlon, options);
        assert_int_equal(sphex_synthesize(plan, 1, coef, grid), SPHEX_OK);
        assert_int_equal(sphex_analyze(plan, 1, grid, back + trial % 2 * size), SPHEX_OK);
        sphex_plan_destroy(plan);
        if (trial % 2)
            assert_memory_equal(back, back + size, size * sizeof *back);
    }
}

/* A step that blows up is tried again in the same work space. */
static void a_call_with_nan_leaves_no_trace(void **state)
{
    (void)state;
    const size_t n = 37, nlat = 59, nlon = 120, points = nlat * nlon, size = harmonics_size(n);
    test_random random = {6};
    const double *coef = harmonics_random(&random, n, 4);
    for (size_t p = 0; p < LENGTH_OF(PLANS); p++) {
        sphex_plan *plan = plan_for(n, nlat, nlon, PLANS[p]);
        double *bad = doubles(2 * points), *out = doubles(4 * points);
        assert_int_equal(sphex_synthesize_vector(plan, 2, bad, bad, out, out + 2 * points),
                         SPHEX_OK);
        assert_int_equal(sphex_analyze_vector(plan, 2, bad, bad, out, out + 2 * size), SPHEX_OK);
        assert_at_most(round_trip_error(plan, n, points, 4, coef), 4e-15);
        assert_at_most(vector_round_trip_error(plan, n, points, coef), 1e-14);
        sphex_plan_destroy(plan);
    }
}

/* A result that would be subnormal, and a normal one from a subnormal operand. */
static void compute_with_subnormals(void *context)
{
    volatile double smallest_normal = DBL_MIN, subnormal = DBL_MIN / 4;
    double *results = context;
    results[0] = smallest_normal / 4;
    results[1] = subnormal * 8;
}

static void subnormal_numbers_count_as_zero(void **state)
{
    (void)state;
    double results[] = {1, 1};
    sphex_on_threads(1, compute_with_subnormals, results);
    assert_true(results[0] == 0 && results[1] == 0);
}

static void the_floating_point_mode_is_restored(void **state)
{
    (void)state;
    test_random random = {7};
    sphex_plan *plan = plan_for(8, 9, 17, PLANS[0]);
    assert_at_most(round_trip_error(plan, 8, 153, 1, harmonics_random(&random, 8, 1)), 4e-15);
    sphex_plan_destroy(plan);
    volatile double smallest_normal = DBL_MIN;
    volatile double subnormal = smallest_normal / 4;
    assert_true(subnormal * 4 == DBL_MIN);
}

static void invalid_calls_return_an_error(void **state)
{
    (void)state;
    const size_t sizes[][3] = {{0, 4, 8},
                               {8, 8, 17},
                               {8, 9, 16},
                               {8, 9, 0},
                               {SIZE_MAX, 0, 0},
                               {8, SIZE_MAX, 17},
                               {SPHEX_MAX_DEGREE + 1, 0, 0}};
    sphex_plan *plan = NULL;
    for (size_t i = 0; i < LENGTH_OF(sizes); i++) {
        assert_int_equal(sphex_plan_create(sizes[i][0], sizes[i][1], sizes[i][2], NULL, &plan),
                         SPHEX_INVALID);
        assert_null(plan);
    }
    assert_int_equal(sphex_plan_create(8, 0, 0, &(sphex_options){.stride = 3}, &plan),
                     SPHEX_INVALID);
    double values[200] = {0};
    plan = plan_for(8, 0, 0, PLANS[0]);
    assert_int_equal(sphex_synthesize(plan, 1, values, values), SPHEX_INVALID);
    assert_int_equal(sphex_to_fourier(plan, 1, NULL, values), SPHEX_INVALID);
    sphex_plan_destroy(plan);
}

static void exhausted_memory_returns_an_error(void **state)
{
    (void)state;
#ifdef SPHEX_SANITIZED
    skip(); /* the sanitizer has mapped far more than any cap */
#else
    struct rlimit old, capped;
    assert_int_equal(getrlimit(RLIMIT_AS, &old), 0);
    const rlim_t mapped = strtoul(read_file("/proc/self/statm", NULL), NULL, 10) * getpagesize();
    assert_int_equal(setrlimit(RLIMIT_AS, &(struct rlimit){mapped + (200 << 20), old.rlim_max}), 0);
    assert_int_equal(getrlimit(RLIMIT_AS, &capped), 0);
    if (capped.rlim_cur == old.rlim_cur)
        skip_for_lack_of("a cap on memory, which an emulator ignores");
    sphex_plan *plan = NULL;
    const sphex_options options = {.plan = SPHEX_PLAN_DENSE, .stride = 2, .threads = 1};
    const sphex_status status = sphex_plan_create(1500, 0, 0, &options, &plan);
    assert_int_equal(setrlimit(RLIMIT_AS, &old), 0);
    assert_int_equal(status, SPHEX_NO_MEMORY);
    assert_null(plan);
#endif
}

/* An argument names the one test to run. */
int main(int argc, char **argv)
{
    if (argc > 1)
        cmocka_set_test_filter(argv[1]);
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_first_harmonics_are_x_y_and_z),
        cmocka_unit_test(every_plan_equals_direct_summation),
        cmocka_unit_test(every_length_of_fft_equals_direct_summation),
        cmocka_unit_test(products_are_projected_on_the_standard_grids),
        cmocka_unit_test(single_round_trips_hold_for_every_plan),
        cmocka_unit_test(deep_butterflies_equal_direct_summation),
        cmocka_unit_test(round_trips_hold_at_every_degree),
        cmocka_unit_test(round_trips_hold_at_degree_1023),
        cmocka_unit_test(round_trips_hold_where_the_quadrature_changes),
        cmocka_unit_test(analysis_is_the_orthogonal_projection),
        cmocka_unit_test(fourier_series_are_those_of_the_harmonics),
        cmocka_unit_test(the_inverse_is_least_squares),
        cmocka_unit_test(threads_do_not_change_the_bits),
        cmocka_unit_test(a_call_with_nan_leaves_no_trace),
        cmocka_unit_test(subnormal_numbers_count_as_zero),
        cmocka_unit_test(the_floating_point_mode_is_restored),
        cmocka_unit_test(invalid_calls_return_an_error),
        cmocka_unit_test(exhausted_memory_returns_an_error),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
