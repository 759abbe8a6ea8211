/* Formulas at arbitrary points, against direct summation and closed forms. */
#include <math.h>

#include "discrete/points.h"
#include "support/harmonics.h"
#include "support/maps.h"
#include "support/trial.h"

enum { MOST_FORMULAS = 8, NLON = 8, RINGS = 12, POINTS = RINGS * NLON };

static const char *const KERNELS[] = {[SPHEX_KERNEL_PORTABLE] = "portable",
                                      [SPHEX_KERNEL_AVX2] = "avx2",
                                      [SPHEX_KERNEL_AVX512] = "avx512"};

typedef struct {
    double lat[POINTS], lon[POINTS], values[MOST_FORMULAS][POINTS];
} samples;

/* Rings at both poles, next to them and anywhere, with longitudes from -2 pi to 2 pi. */
static samples *choose_points(void)
{
    static const double special[] = {SPHEX_PI / 2, -SPHEX_PI / 2, 1.5707, -1.56, 0};
    test_random random = {7};
    samples *at = scratch_memory(sizeof *at);
    for (size_t ring = 0; ring < RINGS; ring++) {
        const double lat =
            ring < LENGTH_OF(special) ? special[ring] : random_uniform(&random, -1.5, 1.5);
        for (size_t i = 0; i < NLON; i++) {
            at->lat[ring * NLON + i] = lat;
            at->lon[ring * NLON + i] = 2 * SPHEX_PI * ((double)i / NLON - (double)(ring % 2));
        }
    }
    return at;
}

/* The run's output fields, in calls of `piece` points. */
static void evaluate(trial *run, sphex_window window, size_t piece, samples *at)
{
    const system_stream *stream = run->setup->streams;
    formula_id formulas[MOST_FORMULAS];
    for (size_t k = 0; k < stream->count; k++)
        formulas[k] = stream->fields[k].formula;
    point_formulas *points = NULL;
    assert_true(
        points_create_with(&run->sim.where, window, stream->count, formulas, &points, &run->error));
    points_load(points, 0, scratch_memory(run->layout->size * sizeof(double)));
    for (size_t pass = 0; pass < 2; pass++) {
        for (size_t first = 0; first < POINTS; first += piece) {
            double *values[MOST_FORMULAS];
            for (size_t k = 0; k < MOST_FORMULAS; k++)
                values[k] = at->values[k] + first;
            points_evaluate(points, first % run->layout->threads,
                            piece < POINTS - first ? piece : POINTS - first, at->lat + first,
                            at->lon + first, values);
        }
        points_load(points, 0.75, trial_state(run));
    }
    points_destroy(points);
}

static const char *white_config(size_t degree, const char *kernel)
{
    return text_of("model = \"general\"; resolution = { degree = %zu; kernel = \"%s\"; };"
                   "equations = { a = \"0\"; }; initial = { a = \"noise(0, %zu)\"; };"
                   "time = { end = 1; step = 1; };"
                   "output = { fields = [\"a\", \"e\", \"n\"];"
                   "  derived = { e = \"east(grad(a))\"; n = \"north(grad(a))\"; }; };",
                   degree, kernel, degree);
}

/* The largest error of a field and its gradient, over the largest value of each. */
static double white_error(size_t n, const char *kernel, sphex_window window,
                          const char *const *overrides)
{
    trial run = {0};
    trial_start(&run, white_config(n, kernel), overrides);
    double *coef = scratch_memory(harmonics_size(n) * sizeof *coef);
    for (ptrdiff_t l = 0; l <= (ptrdiff_t)n; l++)
        for (ptrdiff_t m = -l; m <= l; m++)
            coef[sphex_index(n, (size_t)l, m)] = trial_coefficient(&run, 0, (size_t)l, m);
    samples *at = choose_points(), *exact = choose_points();
    evaluate(&run, window, POINTS, at);
    trial_end(&run);

    /* The sum's derivative loses digits at a pole, so there the gradient is that of order 1. */
    for (size_t i = 0; i < POINTS; i += NLON)
        harmonics_sum_ring(n, coef, acosl(0) - at->lat[i], NLON, exact->values[0] + i,
                           exact->values[1] + i, exact->values[2] + i);
    long double *p = scratch_memory(2 * (n + 1) * sizeof *p);
    for (size_t i = 0; i < 2 * NLON; i++) {
        const long double theta = acosl(0) - at->lat[i], lon = at->lon[i];
        harmonics_legendre(n, 1, theta, p, p + n + 1);
        long double c = 0, s = 0;
        for (size_t l = 1; l <= n; l++) {
            c += coef[sphex_index(n, l, 1)] * p[l] / (sinl(theta) * sqrtl(SPHEX_PI));
            s += coef[sphex_index(n, l, -1)] * p[l] / (sinl(theta) * sqrtl(SPHEX_PI));
        }
        exact->values[1][i] = (double)(s * cosl(lon) - c * sinl(lon));
        exact->values[2][i] = (double)(-cosl(theta) * (c * cosl(lon) + s * sinl(lon)));
    }
    double worst = 0;
    for (size_t k = 0; k < 3; k++) {
        const double error = largest_difference(POINTS, at->values[k], exact->values[k]) /
                             largest_difference(POINTS, at->values[3], exact->values[k]);
        worst = error <= worst ? worst : error;
    }
    return worst;
}

