/* A blow-up stops the run with advice that works, and trouble on the way is warned of once. */
#include <math.h>
#include <string.h>

#include "support/checkpoints.h"
#include "support/runs.h"

static const char *scalar_config(const char *equation, const char *initial, const char *time)
{
    write_text("one.cfg", text_of("model = \"reaction_diffusion\"; resolution = { degree = 15; };\n"
                                  "equations = { amount = \"%s\"; };\n"
                                  "initial = { amount = \"%s\"; };\n"
                                  "time = { %s };\n",
                                  equation, initial, time));
    return "one.cfg";
}

static void assert_sound_files(const char *folder, const char *field, double low, double high)
{
    const variable_data values = read_variable(text_of("%s/fields.nc", folder), field);
    for (size_t i = 0; i < values.count; i++)
        assert_true(values.values[i] > low && values.values[i] < high);
    const variable_data rms =
        read_variable(text_of("%s/diagnostics.nc", folder), text_of("%s_rms", field));
    assert_int_equal(rms.count, values.shape[0]);
    assert_true(isfinite(rms.values[rms.count - 1]));
    fault error;
    assert_true(checkpoint_verify(text_of("%s/checkpoint.nc", folder), &error));
}

static void a_step_too_long_for_the_reaction(void **state)
{
    (void)state;
    const char *config =
        scalar_config("0.1*lap(amount) - amount^3", "10 + z", "end = 4; step = 0.2;");
    const process_result result = assert_status(sphex("run", config, "--output", "out"), 3);
    assert_contains(result.err, "blew up at t = ");
    assert_contains(result.err, "'amount'");
    assert_contains(result.err, "the step is too long for the nonlinear terms. Lower time.step");
    assert_sound_files("out", "amount", -INFINITY, INFINITY);
    assert_close(checkpoint_number("out", "checkpoint.nc", "time"), 0, 0);

    assert_status(run_printed_command(result), 0);
    assert_sound_files("out", "amount", 0, 11);
    assert_close(read_last("out/diagnostics.nc", "amount_mean"), 1 / sqrt(0.01 + 2 * 4), 1e-3);
}

/* The decay quickens until the step is unstable, near t = 28. The checkpoints just before the
 * blow-up hold garbage. */
static void the_advice_passes_over_checkpoints_that_are_already_garbage(void **state)
{
    (void)state;
    const char *config =
        scalar_config("-t*(amount - 1) + 0.01*cos(t)", "1", "end = 60; step = 0.1;");
    const char *const intervals[] = {"checkpoint.every=0.5", "checkpoint.every=17.5"};
    const char *const advice[] = {"--from initial", "--from previous"};
    for (size_t i = 0; i < LENGTH_OF(intervals); i++) {
        const process_result result = assert_status(
            sphex("run", config, "--output", "out", "--set", intervals[i], "--overwrite"), 3);
        assert_contains(result.err, advice[i]);
        assert_at_least(fabs(checkpoint_number("out", "checkpoint.nc", "state_amount")), 1e3);
        assert_status(run_printed_command(result), 0);
        assert_sound_files("out", "amount", 0.98, 1.02);
    }
}

static void a_value_too_large_for_the_output(void **state)
{
    (void)state;
    const char *config = scalar_config("10*amount", "1", "end = 10; step = 0.1;");
    const process_result result = assert_status(sphex("run", config, "--output", "single"), 3);
    assert_contains(result.err, "too large for single precision");
    assert_contains(result.err, "t = 8.9");
    assert_sound_files("single", "amount", 0, INFINITY);
    assert_close(read_last("single/fields.nc", "time"), 8.5, 0);
    sphex_ok("run", config, "--output", "double", "--set", "output.precision=double");
}

static void a_solution_that_ends_in_finite_time(void **state)
{
    (void)state;
    const char *config = scalar_config("amount^2", "1", "end = 2;");
    const process_result result = assert_status(sphex("run", config, "--output", "out"), 3);
    assert_contains(result.err, "'amount'");
    assert_contains(result.err, "without bound");
    assert_at_most(read_last("out/fields.nc", "time"), 1);
    assert_sound_files("out", "amount", 0, INFINITY);
}

