/* sphex converge, where the true error is known. */
#include <math.h>
#include <string.h>

#include "support/runs.h"

/* A dash, or a column that is absent, reads as NaN. */
typedef struct {
    double time_error, time_order, space_error, space_order, exact_error;
} report_row;

static report_row row_of(const char *report, const char *field)
{
    const char *text = strstr(report, text_of("\n%s ", field));
    assert_non_null(text);
    text += 1 + strlen(field);
    double values[5];
    for (size_t i = 0; i < LENGTH_OF(values); i++) {
        text += strspn(text, " ");
        char *end;
        values[i] = strtod(text, &end);
        if (*text == '\n' || end == text)
            values[i] = NAN;
        text += strcspn(text, " \n");
    }
    return (report_row){values[0], values[1], values[2], values[3], values[4]};
}

/* The solution is of degree 1, and u' = -u^2 in the mean. */
static const char *const smooth =
    "model = \"reaction_diffusion\"; resolution = { degree = 3; };\n"
    "equations = { u = \"-u*mean(u)\"; w = \"lap(w)\"; };\n"
    "initial = { u = \"1 + z\"; w = \"x\"; }; exact = { u = \"(1 + z)/(1 + t)\"; };\n"
    "time = { end = 2; step = 0.1; }; output = { every = 1; };\n";

static void an_error_in_time_is_measured(void **state)
{
    (void)state;
    write_text("a.cfg", smooth);
    const char *report = sphex_ok("converge", "a.cfg").out;
    assert_false(file_exists("runs"));
    sphex_ok("run", "a.cfg");
    const double truth = fabs(3 * read_last("runs/a/diagnostics.nc", "u_mean") - 1);
    const report_row u = row_of(report, "u"), w = row_of(report, "w");
    assert_close(u.time_error / truth, 1, 0.01);
    assert_close(u.exact_error / truth, 1, 0.01);
    assert_close(u.time_order, 4, 0.15);
    assert_at_most(u.space_error, 1e-13);
    assert_at_most(w.time_error, 1e-13);
    assert_true(isnan(w.time_order) && isnan(u.space_order) && isnan(w.exact_error));
    assert_contains(report, "no refinement is needed");
    assert_lacks(report, "Try");
}

static void the_advised_step_is_good_enough(void **state)
{
    (void)state;
    write_text("a.cfg", smooth);
    const char *report = sphex_ok("converge", "a.cfg", "--set", "time.step=0.5").out;
    assert_contains(report, "Refine the step");
    assert_lacks(report, "disagree");
    const char *setting = text_of("time.step=%g", number_after(report, "--set time.step="));
    assert_contains(sphex_ok("converge", "a.cfg", "--set", setting).out, "no refinement is needed");
    assert_contains(sphex_ok("converge", "a.cfg", "--set", "time.step=0.02").out,
                    "below the precision");
}

/* Each formula is 1/1.14 of the true solution. */
static void an_error_against_exact_that_refining_cannot_mend(void **state)
{
    (void)state;
    write_text("a.cfg",
               "model = \"general\"; resolution = { degree = 3; };\n"
               "parameters = { p = \"2*u\"; e = \"east(V)\"; s = \"exp(-t)/1.14\"; };\n"
               "equations = { u = \"explicit(-u)\"; V = \"-V\"; };\n"
               "initial = { u = \"z\"; V = \"vector(cos(lat), 0)\"; };\n"
               "time = { end = 1; step = 0.05; }; output = { derived = { d = \"-u\"; }; };\n");
    static const char *const cases[][2] = {{"u", "s*z"},
                                           {"V", "s*vector(cos(lat), 0)"},
                                           {"e", "s*cos(lat)"},
                                           {"p", "2*s*z"},
                                           {"d", "-s*z"}};
    for (size_t i = 0; i < LENGTH_OF(cases); i++) {
        const char *name = cases[i][0], *setting = text_of("exact.%s=%s", name, cases[i][1]);
        const char *report = sphex_ok("converge", "a.cfg", "--set", setting).out;
        assert_close(row_of(report, name).exact_error, 0.14, 1e-3);
        assert_contains(report, text_of("\n%s differs from exact by 14 %%", name));
        assert_contains(report, "Refining will not mend");
        assert_lacks(report, "Try");
        report =
            sphex_ok("converge", "a.cfg", "--set", setting, "--set", "parameters.s=exp(-t)").out;
        assert_lacks(report, "disagree");
    }
}

/* u is good to 1e-6, but the small part of it that `exact` looks at is not. */
static void an_error_against_exact_that_refining_mends(void **state)
{
    (void)state;
    write_text("a.cfg", "model = \"general\"; resolution = { degree = 3; };\n"
                        "parameters = { p = \"u - 1e6\"; }; exact = { p = \"exp(-t)\"; };\n"
                        "equations = { u = \"explicit(-p)\"; }; initial = { u = 1000001; };\n"
                        "time = { end = 2; step = 1; }; output = { every = 2; };\n");
    const char *report = sphex_ok("converge", "a.cfg").out;
    assert_at_most(row_of(report, "u").time_error, 1e-6);
    assert_close(row_of(report, "p").exact_error, 0.375 * 0.375 * exp(2) - 1, 1e-4);
    assert_contains(report, "Refine the step");
}

