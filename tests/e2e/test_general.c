/* A system with vectors through the whole program: its files, requirements, resuming and ranks. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "support/runs.h"

static const char magnetic[] =
    "model = \"general\"; sphere = { radius = \"6371 km\"; }; resolution = { degree = 63; };\n"
    "parameters = { g = 9.8; f = \"2*7.292e-5*z\"; eta = \"h - H\"; };\n"
    "fixed = { H = \"mean(h)\"; rest = \"zonal(V)\"; };\n"
    "equations = {\n"
    "  V = \"-advect(V, V) + advect(B, B) - f*perp(V) - g*grad(h) + (rest - zonal(V))/1e5\";\n"
    "  B = \"advect(B, V) - advect(V, B) + 1e-6*dlon(B)\";\n"
    "  h = \"-H*div(V) - div(eta*V)\";\n"
    "};\n"
    "initial = { V = \"vector(20*cos(lat), 0)\"; B = \"perp(grad(1e7*x))/h*H\"; h = \"1000 + "
    "noise(20)\"; };\n"
    "require = { depth = \"h > 0\"; };\n"
    "time = { end = \"1 h\"; };\n"
    "output = { every = \"30 min\"; precision = \"double\"; grid = [9, 12];\n"
    "  derived = { zeta = \"curl(V)\"; flux = \"h*V\"; }; series = { mass = \"h\"; };\n"
    "  attributes = { V = { units = \"m s-1\"; long_name = \"flow\"; standard_name = \"wind\"; };\n"
    "                 mass = { units = \"m\"; }; }; };\n";

static void vectors_are_written_as_components(void **state)
{
    (void)state;
    write_text("a.cfg", magnetic);
    sphex_ok("run", "a.cfg", "--output", "run");
    const double *east = read_record("run/fields.nc", "V_east", 0).values,
                 *h = read_record("run/fields.nc", "h", 0).values;
    assert_close(east[4 * 12], 20, 1e-12);
    assert_close(read_record("run/fields.nc", "flux_east", 0).values[4 * 12], 20 * h[4 * 12], 1e-9);
    assert_string_equal(read_text_attribute("run/fields.nc", "V_north", "standard_name"),
                        "northward_wind");
    assert_string_equal(read_text_attribute("run/fields.nc", "V_north", "long_name"),
                        "northward flow");
    assert_string_equal(read_text_attribute("run/diagnostics.nc", "V_divergent_spectrum", "units"),
                        "m2 s-2");
    assert_string_equal(read_text_attribute("run/diagnostics.nc", "mass", "units"), "m");
    assert_close(read_last("run/diagnostics.nc", "mass"), 1000, 1e-11);
    assert_at_most(read_last("run/diagnostics.nc", "cfl"), 2.5);
    assert_true(has_variable("run/diagnostics.nc", "zeta_spectrum") &&
                has_variable("run/diagnostics.nc", "flux_max"));
    sphex_ok("plot", "run", "--field", "B", "--vectors", "streamlines");
}

static void stops_threads_and_ranks_keep_the_bits(void **state)
{
    (void)state;
    write_text("a.cfg", magnetic);
    sphex_ok("run", "a.cfg", "--output", "plain");
    assert_status(sphex("run", "a.cfg", "--output", "split", "--wall-time", "0"), 75);
    assert_contains(sphex_ok("resume", "split", "--threads", "2").err, "; 2 threads");
    assert_same_run("plain", "split");
    assert_status(
        process_run(&(process_options){.ranks = 3}, ARGS("run", "a.cfg", "--output", "ranks")), 0);
    assert_same_run("plain", "ranks");
}

static void a_branch_keeps_what_was_fixed_at_the_start(void **state)
{
    (void)state;
    write_text(
        "a.cfg",
        "model = \"general\"; resolution = { degree = 3; };\n"
        "fixed = { first = \"V\"; rate = \"mean(h)\"; }; time = { end = 1; step = 1; };\n"
        "equations = { V = \"first\"; h = \"-rate*h\"; }; initial = { V = \"grad(x)\"; h = 2; };\n"
        "exact = { V = \"(1 + t)*grad(x)\"; h = \"2*exp(-2*t)\"; };\n");
    sphex_ok("run", "a.cfg", "--output", "trunk");
    sphex_ok("resume", "trunk", "--output", "finer", "--set", "resolution.degree=9", "--set",
             "time.end=2");
    assert_at_most(read_last("finer/diagnostics.nc", "V_error_linf"), 1e-13);
    assert_at_most(read_last("finer/diagnostics.nc", "h_error_linf"), 1e-13);

    /* A new definition is taken at the branch's start. */
    sphex_ok("resume", "trunk", "--output", "other", "--set", "fixed.first=-V/2", "--set",
             "time.end=2");
    assert_close(read_last("other/diagnostics.nc", "V_rms"), sqrt(2.0 / 3), 1e-13);
    assert_contains(assert_status(sphex("resume", "trunk", "--set", "time.end=2 days"), 2).err,
                    "time.unit");
}