static void a_derived_field_that_is_not_finite(void **state)
{
    (void)state;
    const char *config = scalar_config("-1", "0.52", "end = 1; step = 0.05;");
    process_result result = sphex("run", config, "--set", "output.derived.root=sqrt(amount)");
    assert_contains(assert_status(result, 3).err, "'root' is not finite");
    assert_sound_files("runs/one", "amount", 0, 1);
    assert_close(read_last("runs/one/fields.nc", "time"), 0.5, 0);

    result = sphex("run", config, "--set", "output.derived.root=sqrt(-amount)", "--output", "a/b");
    assert_contains(assert_status(result, 2).err, "'root' is not finite");
    assert_false(file_exists("a"));
}

static void a_layer_that_runs_dry(void **state)
{
    (void)state;
    const process_result result =
        assert_status(sphex("run", water_config(), "--set", "forcing.h=-1", "--output", "out"), 3);
    assert_contains(result.err, "the depth 'h' is not positive");
    assert_contains(result.err, "runs dry");
    assert_sound_files("out", "h", 0, 9000);
}

static void a_step_too_long_for_the_wind(void **state)
{
    (void)state;
    const process_result result = assert_status(
        sphex("run", source_path("configs/galewsky.cfg"), "--output", "out", "--set",
              "resolution.degree=31", "--set", "time.step=4 h", "--set", "output.every=1 day",
              "--set", "time.end=8 days", "--set", "dissipation="),
        3);
    assert_int_equal(count_occurrences(result.err, "too long for the wind: cfl is"), 1);
    assert_contains(result.err, "Likely cause: the step is too long for the wind");
    assert_sound_files("out", "h", 0, INFINITY);
    assert_lacks(assert_status(run_printed_command(result), 0).err, "too long");
}

static void a_drag_over_land_is_not_blamed_on_the_wind(void **state)
{
    (void)state;
    write_text("a.cfg", "model = \"shallow_water\"; resolution = { degree = 15; };\n"
                        "parameters = { mask = \"(1 + tanh(10*(x - 0.3)))/2\"; };\n"
                        "initial = { u = \"20*cos(lat)\"; v = 0; balanced_depth = 8000; };\n"
                        "time = { end = \"2 days\"; step = \"40 min\"; };\n");
    static const char *const drags[] = {"forcing.u=-u*mask/600", "forcing.u=-u*abs(u)*mask/1e4",
                                        "forcing.u=-u*mask/600*min(t/86400, 1)",
                                        "forcing.wind=-mask*wind/600"};
    for (size_t i = 0; i < LENGTH_OF(drags); i++) {
        const process_result result =
            assert_status(sphex("run", "a.cfg", "--overwrite", "--set", drags[i]), 3);
        assert_lacks(result.err, "for the wind");
        assert_contains(result.err, "\nThe fastest term of N is ");
        assert_contains(strstr(result.err, "The fastest term"), "mask");
        assert_status(run_printed_command(result), 0);
    }
}

/* cfl is 4.6, but at the degrees that would grow, diffusion is faster than the wind. */
static void a_wind_that_diffusion_tames_gets_no_warning(void **state)
{
    (void)state;
    const char *config = scalar_config("jacobian(z, amount) + lap(amount)", "1 + noise(15)",
                                       "end = 60; step = 0.3;");
    assert_string_equal(sphex_ok("run", config, "--quiet").err, "");
    assert_at_least(read_last("runs/one/diagnostics.nc", "cfl"), 4);
    assert_contains(
        assert_status(
            sphex("run", config, "--overwrite", "--set", "equations.amount=jacobian(z, amount)"), 3)
            .err,
        "Likely cause: the step is too long for the wind");
}

