/* Nested operators, steady parts, data and derived fields keep their bits across a resume and on
 * any number of threads and ranks, in either precision. The grids are odd, so that the equator is a
 * ring. */
#include "support/runs.h"

static const char reaction[] =
    "model = \"reaction_diffusion\"; resolution = { degree = 21; grid = [35, 66]; };\n"
    "parameters = { k = \"1 + 0.3*x*noise(4)\"; s = \"lap(y*exp(x)*z + sin(y)*x*z)\"; };\n"
    "equations = {\n"
    "  u = \"0.01*div(k*grad(u)) + jacobian(invlap(u*v), v) + z*v*s*0.1 - mean(u^2)*u + 0.1*s\";\n"
    "  v = \"0.02*lap(v) + 0.01*dot(grad(u^2), grad(k)) + cos(t + lat)*u - v^3 + y*z*exp(x)*v\";\n"
    "};\n"
    "initial = { u = \"0.3*noise(6) + 0.1*s\"; v = \"invlap(k^2)\"; }; exact = { u = \"k*t\"; };\n"
    "time = { end = 0.2; step = 0.02; };\n"
    "output = { every = 0.1; grid = [5, 7]; precision = \"double\";\n"
    "           derived = { d = \"lap(u*v + k*u*s)\"; }; };\n";

static const char water[] =
    "model = \"shallow_water\"; resolution = { degree = 21; grid = [33, 64]; };\n"
    "data = {\n"
    "  relief = { file = \"/usr/share/ferret-vis/data/etopo120.cdf\"; variable = \"ROSE\"; };\n"
    "  U = { file = \"/usr/share/ncarg/data/cdf/uv300.nc\"; variable = \"U\";\n"
    "        select = { time = 0; }; };\n"
    "  V = { file = \"/usr/share/ncarg/data/cdf/uv300.nc\"; variable = \"V\";\n"
    "        select = { time = 0; }; };\n"
    "};\n"
    "topography = \"max(relief, 0)\"; dissipation = { diffusion = 1e5; };\n"
    "forcing = { u = \"(U - u)/1e5\"; v = \"(V - v)/1e5\"; h = \"1e-3*x*sin(t/1e4)\"; };\n"
    "equations = { q = \"(relief > 0)*(1 - q)/1e4\"; };\n"
    "initial = { u = \"U\"; v = \"V\"; balanced_depth = 9000; q = 0; };\n"
    "time = { end = 7200; step = 900; };\n"
    "output = { every = 3600; precision = \"double\"; };\n";

static void a_resumed_run_has_the_same_bits(void **state)
{
    (void)state;
    const char *const cases[][3] = {{reaction, "time.end=0.1", "time.end=0.2"},
                                    {water, "time.end=3600", "time.end=7200"}};
    for (size_t trial = 0; trial < 2 * LENGTH_OF(cases); trial++) {
        const size_t i = trial % 2;
        if (lacks_data_for(cases[i][0]))
            continue;
        const char *finer = text_of("resolution={degree=95; grid=[145, 288]; precision=\"%s\";}",
                                    trial / 2 ? "single" : "double");
        write_text("a.cfg", cases[i][0]);
        assert_threads(sphex_ok("run", "a.cfg", "--set", finer, "--output", "plain", "--overwrite"),
                       1);
        assert_threads(sphex_ok("run", "a.cfg", "--set", finer, "--output", "split", "--overwrite",
                                "--set", cases[i][1], "--threads", "2"),
                       2);
        assert_threads(sphex_ok("resume", "split", "--set", cases[i][2], "--threads", "3"), 3);
        assert_same_run("plain", "split");
    }
}

static void ranks_give_the_same_bits(void **state)
{
    (void)state;
    const char *const configs[] = {reaction, water};
    for (size_t trial = 0; trial < 2 * LENGTH_OF(configs); trial++) {
        const size_t i = trial % 2;
        if (lacks_data_for(configs[i]))
            continue;
        const char *precision = text_of("resolution.precision=%s", trial / 2 ? "single" : "double");
        write_text("a.cfg", configs[i]);
        sphex_ok("run", "a.cfg", "--set", precision, "--output", "plain", "--overwrite");
        const process_options options = {.ranks = 5 - 2 * i};
        assert_status(process_run(&options, ARGS("run", "a.cfg", "--set", precision, "--output",
                                                 "ranks", "--overwrite")),
                      0);
        assert_same_run("plain", "ranks");
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        scratch_test(a_resumed_run_has_the_same_bits),
        scratch_test(ranks_give_the_same_bits),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
