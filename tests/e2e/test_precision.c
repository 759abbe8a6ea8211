/* Single precision against double, and what it must keep exactly. */
#include <math.h>

#include "support/runs.h"
#include "support/trial.h"

static const char *const single[] = {"resolution.precision=single", NULL};

/* Every kind of input and of operation that a ring can have. */
static void n_is_that_of_double_precision_to_rounding(void **state)
{
    (void)state;
    static const char config[] =
        "model = \"general\"; resolution = { degree = 30; grid = [47, 90]; };"
        "equations = {"
        "  u = \"u*noise(3) + sin(lon + t)*x*y*u - z*zonal(u^2) + max(u, 0.1) - min(u, x)"
        "        + sqrt(abs(u) + 1)/(2 + u^2) + if(lat > 0, u, t)*cos(lat - t) - div(u*V)/9\";"
        "  V = \"-advect(V, V)/9 + u*grad(invlap(u^2))\"; };"
        "initial = { u = \"noise(8)\"; V = \"grad(noise(5))/5\"; };"
        "time = { start = 0.3; end = 1; step = 0.01; };";
    trial runs[2] = {0};
    for (size_t i = 0; i < 2; i++) {
        trial_start(&runs[i], config, i ? single : NULL);
        trial_differentiate(&runs[i]);
    }
    for (size_t k = 0, size = runs[0].layout->size; k < 3; k++) {
        const double error = relative_error(size, trial_state(&runs[1]) + k * size,
                                            trial_state(&runs[0]) + k * size);
        assert_at_most(error, 3e-6);
        assert_true(error > 1e-8);
    }
    trial_end(&runs[0]);
    trial_end(&runs[1]);
}

#define MOUNTAIN(initial)                                                                          \
    "model = \"shallow_water\"; resolution = { degree = 42; }; time = { end = 1; step = 1; };"     \
    "topography = \"2000*max(0, 1 - distance(30*deg, 270*deg)/(pi/9))\";"                          \
    "dissipation = { diffusion = 1e5; }; initial = { v = 0;" initial "};"

static void mass_is_conserved_to_double_rounding(void **state)
{
    (void)state;
    static const char flow[] =
        MOUNTAIN("u = \"20*cos(lat)\"; h = \"5960 - 968*z^2 - topography\";");
    trial runs[2] = {0};
    for (size_t i = 0; i < 2; i++) {
        trial_start(&runs[i], flow, i ? single : NULL);
        const double mass = trial_scalar(&runs[i], "mass");
        trial_advance(&runs[i], 5 * 86400, 240);
        assert_close(trial_scalar(&runs[i], "mass") / mass, 1, 1e-14);
    }
    assert_at_most(relative_error(runs[0].setup->streams->nlat * runs[0].setup->streams->nlon,
                                  trial_field(&runs[1], "u"), trial_field(&runs[0], "u")),
                   1e-5);
    trial_end(&runs[0]);
    trial_end(&runs[1]);
}

static void a_lake_stays_at_rest(void **state)
{
    (void)state;
    trial run = {0};
    trial_start(&run, MOUNTAIN("u = 0; h = \"5960 - topography\";"), single);
    trial_advance(&run, 2 * 86400, 96);
    assert_at_most(hypot(trial_scalar(&run, "u_rms"), trial_scalar(&run, "v_rms")), 1e-11);
    trial_end(&run);
}

static void single_precision_warns_of_what_it_cannot_hold(void **state)
{
    (void)state;
    write_text("a.cfg",
               "model = \"general\"; resolution = { degree = 15; precision = \"single\"; };"
               "equations = { u = \"lap(u) - u^3\"; }; initial = { u = \"x*y\"; };"
               "time = { end = 1; step = 0.1; }; output = { precision = \"double\"; };");
    const char *const cases[][2] = {{"equations.u=-(1e25*u)*(u*u)^0.5", "initial.u=1e-25*x*y"},
                                    {"equations.u=-sin(u - 1e7)", "initial.u=1e7 + x*y"}};
    assert_lacks(sphex_ok("run", "a.cfg", "--output", "a").err, "warning");
    for (size_t i = 0; i < 2 * LENGTH_OF(cases); i++)
        assert_contains(sphex_ok(i % 2 ? "check" : "run", "a.cfg", "--set", cases[i / 2][0],
                                 "--set", cases[i / 2][1], i % 2 ? NULL : "--overwrite")
                            .err,
                        "single precision does not hold the nonlinear terms of 'u'");
    assert_contains(
        sphex_ok("check", "a.cfg", "--set", "time.step=", "--set", "time.tolerance=1e-10").err,
        "below the rounding of single precision");
}

static void converge_tells_rounding_from_the_other_errors(void **state)
{
    (void)state;
    write_text("a.cfg",
               "model = \"general\"; resolution = { degree = 31; precision = \"single\"; };"
               "equations = { u = \"lap(u)/9 - u^3\"; }; initial = { u = \"x*y\"; };"
               "time = { end = 1; step = 0.005; }; output = { every = 1; };");
    const char *report = sphex_ok("converge", "a.cfg").out;
    assert_contains(report, "\nu  ");
    assert_contains(report, "Refine the precision");
    assert_contains(sphex_ok("converge", "a.cfg", "--set", "time.step=0.5").out, "Refine the step");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        scratch_test(n_is_that_of_double_precision_to_rounding),
        scratch_test(mass_is_conserved_to_double_rounding),
        scratch_test(converge_tells_rounding_from_the_other_errors),
        scratch_test(a_lake_stays_at_rest),
        scratch_test(single_precision_warns_of_what_it_cannot_hold),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