static void adaptive_steps_name_the_requirement_that_stops_them(void **state)
{
    (void)state;
    write_text("a.cfg", "model = \"shallow_water\"; resolution = { degree = 7; };\n"
                        "initial = { u = 0; v = 0; h = 100; }; time = { end = \"1 day\"; };\n");
    static const struct {
        const char *loss, *setting, *time;
    } layers[] = {{"-0.01", "resolution.degree=15", "t = 2.7778 h"},
                  {"-0.01", "time.tolerance=1e-3", "t = 2.7778 h"},
                  {"-7", "time.tolerance=1e-10", "t = 14.2857 s"},
                  {"-0.01*sqrt(h)", "time.tolerance=1e-9", "t = 2000"},
                  {"-0.01*sqrt(h)", "initial.h=100 + x", "t = 199"}};
    for (size_t i = 0; i < LENGTH_OF(layers); i++) {
        const char *said = assert_status(sphex("run", "a.cfg", "--overwrite", "--quiet", "--set",
                                               text_of("forcing.h=%s", layers[i].loss), "--set",
                                               layers[i].setting),
                                         3)
                               .err;
        assert_contains(said, layers[i].time);
        assert_contains(said, "the depth 'h' is not positive");
        assert_lacks(said, "time.tolerance");
    }
    static const char *const losses[] = {"-1/amount", "-sqrt(amount)", "log(amount) - 1"};
    static const char *const conditions[] = {"amount > 0", "sqrt(amount) > 0",
                                             "(amount > 0)*(amount < 9)"};
    for (size_t i = 0; i < LENGTH_OF(losses) * LENGTH_OF(conditions); i++) {
        const char *condition = conditions[i / LENGTH_OF(losses)];
        const process_result result =
            sphex("run", scalar_config(losses[i % LENGTH_OF(losses)], "1", "end = 5;"),
                  "--overwrite", "--set", text_of("require.wet=%s", condition));
        assert_contains(assert_status(result, 3).err, text_of("'wet' (%s) fails", condition));
        assert_lacks(result.err, "nan");
    }
    const process_result result =
        sphex("run", scalar_config("amount^2 + sin(amount)/9", "1", "end = 5;"), "--overwrite",
              "--set", "require.wet=amount > 0");
    assert_lacks(assert_status(result, 3).err, "'wet'");
    assert_contains(result.err, "at the failure is amount^2 in damount/dt");
}

/* ---- Gravity waves at steps that are long against the rotation ---- */

static const char lake[] =
    "model = \"shallow_water\"; resolution = { degree = 21; };\n"
    "initial = { u = 0; v = 0; h = \"1e4 + 1e-6*noise(12)\"; };\n"
    "time = { end = \"2 days\"; step = \"2 h\"; }; output = { every = \"10 days\"; };\n";

static double waves_at(const char *folder, ptrdiff_t record)
{
    return read_record(text_of("%s/diagnostics.nc", folder), "wind_rms", record).values[0];
}

static void slow_growth_is_warned_of_with_its_rate_and_a_safe_step(void **state)
{
    (void)state;
    write_text("a.cfg", lake);
    const char *said = sphex_ok("run", "a.cfg").err;
    const double doubling = number_after(said, "may double every "),
                 safe = number_after(said, "keep time.step under ");
    assert_close(number_after(sphex_ok("check", "a.cfg").err, "keep time.step under "), safe, 0);

    sphex_ok("run", "a.cfg", "--output", "long", "--set", "time.end=40 days");
    const double true_doubling = 120 / log2(waves_at("long", 4) / waves_at("long", 3));
    assert_at_least(true_doubling, doubling);
    assert_at_most(true_doubling, 3 * doubling);
    said = sphex_ok("run", "a.cfg", "--output", "safe", "--set", "time.end=30 days", "--set",
                    text_of("time.step=%g", safe))
               .err;
    assert_lacks(said, "gravity waves");
    assert_at_most(waves_at("safe", 3), 1.5 * waves_at("safe", 1));

    assert_contains(
        assert_status(sphex("run", "a.cfg", "--overwrite", "--set", "time.end=400 days"), 3).err,
        "Likely cause: the step is too long for the rotation");
    assert_contains(sphex_ok("run", "a.cfg", "--overwrite", "--set", "initial.h=100").err,
                    "undamped gravity waves");
}

