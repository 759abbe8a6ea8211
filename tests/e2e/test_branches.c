/* Each setting of a branch takes effect, is refused, or is warned of. */
#include <math.h>

#include "support/maps.h"
#include "support/runs.h"

static const char decay[] = "model = \"general\"; resolution = { degree = 7; };\n"
                            "parameters = { amp = 1; k = 1; };\n"
                            "equations = { u = \"-k*u\"; }; initial = { u = \"amp*k\"; };\n"
                            "time = { end = 1; }; output = { every = 1; };\n";

static const char lake[] = "model = \"shallow_water\"; resolution = { degree = 21; };\n"
                           "topography = \"3000*exp(-(distance(30*deg, 90*deg)/(6*deg))^2)\";\n"
                           "initial = { u = 0; v = 0; h = \"6000 - topography\"; };\n"
                           "time = { end = \"1 h\"; step = \"10 min\"; };\n"
                           "output = { every = \"1 h\"; };\n";

static void run_into_a(const char *config)
{
    write_text("a.cfg", config);
    sphex_ok("run", "a.cfg", "--output", "a", "--overwrite");
}

#define branch(...) sphex_ok("resume", "a", "--output", "b", "--overwrite", __VA_ARGS__)

static void a_branch_from_the_start_takes_new_initial_values(void **state)
{
    (void)state;
    run_into_a(decay);
    const char *const settings[] = {"parameters.amp=2", "parameters.k=2", "resolution.degree=9"};
    for (size_t i = 0; i < LENGTH_OF(settings); i++) {
        assert_lacks(branch("--from", "initial", "--set", settings[i]).err, "warning");
        assert_close(read_variable("b/diagnostics.nc", "u_mean").values[0], i < 2 ? 2 : 1, 1e-14);
        sphex_ok("run", "b/config.cfg", "--output", "again", "--overwrite");
        assert_same_run("b", "again");
    }
}

static void a_setting_that_only_the_start_uses_is_warned_of(void **state)
{
    (void)state;
    run_into_a(decay);
    const char *said =
        branch("--set", "parameters.amp=2", "--set", "parameters.k=2", "--set", "time.end=2").err;
    assert_contains(said, "parameters.amp=2 has no effect");
    assert_contains(said, "--from initial");
    assert_int_equal(count_occurrences(said, "warning"), 1);
    assert_close(read_last("b/diagnostics.nc", "u_mean"), exp(-3), 1e-14);
    assert_contains(branch("--set", "fixed.idle=z", "--set", "time.end=2").err, "has no effect");
    assert_lacks(branch("--set", "parameters.amp=2", "--set", "time.end=2*amp").err, "warning");
}

static void data_that_only_the_start_uses(void **state)
{
    (void)state;
    write_map("map.nc", &(map_layout){.nlat = 16, .nlon = 32, .times = 2}, map_scalar);
    run_into_a(
        "model = \"general\"; resolution = { degree = 7; };\n"
        "data = { d = { file = \"map.nc\"; variable = \"field\"; select = { time = 0; }; }; };\n"
        "equations = { u = \"0\"; }; initial = { u = \"d\"; }; time = { end = 1; };\n");
    assert_contains(branch("--set", "data.d.select.time=1", "--set", "time.end=2").err,
                    "has no effect");
    branch("--from", "initial", "--set", "data.d.select.time=1");
    assert_at_least(read_last("b/diagnostics.nc", "u_rms"), 0.1);
    remove_tree("map.nc");
    assert_contains(branch("--from", "initial", "--set", "resolution.degree=9").err, "is missing");
}

