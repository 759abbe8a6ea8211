/* Records stand at start + k * every and at the end, and the solution is that of their time. */
#include <math.h>

#include "support/runs.h"

/* With u' = 1 the field itself is the clock that the steps have added up. */
static const char *clock_config(const char *time, const char *every)
{
    write_text("clock.cfg",
               text_of("model = \"reaction_diffusion\"; resolution = { degree = 2; };\n"
                       "equations = { u = \"1\"; w = \"2*t\"; };\n"
                       "initial = { u = \"t\"; w = \"t^2\"; };\n"
                       "time = { %s }; output = { %s };\n",
                       time, every));
    return "clock.cfg";
}

static void assert_records(const char *folder, size_t count, const double *times)
{
    const char *diagnostics = text_of("%s/diagnostics.nc", folder);
    const variable_data in_fields = read_variable(text_of("%s/fields.nc", folder), "time");
    const variable_data in_series = read_variable(diagnostics, "time");
    assert_int_equal(in_fields.count, count);
    assert_int_equal(in_series.count, count);
    assert_memory_equal(in_fields.values, times, count * sizeof *times);
    assert_memory_equal(in_series.values, times, count * sizeof *times);
    if (!has_variable(diagnostics, "w_mean"))
        return;
    const double *u = read_variable(diagnostics, "u_mean").values;
    const double *w = read_variable(diagnostics, "w_mean").values;
    for (size_t k = 0; k < count; k++) {
        assert_close(u[k], times[k], 1e-12 * (1 + fabs(times[k])));
        assert_close(w[k], times[k] * times[k], 1e-12 * (1 + times[k] * times[k]));
    }
}

static void a_step_that_divides_the_interval_only_on_paper(void **state)
{
    (void)state;
    sphex_ok("run", clock_config("end = 3; step = \"1/6\";", "every = 1;"));
    assert_records("runs/clock", 4, (double[]){0, 1, 2, 3});
    assert_close(read_last("runs/clock/diagnostics.nc", "steps"), 18, 0);
}

static void a_step_that_does_not_divide_the_interval(void **state)
{
    (void)state;
    sphex_ok("run", water_config(), "--set", "time.step=125 s", "--set", "output.every=6 h",
             "--set", "time.end=12 h", "--set", "resolution.degree=5");
    assert_records("runs/water", 3, (double[]){0, 21600, 43200});
    assert_close(read_last("runs/water/diagnostics.nc", "steps"), 2 * 173, 0);
}

static void an_end_between_output_times(void **state)
{
    (void)state;
    sphex_ok("run", clock_config("end = 1.05; step = 0.1;", "every = 0.5;"));
    assert_records("runs/clock", 4, (double[]){0, 0.5, 1, 1.05});
    assert_close(read_last("runs/clock/diagnostics.nc", "steps"), 11, 0);

    sphex_ok("resume", "runs/clock", "--set", "time.end=2");
    assert_records("runs/clock", 6, (double[]){0, 0.5, 1, 1.05, 1.5, 2});
}

static void a_start_other_than_zero(void **state)
{
    (void)state;
    sphex_ok("run", clock_config("start = -0.7; end = 0.3; step = 0.07;", "every = 0.3;"));
    assert_records("runs/clock", 5, (double[]){-0.7, -0.7 + 0.3, -0.7 + 0.6, -0.7 + 3 * 0.3, 0.3});
}

static void a_thousand_records_at_an_irrational_interval(void **state)
{
    (void)state;
    double times[1001];
    for (size_t k = 0; k < 1000; k++)
        times[k] = (double)k * (sqrt(2) / 1000);
    times[1000] = sqrt(2);
    const char *const steps[] = {"step = 0.001;", "tolerance = 1e-8;"};
    for (size_t i = 0; i < LENGTH_OF(steps); i++) {
        const char *time = text_of("end = \"sqrt(2)\"; %s", steps[i]);
        sphex_ok("run", clock_config(time, "every = \"sqrt(2)/1000\";"), "--overwrite");
        assert_records("runs/clock", LENGTH_OF(times), times);
    }
}

/* In binary, 3 * 0.1 is above 0.3 and 3 * 0.3 is below 0.9. */
static void an_end_within_rounding_of_an_output_time(void **state)
{
    (void)state;
    sphex_ok("run", clock_config("end = 0.3; step = 0.03;", "every = 0.1;"));
    assert_records("runs/clock", 4, (double[]){0, 0.1, 0.2, 0.3});
    sphex_ok("resume", "runs/clock", "--set", "time.end=0.5");
    sphex_ok("run", "clock.cfg", "--set", "time.end=0.5", "--output", "plain");
    assert_same_run("runs/clock", "plain");

    sphex_ok("run", clock_config("end = 0.9; step = 0.1;", "every = 0.3;"), "--overwrite");
    assert_records("runs/clock", 4, (double[]){0, 0.3, 0.6, 0.9});
    assert_close(read_last("runs/clock/diagnostics.nc", "steps"), 9, 0);
}

static void an_interval_and_a_step_longer_than_the_run(void **state)
{
    (void)state;
    sphex_ok("run", clock_config("end = 2; step = 1e15;", "every = 1e12;"));
    assert_records("runs/clock", 2, (double[]){0, 2});
    assert_close(read_last("runs/clock/diagnostics.nc", "steps"), 1, 0);
}

static void the_default_interval_is_fixed_at_the_first_start(void **state)
{
    (void)state;
    sphex_ok("run", clock_config("end = 5; step = 0.25;", ""));
    sphex_ok("resume", "runs/clock", "--set", "time.end=10");
    double times[41];
    for (size_t k = 0; k < LENGTH_OF(times); k++)
        times[k] = 0.25 * (double)k;
    assert_records("runs/clock", LENGTH_OF(times), times);
}

static void times_that_the_clock_cannot_tell_apart_are_refused(void **state)
{
    (void)state;
    const char *config = clock_config("start = 1e9; end = 1000000001; step = 1e-8;", "every = 1;");
    assert_contains(assert_status(sphex("run", config), 2).err, "time.step");
    config = clock_config("end = 1; step = 0.1;", "every = 1e-11;");
    assert_contains(assert_status(sphex("run", config), 2).err, "output.every");
    assert_false(file_exists("runs"));
}

static void checkpoints_do_not_change_the_steps(void **state)
{
    (void)state;
    const char *const steps[] = {"time.step=0.05", "time.step="};
    for (size_t i = 0; i < LENGTH_OF(steps); i++) {
        sphex_ok("run", pattern_config(), "--set", steps[i], "--output", "plain", "--overwrite");
        sphex_ok("run", "pattern.cfg", "--set", steps[i], "--set", "checkpoint.every=0.13",
                 "--overwrite");
        assert_same_run("runs/pattern", "plain");
        assert_at_least(checkpoint_number("runs/pattern", "checkpoint.previous.nc", "time"), 0.78);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        scratch_test(a_step_that_divides_the_interval_only_on_paper),
        scratch_test(a_step_that_does_not_divide_the_interval),
        scratch_test(an_end_between_output_times),
        scratch_test(a_start_other_than_zero),
        scratch_test(a_thousand_records_at_an_irrational_interval),
        scratch_test(an_end_within_rounding_of_an_output_time),
        scratch_test(an_interval_and_a_step_longer_than_the_run),
        scratch_test(the_default_interval_is_fixed_at_the_first_start),
        scratch_test(times_that_the_clock_cannot_tell_apart_are_refused),
        scratch_test(checkpoints_do_not_change_the_steps),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
