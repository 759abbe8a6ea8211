/* Streams: their statistics and shapes against exact values, their files, and their checkpoints. */
#include <math.h>

#include "support/runs.h"

/* u = 1e4 + z + 1e-3 cos(lat) cos(lon - t), a wave that L alone carries. */
static void write_wave(const char *streams)
{
    write_text("a.cfg", text_of("model = \"general\"; resolution = { degree = 5; };\n"
                                "parameters = { wave = \"u - 1e4 - z\"; };\n"
                                "equations = { u = \"v\"; v = \"1e4 + z - u\"; };\n"
                                "initial = { u = \"1e4 + z + 1e-3*x\"; v = \"1e-3*y\"; };\n"
                                "time = { end = \"2*pi\"; step = \"pi/500\"; };\n"
                                "output = { every = 10; precision = \"double\";\n"
                                "  derived = { square = \"wave^2\"; V = \"grad(v)\"; };\n"
                                "  streams = { %s }; };\n",
                                streams));
}

#define run(...) sphex_ok("run", "a.cfg", "--output", "a", "--overwrite", __VA_ARGS__)

static const double amplitude = 1e-3, degrees = M_PI / 180;

/* Of the wave at a place, from t = 1 to t = 2. */
static double exact_statistic(size_t statistic, double lat, double lon)
{
    const double a = amplitude * cos(lat), mean = a * (sin(2 - lon) - sin(1 - lon));
    const double square = a * a * (0.5 + (sin(2 * (2 - lon)) - sin(2 * (1 - lon))) / 4);
    double least = INFINITY, greatest = -INFINITY;
    for (size_t k = 0; k <= 2000; k++) {
        least = fmin(least, a * cos(lon - 1 - (double)k / 2000));
        greatest = fmax(greatest, a * cos(lon - 1 - (double)k / 2000));
    }
    const double base = 1e4 + sin(lat);
    return (const double[]){base + a * cos(lon - 2), base + mean, square - mean * mean,
                            base + least, base + greatest}[statistic];
}

static void every_statistic_in_every_shape(void **state)
{
    (void)state;
    const char *const statistics[] = {"instant", "mean", "variance", "min", "max"};
    const char *const shapes[] = {
        "grid = [4, 6];", "grid = [7, 12]; latitudes = \"poles\";", "latitudes = \"gauss\";",
        "points = ([90, 0], [-90, 45], [12.5, 180], [12.5, -180], [-33.9, 18.4]);"};
    char *streams = "";
    for (size_t i = 0; i < LENGTH_OF(statistics) * LENGTH_OF(shapes); i++)
        streams = text_of("%s s%zu = { start = 1; every = 1; statistic = \"%s\"; %s };\n", streams,
                          i, statistics[i / LENGTH_OF(shapes)], shapes[i % LENGTH_OF(shapes)]);
    write_wave(streams);
    run("--set", "time.end=2.5");
    for (size_t i = 0; i < LENGTH_OF(statistics) * LENGTH_OF(shapes); i++) {
        const char *file = text_of("a/s%zu.nc", i);
        const size_t statistic = i / LENGTH_OF(shapes);
        assert_int_equal(read_dimension(file, "time"), statistic ? 1 : 2);
        assert_close(read_last(file, "time"), 2, 0);
        const variable_data u = read_record(file, "u", -1), lat = read_variable(file, "lat"),
                            lon = read_variable(file, "lon");
        /* The trapezoid rule errs by h^2 / 12 = 3.3e-6 of a second derivative. */
        const double tolerance = statistic == 2 ? 1e-5 * amplitude * amplitude
                                 : statistic    ? 1e-5 * amplitude
                                                : 1e-9;
        for (size_t p = 0; p < u.count; p++)
            assert_close(u.values[p],
                         exact_statistic(statistic,
                                         lat.values[u.rank == 2 ? p / lon.count : p] * degrees,
                                         lon.values[p % lon.count] * degrees),
                         tolerance);
    }
    const variable_data bounds = read_variable("a/s4.nc", "time_bnds");
    assert_true(bounds.values[0] == 1 && bounds.values[1] == 2);
    assert_string_equal(read_text_attribute("a/s8.nc", "u", "cell_methods"), "time: variance");
    assert_close(read_variable("a/s1.nc", "lat").values[0], -90, 0);
    assert_close(sin(read_last("a/s2.nc", "lat") * degrees), 0.9324695142031521, 1e-14);

    /* At a pole a vector is given in the frame of the station's longitude. */
    const variable_data east = read_record("a/s3.nc", "V_east", -1),
                        north = read_record("a/s3.nc", "V_north", -1);
    assert_close(east.values[0], amplitude * cos(2.0), 1e-10);
    assert_close(north.values[0], amplitude * sin(2.0), 1e-10);
    assert_close(east.values[1], amplitude * cos(2 - M_PI / 4), 1e-10);
    assert_close(east.values[2], east.values[3], 1e-17);
}

