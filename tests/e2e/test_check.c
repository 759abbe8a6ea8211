/* sphex check, and the example configs. */
#include <glob.h>
#include <math.h>
#include <string.h>

#include "support/runs.h"

static const char cubic[] =
    "model = \"reaction_diffusion\";\n"
    "resolution = { degree = 15; };\n"
    "equations = { u = \"0.1*lap(u + 2*v) + 3*(1 - u)\"; v = \"-(v - 288)^3\"; };\n"
    "initial = { u = \"z\"; v = 290; };\n"
    "time = { end = 1; step = 0.01; };\n";

static void shows_the_split_and_the_costs(void **state)
{
    (void)state;
    write_text("a.cfg", cubic);
    const process_result result =
        sphex_ok("check", "a.cfg", "--set", "resolution.transform=givens");
    assert_contains(result.out, "du/dt\n  L = 0.1*lap(u) - 3*u + 0.2*lap(v)\n  N = 3\n");
    assert_contains(result.out, "dv/dt\n  L = 0\n  N = -(v - 288)^3\n");
    const char *const parts[] = {"32 x 64",    "givens",    "\nmemory", "\ndisk",
                                 "21 records", "100 steps", "\ntime"};
    for (size_t i = 0; i < LENGTH_OF(parts); i++)
        assert_contains(result.out, parts[i]);
    assert_string_equal(result.err, "");
    assert_false(file_exists("runs"));
}

/* N' = -3 (v - 288)^2 = -12, and classical Runge-Kutta is stable down to -2.785. */
static void the_stable_step_follows_from_n(void **state)
{
    (void)state;
    write_text("a.cfg", cubic);
    const double step = number_after(sphex_ok("check", "a.cfg").out, "steps up to about ");
    assert_at_most(step, 2.785 / 12);
    assert_at_least(step, 2.0 / 12);
    assert_contains(
        sphex_ok("check", "a.cfg", "--set", "time.step=0.5", "--set", "output.every=1").err,
        "may be unstable");
}

static void the_advised_step_separates_stable_from_unstable(void **state)
{
    (void)state;
    write_text("a.cfg",
               "model = \"reaction_diffusion\"; resolution = { degree = 15; };\n"
               "equations = { u = \"div((2 + z)*grad(u))\"; }; initial = { u = \"noise(15)\"; };\n"
               "time = { end = 2; stabilize = \"off\"; }; output = { every = 2; };\n");
    const char *out = sphex_ok("check", "a.cfg").out;
    assert_contains(out, "N of u holds second or higher derivatives");
    const double step = number_after(out, "steps up to about ");
    sphex_ok("run", "a.cfg", "--set", text_of("time.step=%g", step));
    assert_at_most(read_last("runs/a/diagnostics.nc", "u_rms"), 0.01);
    assert_status(
        sphex("run", "a.cfg", "--overwrite", "--set", text_of("time.step=%g", 1.6 * step)), 3);
}

static void a_stiff_reaction_beside_varying_diffusion(void **state)
{
    (void)state;
    write_text("a.cfg", "model = \"reaction_diffusion\"; resolution = { degree = 63; };\n"
                        "equations = { u = \"lap(u) + 0.001*(1 + z)*lap(u) - 1000*u^3\"; };\n"
                        "initial = { u = 1; }; time = { end = 0.3; step = 0.003; };\n");
    static const char *const choices[] = {"time.stabilize=auto", "time.stabilize=off"};
    for (size_t i = 0; i < LENGTH_OF(choices); i++) {
        const process_result result = sphex_ok("check", "a.cfg", "--set", choices[i]);
        assert_close(number_after(result.out, "steps up to about "), 2.785 / 3000, 1e-4);
        assert_contains(result.out,
                        "limited by N\n          the fastest term is -1000*u^3 in du/dt");
        assert_contains(result.err, "may be unstable");
        assert_contains(
            assert_status(sphex("run", "a.cfg", "--overwrite", "--set", choices[i]), 3).err,
            "nonlinear terms. Lower time.step.\nThe fastest term of N is -1000*u^3 in du/dt.");
    }
}

static void a_derivative_that_is_not_finite_is_no_licence(void **state)
{
    (void)state;
    write_text("a.cfg", cubic);
    static const char *const terms[] = {"sqrt(u)", "log(u)", "u^0.3", "asin(1 + u)"};
    for (size_t i = 0; i < LENGTH_OF(terms); i++)
        assert_contains(
            sphex_ok("check", "a.cfg", "--set", "initial.u=0", "--set",
                     text_of("equations.u=%s", terms[i]))
                .out,
            text_of("stable    no limit is known: %s in du/dt has no finite derivative", terms[i]));
}

/* The state is steady, so the first steps grow far beyond the limit before noise checks them. */
static void the_time_of_adaptive_steps_heeds_their_stability(void **state)
{
    (void)state;
    write_text("a.cfg", "model = \"general\"; resolution = { degree = 7; };\n"
                        "equations = { u = \"-(100 + 50*z)*(u - 1 - x)\"; };\n"
                        "initial = { u = \"1 + x\"; }; time = { end = 50; };\n"
                        "output = { every = 50; };\n");
    const double expected = number_after(sphex_ok("check", "a.cfg").out, "that is stable: ");
    sphex_ok("run", "a.cfg");
    assert_close(expected / read_last("runs/a/diagnostics.nc", "steps"), 1, 0.2);
}

