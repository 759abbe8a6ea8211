/* The command line of `sphex run`, what it prints, and the files that it leaves. */
#include <math.h>
#include <string.h>

#include "engine.h"
#include "support/runs.h"

static void help_and_version_go_to_standard_output(void **state)
{
    (void)state;
    assert_contains(sphex_ok("--version").out, "sphex " SPHEX_VERSION "\n");
    const char *usage = sphex_ok("--help").out;
    const char *const commands[] = {"run", "resume", "check", "converge", "plot"};
    for (size_t i = 0; i < LENGTH_OF(commands); i++) {
        assert_contains(usage, text_of("\n  %s ", commands[i]));
        assert_contains(sphex_ok(commands[i], "--help").out,
                        text_of("usage: sphex %s ", commands[i]));
    }
}

static void a_bad_command_line_writes_nothing(void **state)
{
    (void)state;
    const char *config = pattern_config();
    const struct {
        const char *const *arguments;
        const char *message;
    } cases[] = {
        {(const char *const[]){NULL}, "usage"},
        {ARGS("rnu", config), "did you mean 'run'"},
        {ARGS("run"), "usage: sphex run CONFIG"},
        {ARGS("run", config, "--treads", "2"), "did you mean '--threads'"},
        {ARGS("run", config, "--threads", "0"), "--threads needs a whole number"},
        {ARGS("run", config, "--threads=2x"), "--threads needs a whole number"},
        {ARGS("run", config, "--output"), "--output needs a value"},
        {ARGS("run", config, "--output", "--quiet"), "--output needs a value"},
        {ARGS("run", config, "--output", config), "not a folder"},
        {ARGS("run", config, "--overwrite=no"), "takes no value"},
        {ARGS("run", config, "--wall-time", "soon"), "needs a duration"},
        {ARGS("run", config, "--wall-time", "10:00"), "needs a duration"},
        {ARGS("run", config, "--set", "time.end=6", "days"), "needs quotes"},
        {ARGS("run", config, "--set", "initial.u=log(z)"), "initial.u"},
        {ARGS("resume", ".", "--from", "first"), "previous or initial"},
    };
    for (size_t i = 0; i < LENGTH_OF(cases); i++)
        assert_contains(assert_status(process_run(NULL, cases[i].arguments), 2).err,
                        cases[i].message);
    assert_string_equal(folder_listing("."), "pattern.cfg ");
}

static void a_run_tells_its_plan_progress_and_summary(void **state)
{
    (void)state;
    const process_result result = sphex_ok("run", water_config(), "--wall-time", "1-00:00:00");
    assert_string_equal(result.out, "");
    const char *const parts[] = {"degree 12",       "dense",          "24 ETDRK4 steps",
                                 "t = 600 s",       "100 %  t = 4 h", "after 24 steps",
                                 "drift      mass", "5 records",      " plot runs/water"};
    for (size_t i = 0; i < LENGTH_OF(parts); i++)
        assert_contains(result.err, parts[i]);
    assert_null(strpbrk(result.err, "\r\033"));
    assert_string_equal(folder_listing("runs/water"),
                        "checkpoint.initial.nc checkpoint.nc checkpoint.previous.nc config.cfg "
                        "diagnostics.nc fields.nc preview.png ");
}

/* `script` gives the program a terminal, and copies what it shows. */
static void on_a_terminal_the_progress_keeps_to_one_line(void **state)
{
    (void)state;
    pattern_config();
    const process_options terminal = {.program = "script",
                                      .environment = ARGS(text_of("SPHEX=%s", sphex_program()))};
    const process_result result =
        process_run(&terminal, ARGS("-qec", "\"$SPHEX\" run pattern.cfg", "/dev/null"));
    assert_contains(assert_status(result, 0).out, "\r100 %  t = 1  step 20");
    assert_contains(result.out, "left\033[K\r\033[KFinished");
    assert_lacks(result.out, "left\r\n");
}

static void closed_streams_do_not_reach_the_files(void **state)
{
    (void)state;
    sphex_ok("run", pattern_config(), "--output", "plain");
    const char *script = "\"$0\" run pattern.cfg --output mute <&- >&- 2>&-";
    assert_status(
        process_run(&(process_options){.program = "sh"}, ARGS("-c", script, sphex_program())), 0);
    assert_same_folder("mute", "plain");
}

static void overwriting_spares_other_files(void **state)
{
    (void)state;
    write_text("out/notes.txt", "mine");
    write_text("out/more/fields.nc", "also mine");
    sphex_ok("run", pattern_config(), "--output", "out/");
    assert_contains(assert_status(sphex("run", water_config(), "--output", "out"), 2).err,
                    "--overwrite");
    assert_status(
        sphex("run", "water.cfg", "--output", "out", "--overwrite", "--set", "initial.h=-1e5"), 2);
    assert_true(has_variable("out/checkpoint.nc", "state_u"));

    sphex_ok("run", "water.cfg", "--output", "out", "--overwrite");
    assert_true(has_variable("out/checkpoint.previous.nc", "state_vorticity"));
    assert_string_equal(read_file("out/notes.txt", NULL), "mine");
    assert_string_equal(read_file("out/more/fields.nc", NULL), "also mine");
}

static void overwriting_spares_a_config_of_the_users(void **state)
{
    (void)state;
    const char *text = read_file(pattern_config(), NULL);
    write_text("config.cfg", text);
    assert_contains(
        assert_status(sphex("run", "config.cfg", "--output", ".", "--overwrite"), 2).err,
        "belongs to no run");
    assert_string_equal(read_file("config.cfg", NULL), text);
}