static void zonal_means_and_coefficients(void **state)
{
    (void)state;
    write_wave(
        "a = { every = 2; zonal = true; grid = [3, 1]; };\n"
        "b = { every = 2; zonal = true; latitudes = \"poles\"; statistic = \"variance\"; };\n"
        "c = { every = 2; harmonics = 2; };\n"
        "d = { every = \"pi\"; harmonics = 1; statistic = \"mean\"; fields = [\"v\", \"square\"]; "
        "};\n"
        "e = { every = 2; points = [60, 77]; fields = [\"ring\"]; };");
    run("--set", "parameters.ring=zonal(wave^2)");
    const variable_data square = read_record("a/a.nc", "square", -1);
    assert_int_equal(square.rank, 1);
    for (size_t j = 0; j < 3; j++)
        assert_close(square.values[j], pow(amplitude * (j == 1 ? 1 : 0.5), 2) / 2, 1e-13);
    assert_close(read_last("a/e.nc", "ring"), pow(amplitude / 2, 2) / 2, 1e-13);
    assert_at_most(read_record("a/b.nc", "u", 0).values[3], 1e-18);
    assert_string_equal(read_text_attribute("a/b.nc", "u", "cell_methods"),
                        "longitude: mean time: variance");

    /* Degree 1 and order 1 is the fourth harmonic up to degree 2, and the third up to 1. */
    const double unit = amplitude * sqrt(4 * M_PI / 3);
    const variable_data u = read_record("a/c.nc", "u", 1),
                        divergence = read_record("a/c.nc", "V_divergence", 1);
    assert_close(u.values[0], 1e4 * sqrt(4 * M_PI), 1e-8);
    assert_close(u.values[6], unit * cos(2.0), 1e-12);
    assert_close(u.values[7], unit * sin(2.0), 1e-12);
    assert_close(divergence.values[7], -2 * unit * cos(2.0), 1e-12);
    assert_true(read_variable("a/c.nc", "degree").values[3] == 1 &&
                read_variable("a/c.nc", "order").values[3] == 1);
    assert_close(read_record("a/d.nc", "v", 0).values[4], -2 / M_PI * unit, 1e-5 * unit);
    assert_close(read_record("a/d.nc", "square", 1).values[0],
                 amplitude * amplitude / 3 * sqrt(4 * M_PI), 1e-12);
}

static double budget_error(const char *setting)
{
    run("--set", setting);
    const variable_data before = read_record("a/fields.nc", "u", 1),
                        after = read_record("a/fields.nc", "u", 2),
                        mean = read_record("a/budget.nc", "rate", 1);
    double worst = 0;
    for (size_t p = 0; p < mean.count; p++)
        worst = fmax(worst, fabs(after.values[p] - before.values[p] - mean.values[p]));
    return worst;
}