/* Each is a rotation with speed 2 at the equator, which an odd grid holds. */
static void every_spelling_of_advection_has_a_cfl(void **state)
{
    (void)state;
    write_text("a.cfg", "model = \"general\"; resolution = { degree = 8; grid = [15, 32]; };\n"
                        "parameters = { V = \"perp(grad(z))\"; };\n"
                        "equations = { u = \"-advect(2*V, u)\"; }; initial = { u = \"x\"; };\n"
                        "time = { end = 0.01; step = 0.01; }; output = { every = 0.01; };\n");
    static const char *const spellings[] = {"jacobian(2*z, u)", "2*jacobian(u, z)",
                                            "(2 - z^2)*advect(V, u)", "dot(V, grad(u))/(0.5 + z^2)",
                                            "(2 - z^2)*(jacobian(z, u) - u)"};
    for (size_t i = 0; i < LENGTH_OF(spellings); i++) {
        sphex_ok("run", "a.cfg", "--overwrite", "--set", text_of("equations.u=%s", spellings[i]));
        assert_close(read_last("runs/a/diagnostics.nc", "cfl"), 2 * 0.01 * sqrt(72), 1e-12);
    }
    /* The flow is that of the stream function, whichever argument it is: here of -x/2. */
    sphex_ok("run", "a.cfg", "--overwrite", "--set", "equations.u=jacobian(u, invlap(u))");
    assert_close(read_last("runs/a/diagnostics.nc", "cfl"), 0.5 * 0.01 * sqrt(72), 1e-12);
}

static void ranks_give_the_same_advice(void **state)
{
    (void)state;
    const char *const *arguments = ARGS("check", water_config(), "--set",
                                        "forcing.u=-u*(x > 0)/600", "--set", "time.step=2 h");
    const process_result results[] = {
        assert_status(process_run(NULL, arguments), 0),
        assert_status(process_run(&(process_options){.ranks = 3}, arguments), 0)};
    const char *advice[2];
    for (size_t i = 0; i < 2; i++) {
        assert_contains(results[i].out, "the fastest term is vector(");
        const char *first = strstr(results[i].out, "\nstable"), *last = strstr(first, "/dt");
        advice[i] = text_of("%.*s", (int)(last - first), first);
    }
    assert_string_equal(advice[0], advice[1]);
}

static void refuses_what_run_would(void **state)
{
    (void)state;
    write_text("a.cfg", cubic);
    assert_contains(assert_status(sphex("check", "a.cfg", "--set", "initial.u=log(z)"), 2).err,
                    "initial.u");
    assert_contains(assert_status(sphex("check", "a.cfg", "--set", "time.ends=1"), 2).err, "'end'");
}

static void every_example_is_valid(void **state)
{
    (void)state;
    glob_t found;
    assert_int_equal(glob(source_path("configs/*/*.cfg"), 0, NULL, &found), 0);
    assert_at_least((double)found.gl_pathc, 31);
    for (size_t i = 0; i < found.gl_pathc; i++) {
        const char *path = found.gl_pathv[i];
        if (lacks_data_for(read_file(path, NULL)))
            continue;
        const process_result result = sphex_ok("check", path, "--set", "resolution.degree=21");
        assert_lacks(result.err, "unstable");
        assert_lacks(result.err, "blew up");
        assert_lacks(result.err, "gravity waves");
        assert_contains(read_file(path, NULL), "# Source: ");
        const char *file = strrchr(path, '/');
        assert_contains(read_file(source_path("configs/README.md"), NULL), text_of("%s)", file));
        assert_contains(read_file(source_path("docs/gallery.md"), NULL), text_of("%s ", file));
    }
    globfree(&found);
}

static void the_short_paths_lead_to_the_examples(void **state)
{
    (void)state;
    glob_t links;
    assert_int_equal(glob(source_path("configs/*.cfg"), 0, NULL, &links), 0);
    assert_at_least((double)links.gl_pathc, 22);
    for (size_t i = 0; i < links.gl_pathc; i++) {
        const char *link = links.gl_pathv[i];
        glob_t sorted;
        assert_int_equal(
            glob(source_path(text_of("configs/*%s", strrchr(link, '/'))), 0, NULL, &sorted), 0);
        assert_string_equal(read_file(link, NULL), read_file(sorted.gl_pathv[0], NULL));
        globfree(&sorted);
    }
    globfree(&links);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        scratch_test(shows_the_split_and_the_costs),
        scratch_test(the_stable_step_follows_from_n),
        scratch_test(the_advised_step_separates_stable_from_unstable),
        scratch_test(a_stiff_reaction_beside_varying_diffusion),
        scratch_test(a_derivative_that_is_not_finite_is_no_licence),
        scratch_test(the_time_of_adaptive_steps_heeds_their_stability),
        scratch_test(every_spelling_of_advection_has_a_cfl),
        scratch_test(ranks_give_the_same_advice),
        scratch_test(refuses_what_run_would),
        scratch_test(every_example_is_valid),
        scratch_test(the_short_paths_lead_to_the_examples),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