static void the_start_sets_the_clock(void **state)
{
    (void)state;
    run_into_a("model = \"general\"; resolution = { degree = 7; };\n"
               "equations = { u = \"t\"; }; initial = { u = 0; };\n"
               "time = { end = \"1 s\"; }; output = { every = 1; };\n");
    branch("--set", "time.start=10", "--set", "time.end=12");
    assert_close(read_variable("b/fields.nc", "time").values[0], 10, 0);
    assert_close(read_last("b/diagnostics.nc", "u_mean"), 22.5, 1e-12);
    sphex_ok("resume", "b", "--set", "time.end=13");
    assert_close(read_last("b/diagnostics.nc", "u_mean"), 35, 1e-12);

    branch("--set", "time.start=0"); /* the old value, which turns the clock back */
    assert_close(read_last("b/diagnostics.nc", "u_mean"), 1, 1e-12);
    branch("--set", "time.start=2010-01-10 06:00", "--set", "time.end=2010-01-10 06:00:02");
    assert_string_equal(read_text_attribute("b/fields.nc", "time", "units"),
                        "seconds since 2010-01-10 06:00:00");
    assert_close(read_last("b/diagnostics.nc", "u_mean"), 2.5, 1e-12);
    assert_status(sphex("resume", "b", "--set", "time.start=2010-01-09"), 2);
    sphex_ok("run", "a.cfg", "--output", "c", "--set", "initial.u=t");
    sphex_ok("resume", "c", "--from", "initial", "--output", "d", "--set", "time.start=0.5");
    assert_close(read_last("d/diagnostics.nc", "u_mean"), 0.875, 1e-12);
    assert_contains(sphex_ok("resume", "a", "--set", "time.start=0", "--set", "time.end=2").err,
                    "no effect in place");
}

static void assert_stays_at_rest(const char *config, const char *speed)
{
    run_into_a(config);
    assert_lacks(branch("--set", "resolution.degree=63", "--set", "time.end=2 h").err,
                 "keeps the depth");
    assert_at_most(read_last("b/diagnostics.nc", speed), 1e-9);
}

static void a_higher_degree_keeps_the_surface(void **state)
{
    (void)state;
    assert_stays_at_rest(lake, "u_max");
    assert_stays_at_rest(sphex_ok("expand", "a.cfg").out, "u_max");
    /* Two layers, of which the lower is held as a geopotential, over a bottom that is no `fixed`.
     */
    assert_stays_at_rest(
        "model = \"general\"; sphere = { radius = \"6371 km\"; }; resolution = { degree = 7; };\n"
        "parameters = { b = \"3000*((1 + x)/2)^20\"; g = 9.8; };\n"
        "equations = { U = \"-grad(g*top + low + g*b)\"; top = \"-1000*div(U)\";\n"
        "              V = \"-grad(0.9*g*top + low + g*b)\"; low = \"-5e4*div(V)\"; };\n"
        "initial = { U = \"vector(0, 0)\"; V = \"U\"; top = 1000; low = \"g*(5000 - b)\"; };\n"
        "time = { end = \"1 h\"; step = \"10 min\"; };\n",
        "V_max");
}

static void a_new_bottom_keeps_the_depth_and_says_so(void **state)
{
    (void)state;
    run_into_a(lake);
    const char *const bottoms[] = {"topography=100*x", "topography=0"};
    for (size_t i = 0; i < LENGTH_OF(bottoms); i++) {
        assert_contains(branch("--set", bottoms[i], "--set", "time.end=2 h").err,
                        "--set 'initial.h=surface - topography'");
        const variable_data before = read_record("a/fields.nc", "h", -1),
                            after = read_record("b/fields.nc", "h", 0);
        assert_close(largest_difference(before.count, before.values, after.values), 0, 0);
    }
    assert_lacks(branch("--set", "sphere.gravity=9", "--set", "time.end=2 h").err, "warning");
    assert_contains(branch("--set", "sphere.radius=3000 km", "--set", "time.end=2 h").err,
                    "keeps its curl");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        scratch_test(a_branch_from_the_start_takes_new_initial_values),
        scratch_test(a_setting_that_only_the_start_uses_is_warned_of),
        scratch_test(data_that_only_the_start_uses),
        scratch_test(the_start_sets_the_clock),
        scratch_test(a_higher_degree_keeps_the_surface),
        scratch_test(a_new_bottom_keeps_the_depth_and_says_so),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