static void damped_waves_get_no_warning(void **state)
{
    (void)state;
    write_text("a.cfg", lake);
    const char *said =
        sphex_ok("run", "a.cfg", "--set", "dissipation.diffusion=4e6", "--set", "time.end=40 days")
            .err;
    assert_lacks(said, "gravity waves");
    assert_at_most(waves_at("runs/a", 4), waves_at("runs/a", 1));

    /* Here shorter steps would let waves grow, but this one does not. */
    said = assert_status(sphex("run", source_path("configs/turbulent_jets.cfg"), "--set",
                               "resolution.degree=85", "--wall-time", "1e-9"),
                         75)
               .err;
    assert_lacks(said, "gravity waves");
}

static void adaptive_steps_that_let_waves_grow_are_warned_of(void **state)
{
    (void)state;
    write_text("a.cfg", lake);
    const char *adaptive = "time.step=", *loose = "time.tolerance=1e-2";
    assert_lacks(sphex_ok("run", "a.cfg", "--set", adaptive, "--set", loose).err, "gravity waves");
    const char *said = sphex_ok("run", "a.cfg", "--overwrite", "--set", adaptive, "--set", loose,
                                "--set", "time.end=30 days")
                           .err;
    assert_int_equal(count_occurrences(said, "gravity waves can grow"), 1);
    assert_at_least(waves_at("runs/a", 3), 1e4 * 1e-6 * sqrt(9.8 / 1e4));
}

static void poor_resolution_is_warned_of_once(void **state)
{
    (void)state;
    const char *config =
        scalar_config("1e-4*lap(amount) + amount - amount^3", "noise(5)", "end = 9; step = 0.1;");
    const char *said = sphex_ok("run", config, "--quiet").err;
    assert_int_equal(count_occurrences(said, "under-resolved"), 1);
    assert_int_equal(count_occurrences(said, "\n"), 1);

    config = scalar_config("0.1*lap(amount)", "if(z > 0, 1, 0)", "end = 9; step = 1;");
    said = sphex_ok("run", config, "--quiet", "--overwrite").err;
    assert_int_equal(count_occurrences(said, "projecting the initial amount"), 1);
}

static void a_sound_run_gets_no_warning(void **state)
{
    (void)state;
    assert_string_equal(sphex_ok("run", pattern_config(), "--quiet").err, "");
    assert_string_equal(sphex_ok("run", water_config(), "--quiet").err, "");
}

static void a_diffusivity_of_the_wrong_sign_is_named(void **state)
{
    (void)state;
    write_text("a.cfg", "model = \"general\"; resolution = { degree = 31; };\n"
                        "fixed = { land = \"x > 0\"; }; parameters = { C = \"60 - 59*land\"; };\n"
                        "equations = { T = \"lap(T)/C\"; }; initial = { T = \"z\"; };\n"
                        "time = { end = 1; };\n");
    const char *said = assert_status(sphex("run", "a.cfg"), 3).err;
    assert_contains(said, "the diffusivity of 'T' runs from -");
    assert_lacks(said, "--set time.");
    assert_lacks(sphex_ok("check", "a.cfg", "--set", "parameters.C=60 - 59*clamp(land, 0, 1)").err,
                 "wrong sign");
    assert_contains(
        sphex_ok("check", source_path("configs/cahn_hilliard.cfg"), "--set", "resolution.degree=31")
            .err,
        "no higher derivative outweighs it");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        scratch_test(a_diffusivity_of_the_wrong_sign_is_named),
        scratch_test(a_step_too_long_for_the_reaction),
        scratch_test(the_advice_passes_over_checkpoints_that_are_already_garbage),
        scratch_test(a_value_too_large_for_the_output),
        scratch_test(a_solution_that_ends_in_finite_time),
        scratch_test(a_derived_field_that_is_not_finite),
        scratch_test(a_layer_that_runs_dry),
        scratch_test(a_step_too_long_for_the_wind),
        scratch_test(a_drag_over_land_is_not_blamed_on_the_wind),
        scratch_test(a_wind_that_diffusion_tames_gets_no_warning),
        scratch_test(adaptive_steps_name_the_requirement_that_stops_them),
        scratch_test(slow_growth_is_warned_of_with_its_rate_and_a_safe_step),
        scratch_test(damped_waves_get_no_warning),
        scratch_test(adaptive_steps_that_let_waves_grow_are_warned_of),
        scratch_test(poor_resolution_is_warned_of_once),
        scratch_test(a_sound_run_gets_no_warning),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