static void white_fields_are_exact(void **state)
{
    (void)state;
    static const size_t degrees[] = {1, 2, 15, 40, 127};
    sphex_kernel_kind kinds[3];
    for (size_t k = harmonics_kernels(kinds); k-- > 0;) {
        for (size_t i = 0; i < LENGTH_OF(degrees); i++)
            assert_at_most(white_error(degrees[i], KERNELS[kinds[k]], SPHEX_WINDOW_EXACT, NULL),
                           1e-13);
        assert_at_most(white_error(15, KERNELS[kinds[k]], SPHEX_WINDOW_NARROW, NULL), 1e-9);
        assert_at_most(white_error(63, KERNELS[kinds[k]], SPHEX_WINDOW_NARROW, NULL), 3e-4);
    }
    const char *const plans[] = {"resolution.transform=givens", "resolution.transform=butterfly",
                                 "resolution.stride=2", "resolution.stride=12",
                                 "resolution.precision=single"};
    for (size_t i = 0; i < LENGTH_OF(plans); i++)
        assert_at_most(white_error(72, "auto", SPHEX_WINDOW_EXACT, ARGS(plans[i])), 1e-13);
}

static const char *const FORMULAS =
    "model = \"general\"; resolution = { degree = 20; }; time = { end = 1; step = 1; };"
    "equations = { a = \"0\"; }; initial = { a = \"x + z\"; };"
    "output = { fields = [\"b\", \"c\", \"d\", \"e\", \"f\"]; derived = {"
    "  b = \"exp(a*t) + y*lat + lon\"; c = \"lap(a*z)\"; d = \"a*zonal((a - zonal(a))^2)\";"
    "  e = \"east(grad(y))*a\"; f = \"2*t\"; }; };";

static void formulas_have_their_closed_forms(void **state)
{
    (void)state;
    trial run = {0};
    trial_start(&run, FORMULAS, NULL);
    samples *at = choose_points();
    evaluate(&run, SPHEX_WINDOW_EXACT, POINTS, at);
    for (size_t i = 0; i < POINTS; i++) {
        const double lat = at->lat[i], lon = 2 * SPHEX_PI * (double)(i % NLON) / NLON;
        const double x = cos(lat) * cos(lon), y = cos(lat) * sin(lon), z = sin(lat), a = x + z;
        assert_close(at->values[0][i], exp(0.75 * a) + y * lat + lon, 1e-13);
        assert_close(at->values[1][i], 2 - 6 * a * z, 1e-11);
        assert_close(at->values[2][i], a * (1 - z * z) / 2, 1e-13);
        assert_close(at->values[3][i], cos(lon) * a, 1e-12);
        assert_close(at->values[4][i], 1.5, 0);
    }
    trial_end(&run);
}

static void data_keeps_its_directions_at_the_poles(void **state)
{
    (void)state;
    map_function *const exact[] = {map_east_wind, map_north_wind, map_scalar};
    for (size_t k = 0; k < LENGTH_OF(exact); k++)
        write_map(text_of("%zu.nc", k), &(map_layout){.nlat = 12, .nlon = 24}, exact[k]);
    trial run = {0};
    trial_start(&run,
                "model = \"general\"; resolution = { degree = 8; }; time = { end = 1; step = 1; };"
                "equations = { a = \"0\"; }; initial = { a = \"0\"; };"
                "data = { U = { file = \"0.nc\"; variable = \"field\"; };"
                "  V = { file = \"1.nc\"; variable = \"field\"; };"
                "  S = { file = \"2.nc\"; variable = \"field\"; }; };"
                "output = { fields = [\"b\", \"c\", \"d\"]; derived = {"
                "  b = \"east(vector(U, V))\"; c = \"north(vector(U, V))\"; d = \"S\"; }; };",
                NULL);
    samples *at = choose_points();
    evaluate(&run, SPHEX_WINDOW_EXACT, POINTS, at);
    for (size_t k = 0; k < LENGTH_OF(exact); k++)
        for (size_t i = 0; i < POINTS; i++)
            assert_close(at->values[k][i], exact[k](at->lat[i], at->lon[i]), 1e-12);
    trial_end(&run);
}

static void bits_depend_on_no_division(void **state)
{
    (void)state;
    sphex_kernel_kind kinds[3];
    const size_t kernels = harmonics_kernels(kinds);
    for (size_t k = 0; k <= kernels; k++) {
        const char *config = k < kernels ? white_config(70, KERNELS[kinds[k]]) : FORMULAS;
        samples *whole = choose_points(), *parts = choose_points();
        trial one = {0}, three = {.threads = 3};
        trial_start(&one, config, NULL);
        trial_start(&three, config, NULL);
        evaluate(&one, SPHEX_WINDOW_EXACT, POINTS, whole);
        for (size_t piece = 1; piece < 14; piece += 6) {
            evaluate(&three, SPHEX_WINDOW_EXACT, piece, parts);
            assert_memory_equal(whole, parts, sizeof *whole);
        }
        trial_end(&one);
        trial_end(&three);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {scratch_test(white_fields_are_exact),
                                       scratch_test(formulas_have_their_closed_forms),
                                       scratch_test(data_keeps_its_directions_at_the_poles),
                                       scratch_test(bits_depend_on_no_division)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