/* The speed first reaches 3 at t = 2, on the equator and at longitude 90 degrees. */
static void a_broken_requirement_says_which_when_and_where(void **state)
{
    (void)state;
    write_text(
        "a.cfg",
        "model = \"general\"; resolution = { degree = 4; grid = [9, 16]; };\n"
        "equations = { V = \"vector(cos(lat), 0)*(1 + y)/2\"; }; initial = { V = "
        "\"vector(cos(lat), 0)\"; };\n"
        "require = { any = \"abs(V) >= 0\"; slow = \"abs(V) < 3\"; }; time = { end = 4; };\n");
    const char *said = assert_status(sphex("run", "a.cfg"), 3).err;
    assert_contains(said, "the requirement 'slow' (abs(V) < 3) fails");
    assert_contains(said, "latitude 0, longitude 90 degrees");
    assert_close(number_after(said, "blew up at t = "), 2, 1e-6);
    said = assert_status(sphex("run", "a.cfg", "--overwrite", "--set", "time.step=0.3", "--set",
                               "output.every=3"),
                         3)
               .err;
    assert_contains(said, "t = 2.1 (step 7): the requirement 'slow' (abs(V) < 3) fails: the margin "
                          "falls to -0.1 at latitude 0, longitude 90");
    assert_contains(
        assert_status(sphex("check", "a.cfg", "--set", "require.slow=abs(V) < 0.5"), 2).err,
        "require.slow");
}

static void data_makes_a_vector_that_is_right_at_the_poles(void **state)
{
    (void)state;
    write_text("a.cfg",
               "model = \"general\"; resolution = { degree = 7; }; time = { end = 1; step = 1; };\n"
               "parameters = { first = \"grad(x)\"; second = \"perp(grad(y*z))\"; };\n"
               "equations = { V = 0; W = 0; }; initial = { V = \"first\"; W = \"second\"; };\n"
               "exact = { V = \"first + t*second\"; }; output = { precision = \"double\"; every = "
               "1; };\n");
    sphex_ok("run", "a.cfg", "--output", "source");
    const char *data = "data={";
    for (const char *const *name = ARGS("V_east", "W_north", "W_east", "V_north"); *name; name++)
        data = text_of(
            "%s %s = { file = \"source/fields.nc\"; variable = \"%s\"; select = { time = 0; }; };",
            data, *name, *name);
    sphex_ok("run", "a.cfg", "--output", "run", "--set", text_of("%s }", data), "--set",
             "initial.V=vector(V_east, V_north)", "--set", "equations.V=vector(W_east, W_north)");
    assert_at_most(read_last("run/diagnostics.nc", "V_error_linf"), 1e-13);
    assert_true(has_variable("run/checkpoint.nc", "input_data_3_2_vorticity"));

    /* Turned by hand, the components are mistaken for each other until the vector is named. */
    const char *said =
        sphex_ok("run", "run/config.cfg", "--set", "equations.V=perp(vector(W_north, -W_east))")
            .err;
    assert_contains(said, "data.W_north is taken as the eastward component");
    said = sphex_ok("run", "runs/config/config.cfg", "--output", "named", "--set",
                    "parameters.S=vector(W_east, W_north)", "--set", "output.derived.d=S")
               .err;
    assert_lacks(said, "warning");
    assert_at_most(read_last("named/diagnostics.nc", "V_error_linf"), 1e-13);
}

/* V turns at the rate t, so its error is the time step's alone. */
static void converge_measures_a_vector(void **state)
{
    (void)state;
    write_text("a.cfg",
               "model = \"general\"; resolution = { degree = 4; }; sphere = { radius = 3; };\n"
               "parameters = { W = \"grad(x + y*z)\"; }; equations = { V = \"t*perp(V)\"; }; "
               "initial = { V = \"W\"; };\n"
               "exact = { V = \"cos(t^2/2)*W + sin(t^2/2)*perp(W)\"; }; time = { end = 2; step = "
               "0.1; };\n");
    const double estimate = number_after(sphex_ok("converge", "a.cfg").out, "\nV ");
    sphex_ok("run", "a.cfg", "--output", "run");
    assert_close(estimate / read_last("run/diagnostics.nc", "V_error_l2"), 1, 0.02);
}

static void an_operator_on_what_the_degree_cannot_resolve_is_warned_of(void **state)
{
    (void)state;
    write_text("a.cfg", "model = \"general\"; resolution = { degree = 31; };\n"
                        "equations = { u = \"0\"; }; initial = { u = \"x\"; };\n"
                        "time = { end = 1; };\n");
    const char *const formulas[] = {
        "dot(grad(u), grad(lat))", "abs(grad(lon))", "lap(u + 2*cos(lat))", "jacobian(u, lat)",
        "div(vector(0, 1))", "dlon(wrap(lon))", "abs(grad(z > 0))",
        /* These are resolved, or need not be. */
        "north(grad(u))", "lap(exp(3*x))", "dlon(lat)", "div(vector(cos(lat), 0))", "mean(z > 0)",
        "invlap(lat)", "spectral(l < 9, z > 0)", "lap(u*cos(lat)^2)"};
    for (size_t i = 0; i < LENGTH_OF(formulas); i++)
        for (size_t degree = 31; degree < 200; degree += 96) {
            const char *said =
                sphex_ok("check", "a.cfg", "--set", text_of("output.derived.d=%s", formulas[i]),
                         "--set", text_of("resolution.degree=%zu", degree))
                    .err;
            if ((strstr(said, "north(grad(a))") != NULL) != (i < 7))
                fail_msg("%s at degree %zu: %s", formulas[i], degree, said);
        }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        scratch_test(an_operator_on_what_the_degree_cannot_resolve_is_warned_of),
        scratch_test(vectors_are_written_as_components),
        scratch_test(stops_threads_and_ranks_keep_the_bits),
        scratch_test(a_branch_keeps_what_was_fixed_at_the_start),
        scratch_test(a_broken_requirement_says_which_when_and_where),
        scratch_test(data_makes_a_vector_that_is_right_at_the_poles),
        scratch_test(converge_measures_a_vector),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