static void a_budget_closes_at_second_order(void **state)
{
    (void)state;
    write_text("a.cfg",
               "model = \"general\"; resolution = { degree = 6; };\n"
               "parameters = { rate = \"0.1*lap(u) - mean(u^2)*u + (t < 1.37)*x + sin(3*t)\"; };\n"
               "equations = { u = \"rate\"; }; initial = { u = \"1 + z\"; }; time = { end = 2; };\n"
               "output = { every = 1; precision = \"double\";\n"
               "  streams = { budget = { statistic = \"mean\"; fields = [\"rate\"]; }; }; };\n");
    const double coarse = budget_error("time.step=0.01"), fine = budget_error("time.step=0.005");
    assert_at_most(coarse, 1e-4);
    assert_close(log2(coarse / fine), 2, 0.05);
    assert_at_most(budget_error("time.tolerance=1e-9"), 1e-4);
}

/* L carries the wave exactly, so nothing but the statistic asks for short steps. */
static void adaptive_steps_are_short_enough_for_a_mean(void **state)
{
    (void)state;
    write_text(
        "a.cfg",
        "model = \"general\"; resolution = { degree = 3; };\n"
        "equations = { u = \"v\"; v = \"-u\"; }; initial = { u = \"x\"; v = 0; };\n"
        "time = { end = 40; }; output = { every = 40; streams = {\n"
        "  s = { start = 20; every = 20; statistic = \"variance\"; points = [0, 0]; }; }; };\n");
    const double mean = (sin(40.0) - sin(20.0)) / 20, square = 0.5 + (sin(80.0) - sin(40.0)) / 80;
    run("--quiet");
    assert_close(read_last("a/s.nc", "u"), square - mean * mean, 1e-3);
    assert_contains(run("--set", "time.step=2").err, "too long for the statistic");
    assert_lacks(run("--set", "time.step=0.1").err, "warning");
}

static void adaptive_means_follow_forcing_in_time(void **state)
{
    (void)state;
    write_text("a.cfg", "model = \"general\"; resolution = { degree = 3; };\n"
                        "parameters = { sun = \"max(0, cos(lon - 20*pi*t))\"; pulse = \"exp(-((t - "
                        "1.4)/0.001)^2)\"; };\n"
                        "equations = { u = \"-10*u + if(t > 1, 10, 0)\"; }; initial = { u = 0; };\n"
                        "time = { end = 2; }; output = { every = 1; streams = {\n"
                        "  s = { statistic = \"mean\"; points = [0, 0]; }; }; };\n");
    run("--quiet");
    assert_close(read_last("a/s.nc", "u"), 0.9 + exp(-10) / 10, 3e-4);
    run("--set", "output.streams.s.fields=[\"sun\", \"pulse\"]");
    assert_close(read_last("a/s.nc", "sun"), 1 / M_PI, 3e-4);
    assert_close(read_last("a/s.nc", "pulse"), 0.001 * sqrt(M_PI), 2e-6);
    assert_contains(run("--set", "output.streams.s.fields=[\"sun\"]", "--set", "time.step=0.1").err,
                    "too fast");
    assert_contains(
        run("--set", "particles.p={velocity=\"sun*grad(x)\";count=1;}", "--set", "time.step=0.1")
            .err,
        "too fast");

    run("--set", "output.streams.s.start=-0.9", "--set", "output.streams.s.every=0.3");
    assert_close(read_variable("a/s.nc", "time").values[0], 0.3, 0);
    const char *said =
        assert_status(sphex("run", "a.cfg", "--output", "b", "--set", "time.step=0.1", "--set",
                            "particles.p={velocity=\"vector(0, log(1 - t))\";count=1;}"),
                      3)
            .err;
    assert_contains(said, "the fields are sound");
}