/* y + z and x z are harmonics of degrees 1 and 2, which diffusion damps at rates 2 and 6. */
static void values_lie_at_their_coordinates(void **state)
{
    (void)state;
    write_text("heat.cfg", "model = \"reaction_diffusion\"; resolution = { degree = 6; };\n"
                           "equations = { u = \"lap(u)\"; }; initial = { u = \"y + z + x*z\"; };\n"
                           "time = { end = 0.1; step = 0.1; }; output = { every = 0.1; };\n");
    const size_t grids[][2] = {{7, 14}, {1, 1}, {3, 5}, {40, 33}};
    for (size_t g = 0; g < LENGTH_OF(grids); g++) {
        const size_t nlat = grids[g][0], nlon = grids[g][1];
        sphex_ok("run", "heat.cfg", "--overwrite", "--set",
                 g ? text_of("output.grid=[%zu,%zu]", nlat, nlon) : "seed=0");
        const char *path = "runs/heat/fields.nc";
        const double *lat = read_variable(path, "lat").values;
        const double *lon = read_variable(path, "lon").values;
        const variable_data u = read_record(path, "u", 1);
        assert_int_equal(u.count, nlat * nlon);
        for (size_t j = 0; j < nlat; j++)
            for (size_t i = 0; i < nlon; i++) {
                assert_close(lat[j], -90 + ((double)j + 0.5) * 180 / (double)nlat, 1e-13);
                assert_close(lon[i], (double)i * 360 / (double)nlon, 1e-13);
                const double phi = lon[i] * SPHEX_PI / 180, z = sin(lat[j] * SPHEX_PI / 180);
                const double x = sqrt(1 - z * z) * cos(phi), y = sqrt(1 - z * z) * sin(phi);
                assert_close(u.values[j * nlon + i], (y + z) * exp(-0.2) + x * z * exp(-0.6), 2e-7);
            }
        assert_close(read_variable(path, "lat_bnds").values[0], -90, 0);
        assert_close(read_last(path, "lat_bnds"), 90, 0);
        assert_close(read_last(path, "lon_bnds"), 360 - 180 / (double)nlon, 1e-13);
    }
}

/* z and y are sqrt(4 pi / 3) times the harmonics (1, 0) and, with the sine, (1, 1). */
static void a_checkpoint_has_its_documented_layout(void **state)
{
    (void)state;
    sphex_ok("run", pattern_config(), "--set", "initial.u=0.2*z + 0.3*y");
    const variable_data u = read_variable("runs/pattern/checkpoint.initial.nc", "state_u");
    double expected[11 * 12] = {[2] = 0.2, [2 * 11 + 1] = 0.3};
    assert_int_equal(u.count, LENGTH_OF(expected));
    for (size_t i = 0; i < u.count; i++)
        assert_close(u.values[i], sqrt(4 * SPHEX_PI / 3) * expected[i], 1e-14);
}

static void attributes_describe_the_run(void **state)
{
    (void)state;
    const char *title = "100%s \"quoted\" %n\nsecond line";
    sphex_ok("run", water_config(), "--set", text_of("title=%s", title), "--set", "time.end=1 h");
    sphex_ok("resume", "runs/water", "--set", "time.end=2 h", "--output", "branch\nof it");
    sphex_ok("resume", "branch\nof it", "--set", "time.end=3 h", "--output", "twig");
    sphex_ok("run", "twig/config.cfg", "--output", "again");
    const char *path = "again/fields.nc";
    assert_string_equal(read_text_attribute(path, NULL, "title"), title);
    assert_string_equal(read_text_attribute("twig/diagnostics.nc", NULL, "title"), title);
    assert_string_equal(read_text_attribute(path, "h", "units"), "m");
    assert_string_equal(read_text_attribute(path, "time", "units"),
                        "seconds since 2000-01-01 00:00:00");

    sphex_ok("run", pattern_config());
    assert_null(read_text_attribute("runs/pattern/fields.nc", "time", "units"));
    assert_string_equal(read_text_attribute("runs/pattern/fields.nc", "time", "axis"), "T");
}

/* At this size a record's fields no longer fit in the buffer together. */
static void large_records_are_written_in_batches(void **state)
{
    (void)state;
    sphex_ok("run", pattern_config(), "--set", "output.grid=[1500,3000]", "--set", "time.end=0.05",
             "--output", "fine");
    sphex_ok("run", "pattern.cfg", "--set", "output.grid=[4,6]", "--set", "time.end=0.05",
             "--output", "coarse");
    const char *const names[] = {"u", "v"};
    for (size_t f = 0; f < LENGTH_OF(names); f++) {
        const double *fine = read_record("fine/fields.nc", names[f], -1).values;
        const double *coarse = read_record("coarse/fields.nc", names[f], -1).values;
        for (size_t j = 0; j < 4; j++)
            for (size_t i = 0; i < 6; i++)
                assert_close(fine[(375 * j + 187) * 3000 + 500 * i], coarse[6 * j + i], 1e-12);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        scratch_test(help_and_version_go_to_standard_output),
        scratch_test(a_bad_command_line_writes_nothing),
        scratch_test(a_run_tells_its_plan_progress_and_summary),
        scratch_test(on_a_terminal_the_progress_keeps_to_one_line),
        scratch_test(closed_streams_do_not_reach_the_files),
        scratch_test(overwriting_spares_other_files),
        scratch_test(overwriting_spares_a_config_of_the_users),
        scratch_test(values_lie_at_their_coordinates),
        scratch_test(a_checkpoint_has_its_documented_layout),
        scratch_test(attributes_describe_the_run),
        scratch_test(large_records_are_written_in_batches),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