/* At this tolerance the output times set the steps, so a smaller one would show no error at all. */
static void adaptive_steps_are_halved_whatever_set_them(void **state)
{
    (void)state;
    write_text("a.cfg", smooth);
    const report_row u = row_of(sphex_ok("converge", "a.cfg", "--set", "time.step=", "--set",
                                         "time.tolerance=0.01", "--set", "output.every=0.05")
                                    .out,
                                "u");
    assert_at_least(u.exact_error, 1e-10);
    assert_close(u.time_error / u.exact_error, 1, 0.01);
    assert_close(u.time_order, 4, 0.15);
}

/* The generating function of the Legendre polynomials: degree l holds r^(2l) / (2l + 1) of the mean
 * square. */
static void an_error_in_space_is_measured(void **state)
{
    (void)state;
    write_text("a.cfg", "model = \"reaction_diffusion\";\n"
                        "resolution = { degree = 12; grid = [13, 25]; };\n"
                        "equations = { u = \"-u\"; }; initial = { u = \"1/sqrt(1.25 - x)\"; };\n"
                        "time = { end = 1; step = 0.5; }; output = { every = 1; };\n");
    double lost = 0, all = 0;
    for (int l = 0; l < 100; l++) {
        all += pow(0.25, l) / (2 * l + 1);
        lost += l > 12 ? pow(0.25, l) / (2 * l + 1) : 0;
    }
    const char *report = sphex_ok("converge", "a.cfg").out;
    assert_close(row_of(report, "u").space_error / sqrt(lost / all), 1, 0.01);
    assert_at_least(row_of(report, "u").space_order, 8);
    assert_contains(report, "Refine the degree");
}

static void shallow_water_against_laeuters_solution(void **state)
{
    (void)state;
    const char *report = sphex_ok("converge", source_path("configs/laeuter.cfg"), "--set",
                                  "resolution.degree=7", "--set", "time.end=12 h")
                             .out;
    const report_row h = row_of(report, "h");
    assert_close(h.time_error / h.exact_error, 1, 0.02);
    assert_close(h.time_order, 4, 0.15);
    assert_close(row_of(report, "vorticity").time_order, 4, 0.15);
    assert_close(log(row_of(report, "u").exact_error / row_of(report, "wind").time_error), 0, 1);
    assert_contains(report, "no refinement is needed");
}

/* If hyperdiffusion followed the degree, the tracer would decay differently at each. */
static void hyperdiffusion_is_held_fixed(void **state)
{
    (void)state;
    write_text("a.cfg",
               "model = \"shallow_water\"; resolution = { degree = 4; };\n"
               "equations = { q = 0; };\n"
               "initial = { u = 0; v = 0; h = 1000; q = \"x*y*z\"; };\n"
               "dissipation = { hyperdiffusion = { order = 4; timescale = \"1 h\"; }; };\n"
               "time = { end = \"2 h\"; step = \"1 h\"; }; output = { every = \"2 h\"; };\n");
    assert_contains(sphex_ok("converge", "a.cfg").out, "Refine neither");
}

/* Diffusion in N needs a quarter of the step at twice the degree. */
static void steps_shrink_until_the_higher_degrees_are_stable(void **state)
{
    (void)state;
    write_text("a.cfg", "model = \"reaction_diffusion\"; resolution = { degree = 8; };\n"
                        "equations = { u = \"explicit(lap(u))\"; }; initial = { u = \"1 + z\"; };\n"
                        "time = { end = 3; step = 0.0375; }; output = { every = 3; };\n");
    const process_result result = sphex_ok("converge", "a.cfg");
    assert_contains(result.err, "unstable at this degree");
    assert_at_most(row_of(result.out, "u").space_error, 1e-13);
}

static void failures_have_their_usual_status(void **state)
{
    (void)state;
    write_text("a.cfg", smooth);
    assert_status(sphex("converge", "a.cfg", "--set", "time.stop=1"), 2);
    assert_status(sphex("converge", "a.cfg", "--set", "initial.u=-1"), 3);
}

static void ranks_give_the_same_report(void **state)
{
    (void)state;
    const char *const *arguments =
        ARGS("converge", source_path("tests/reference/brusselator.cfg"), "--set",
             "resolution.degree=17", "--set", "time.step=", "--set", "time.end=0.1");
    const char *serial = assert_status(process_run(NULL, arguments), 0).out;
    assert_string_equal(
        assert_status(process_run(&(process_options){.ranks = 3}, arguments), 0).out, serial);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        scratch_test(an_error_in_time_is_measured),
        scratch_test(the_advised_step_is_good_enough),
        scratch_test(an_error_against_exact_that_refining_cannot_mend),
        scratch_test(an_error_against_exact_that_refining_mends),
        scratch_test(adaptive_steps_are_halved_whatever_set_them),
        scratch_test(an_error_in_space_is_measured),
        scratch_test(shallow_water_against_laeuters_solution),
        scratch_test(hyperdiffusion_is_held_fixed),
        scratch_test(steps_shrink_until_the_higher_degrees_are_stable),
        scratch_test(failures_have_their_usual_status),
        scratch_test(ranks_give_the_same_report),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
