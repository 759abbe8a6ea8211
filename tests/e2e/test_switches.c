/* Steps land on the times at which a formula switches. */
#include <math.h>

#include "support/runs.h"

static void write_config(const char *rate)
{
    write_text("a.cfg", text_of("model = \"general\"; resolution = { degree = 3; };\n"
                                "equations = { u = \"%s\"; }; initial = { u = 0; };\n"
                                "time = { end = 100; };\n",
                                rate));
}

/* "time.tolerance=..." asks for adaptive steps. */
static double integral(const char *setting)
{
    sphex_ok("run", "a.cfg", "--output", "a", "--overwrite", "--quiet", "--set", setting);
    assert_int_equal(read_dimension("a/fields.nc", "time"), 21);
    return read_last("a/diagnostics.nc", "u_mean");
}

/* Each is a polynomial of degree 3 or less between its switches, so any step is exact. */
static void piecewise_polynomials_are_integrated_exactly(void **state)
{
    (void)state;
    const struct {
        const char *rate;
        double integral;
    } cases[] = {
        {"0.01*lap(u) + 10*(t > 43.2)*(t < 43.7)", 5},
        {"if(t < 1, 1, 0)", 1},
        {"(t <= 5) + (t >= 95) + (t > 0) + (t == 50)", 110},
        {"t^2*(t > 0.1*3*50 and t < 20)", (8000 - 3375) / 3.0},
        {"1e6*(abs(t - 61.3) < 5e-7)", 1},
        {"mod(t, 7) < 0.5", 7.5},
        {"mod(t, 7)", 14 * 24.5 + 2},
        {"floor(t/30) + ceil(t/40) + round(t/70)", 120 + 180 + 65},
        {"heaviside(t - 12.3) + sign(t - 50.5)", 87.7 - 1},
        {"clamp(t - 11, 0, 2) + max(0, 1 - abs(t - 33.3))", 2 + 174 + 1},
        {"sin(2*pi*t/20) > 0.5", 100 / 3.0},
        {"wrap(pi*t/16) > 0", 52},
        {"(t^2 < 2)*(1 + z)", M_SQRT2},
        {"(sin(t)^2 + cos(t)^2 < 2) + (mod(t, 1) < t - floor(t) - 0.5)", 100},
    };
    const char *const settings[] = {"time.step=0.7", "time.step=100", "time.tolerance=1e-6"};
    for (size_t i = 0; i < LENGTH_OF(cases); i++) {
        write_config(cases[i].rate);
        for (size_t k = 0; k < LENGTH_OF(settings); k++) {
            const double found = integral(settings[k]);
            /* The ends of the shortest pulse are doubles 7e-15 apart. */
            if (!(fabs(found - cases[i].integral) <= (i == 4 ? 2e-8 : 1e-12) * cases[i].integral))
                fail_msg("%s with %s gives %.17g", cases[i].rate, settings[k], found);
        }
    }
}

/* Near their zeros, these arguments are lost in rounding. */
static void rounding_makes_no_switches(void **state)
{
    (void)state;
    const struct {
        const char *rate;
        double integral;
    } cases[] = {{"clamp(t/1.3 - sin(2*pi*t/1.3)/(2*pi), 0, 1)", 100 - 0.65},
                 {"max(0, min(1, t - sin(2*pi*t)/(2*pi)))", 99.5},
                 {"max(0, 1 - (1 + t)*exp(-t))", 98},
                 {"exp(1 - t - exp(-t))", M_E - 1},
                 {"(t - log(1 + t) > 0) + (t + 1e6 > 1e6) + (t + 1e6 < 1e6 + 7.3)", 207.3},
                 {"(sin(t)^2 + cos(t)^2 < 1)*1e-12 + 1", 100}};
    for (size_t i = 0; i < LENGTH_OF(cases); i++) {
        write_config(cases[i].rate);
        for (size_t k = 0; k < 2; k++) {
            sphex_ok("run", "a.cfg", "--output", "a", "--overwrite", "--set", "initial.u=1",
                     "--set", k ? "time.tolerance=1e-8" : "time.step=0.1");
            assert_close(read_last("a/diagnostics.nc", "u_mean"), 1 + cases[i].integral, 1e-5);
            assert_at_most(checkpoint_number("a", "checkpoint.nc", "steps"), 1100);
        }
    }
}