static void a_stream_replaces_no_other_file(void **state)
{
    (void)state;
    write_wave("one = { every = 1; }; two = { every = 7; statistic = \"max\"; };");
    const char *const cases[][2] = {
        {"output.streams.Fields.every=1", "another file"},
        {"output.streams.checkpoint.every=1", "another file"},
        {"output.streams.ONE.every=1", "another file"},
        {"particles.one={velocity=\"V\";count=1;}", "another file"},
        {text_of("output.streams.a%070d.every=1", 0), "names a file"},
        {"output.streams.../up.every=1", "KEY=VALUE"},
        {"output.streams.one.points=([91, 0])", "latitude first"},
        {"output.streams.one={zonal=true;harmonics=1;}", "at most one"},
        {"output.streams.one.harmonics=6", "above resolution.degree"},
        {"output.streams.one={harmonics=1;fields=[\"V_east\"];}", "whole vector"},
        {"output.streams.one.fields=[\"w\"]", "no field 'w'"}};
    for (size_t i = 0; i < LENGTH_OF(cases); i++)
        assert_contains(assert_status(sphex("check", "a.cfg", "--set", cases[i][0]), 2).err,
                        cases[i][1]);

    assert_contains(run("--quiet").err, "stays empty");
    write_text("a/mine.nc", "mine");
    run("--set", "output.streams.one=");
    assert_false(file_exists("a/one.nc"));
    assert_contains(assert_status(sphex("run", "a.cfg", "--output", "a", "--overwrite", "--set",
                                        "output.streams.mine.every=1"),
                                  2)
                        .err,
                    "belongs to no run");
    assert_string_equal(read_file("a/mine.nc", NULL), "mine");
    sphex_ok("resume", "a", "--set", "time.end=7");
    assert_int_equal(read_dimension("a/two.nc", "time"), 1);
    assert_contains(sphex_ok("check", "a.cfg").out, "for one.nc: 7 records");
}

static void a_branch_writes_only_whole_intervals(void **state)
{
    (void)state;
    write_wave("s = { every = 1; statistic = \"mean\"; points = [0, 0]; };");
    run("--set", "time.end=0.5");
    sphex_ok("resume", "a", "--output", "b", "--set", "time.end=2.7", "--set",
             "resolution.degree=8");
    assert_int_equal(read_dimension("b/s.nc", "time"), 1);
    assert_close(read_last("b/s.nc", "u"), exact_statistic(1, 0, 0), 1e-5 * amplitude);
    make_folder("c");
    copy_file("a/checkpoint.nc", "c/checkpoint.nc");
    sphex_ok("resume", "c", "--set", "time.end=1");
    assert_close(read_last("c/s.nc", "u"), 1e4 + amplitude * sin(1.0), 1e-5 * amplitude);
}

static void assert_same_bits_in_pieces(const char *setting)
{
    const char *config = with_streams(water_config(), "wind", "u", "q", 1500);
    const process_options workers[] = {
        {0}, {.environment = ARGS("OMP_NUM_THREADS=2")}, {.ranks = 3}, {.ranks = 2}};
#define SETTINGS "--overwrite", "--set", "resolution.degree=63", "--set", setting
    sphex_ok("run", config, "--output", "plain", SETTINGS);
    assert_status(sphex("run", config, "--output", "pieces", SETTINGS, "--wall-time", "0"), 75);
    for (size_t i = 1; i < 9; i++)
        assert_status(process_run(&workers[i % LENGTH_OF(workers)],
                                  ARGS("resume", "pieces", "--wall-time", "0")),
                      75);
    assert_status(process_run(&workers[2], ARGS("resume", "pieces")), 0);
    assert_same_run("plain", "pieces");
    assert_status(
        process_run(&workers[1], ARGS("resume", "pieces", "--from", "initial", "--threads", "2")),
        0);
    assert_same_run("plain", "pieces");
}

static void every_file_has_the_same_bits_on_any_threads_and_ranks(void **state)
{
    (void)state;
    assert_same_bits_in_pieces("time.step=10 min");
    assert_same_bits_in_pieces("time.step=");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        scratch_test(every_statistic_in_every_shape),
        scratch_test(zonal_means_and_coefficients),
        scratch_test(a_budget_closes_at_second_order),
        scratch_test(adaptive_steps_are_short_enough_for_a_mean),
        scratch_test(adaptive_means_follow_forcing_in_time),
        scratch_test(a_stream_replaces_no_other_file),
        scratch_test(a_branch_writes_only_whole_intervals),
        scratch_test(every_file_has_the_same_bits_on_any_threads_and_ranks),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