static void the_order_is_kept_and_converge_sees_it(void **state)
{
    (void)state;
    write_config("-u/30 + if(t < 41, cos(t/10), 0)");
    const double forced =
                     (cos(4.1) / 30 + sin(4.1) / 10 - exp(-41.0 / 30) / 30) / (1 / 900.0 + 0.01),
                 exact = forced * exp(-59.0 / 30);
    const double coarse = fabs(integral("time.step=1") - exact),
                 fine = fabs(integral("time.step=0.5") - exact);
    assert_close(log2(coarse / fine), 4, 0.1);
    const char *table = sphex_ok("converge", "a.cfg", "--set", "time.step=1").out;
    assert_close(number_after(table, "\nu "), coarse / fabs(exact), 0.05 * coarse / fabs(exact));
}

static void adaptive_steps_find_a_smooth_pulse_and_keep_their_bound(void **state)
{
    (void)state;
    write_config("exp(-((t - 43.4)/0.05)^2) + sech((t - 71.3)/0.01)^2");
    assert_close(integral("time.tolerance=1e-8"), 0.05 * sqrt(M_PI) + 0.02, 1e-7);
    write_config("cos((t - 51.2)/20)^100000*(abs(t - 50) < 20)");
    assert_close(integral("time.tolerance=1e-8"), 20 * sqrt(2 * M_PI / 100000.5), 1e-7);
    write_config("1");
    integral("time.max_step=0.5");
    assert_close(checkpoint_number("a", "checkpoint.nc", "last_step"), 0.5, 1e-12);
    assert_close(checkpoint_number("a", "checkpoint.nc", "steps"), 202, 2);
}

static void a_fixed_step_that_passes_over_smooth_forcing_is_warned_of(void **state)
{
    (void)state;
    const char *const rates[] = {"exp(-((t - 43.4)/0.05)^2)", "sech((t - 71.3)/0.01)^2",
                                 "max(0, cos(lon - 20*t))"};
    for (size_t i = 0; i < LENGTH_OF(rates); i++) {
        write_config(rates[i]);
        assert_contains(sphex_ok("converge", "a.cfg", "--set", "time.step=1").err, "too fast");
        assert_lacks(sphex_ok("check", "a.cfg", "--set", "time.step=0.02").err, "too fast");
    }
    write_config("sin(20*mod(t, 0.1)) + exp(-t/3)");
    assert_lacks(sphex_ok("check", "a.cfg", "--set", "time.step=1").err, "too fast");
}

static void a_run_stopped_after_every_step_has_the_same_bits(void **state)
{
    (void)state;
    write_config("(1 + x - u^2)*(mod(t, 0.7) < 0.25) + abs(t - 1)");
    const char *const settings[] = {"time.step=0.2", "time.tolerance=1e-2"};
    for (size_t k = 0; k < LENGTH_OF(settings); k++) {
        sphex_ok("run", "a.cfg", "--output", "plain", "--overwrite", "--set", settings[k], "--set",
                 "time.end=2", "--set", "output.every=0.5");
        int status =
            sphex("run", "a.cfg", "--output", "chain", "--overwrite", "--set", settings[k], "--set",
                  "time.end=2", "--set", "output.every=0.5", "--wall-time", "1e-9")
                .status;
        assert_int_equal(status, 75);
        while (status == 75)
            status = sphex("resume", "chain", "--wall-time", "1e-9").status;
        assert_int_equal(status, 0);
        assert_same_run("plain", "chain");
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        scratch_test(piecewise_polynomials_are_integrated_exactly),
        scratch_test(rounding_makes_no_switches),
        scratch_test(the_order_is_kept_and_converge_sees_it),
        scratch_test(adaptive_steps_find_a_smooth_pulse_and_keep_their_bound),
        scratch_test(a_fixed_step_that_passes_over_smooth_forcing_is_warned_of),
        scratch_test(a_run_stopped_after_every_step_has_the_same_bits),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
