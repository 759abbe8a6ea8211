/* Data that changes in time. */
#include <math.h>
#include <netcdf.h>
#include <string.h>

#include "support/maps.h"
#include "support/runs.h"

typedef struct {
    const char *units, *calendar; /* may be NULL */
    size_t count;
    const double *times, *factors; /* record k is factors[k] (1 + x) */
    size_t nlat;                   /* by default 8 */
} series;

#define NUMBERS(...) ((const double[]){__VA_ARGS__})
#define nc_ok(call) assert_int_equal(call, NC_NOERR)

static void write_series(const series *s)
{
    const size_t nlat = s->nlat ? s->nlat : 8, nlon = 2 * nlat,
                 lengths[] = {NC_UNLIMITED, nlat, nlon};
    const char *const names[] = {"time", "lat", "lon"};
    int file, dimensions[3], axes[3], field;
    nc_ok(nc_create("series.nc", NC_CLOBBER, &file));
    for (size_t d = 0; d < 3; d++) {
        nc_ok(nc_def_dim(file, names[d], lengths[d], &dimensions[d]));
        nc_ok(nc_def_var(file, names[d], NC_DOUBLE, 1, &dimensions[d], &axes[d]));
    }
    nc_ok(nc_def_var(file, "field", NC_DOUBLE, 3, dimensions, &field));
    if (s->units)
        nc_ok(nc_put_att_text(file, axes[0], "units", strlen(s->units), s->units));
    if (s->calendar)
        nc_ok(nc_put_att_text(file, axes[0], "calendar", strlen(s->calendar), s->calendar));
    nc_ok(nc_enddef(file));
    double *lat = scratch_memory(nlat * sizeof *lat), *lon = scratch_memory(nlon * sizeof *lon),
           *values = scratch_memory(nlat * nlon * sizeof *values);
    for (size_t j = 0; j < nlat; j++)
        lat[j] = ((double)j + 0.5) * 180 / (double)nlat - 90;
    for (size_t i = 0; i < nlon; i++)
        lon[i] = (double)i * 360 / (double)nlon;
    nc_ok(nc_put_var_double(file, axes[1], lat));
    nc_ok(nc_put_var_double(file, axes[2], lon));
    for (size_t k = 0; k < s->count; k++) {
        for (size_t p = 0; p < nlat * nlon; p++)
            values[p] = s->factors[k] *
                        (1 + cos(lat[p / nlon] * M_PI / 180) * cos(lon[p % nlon] * M_PI / 180));
        nc_ok(nc_put_var1_double(file, axes[0], &k, &s->times[k]));
        nc_ok(nc_put_vara_double(file, field, (size_t[]){k, 0, 0}, (size_t[]){1, nlat, nlon},
                                 values));
    }
    nc_ok(nc_close(file));
}

static const series uneven = {
    NULL, NULL, 5, NUMBERS(10, 10.7, 11, 12.3, 14), NUMBERS(1, 3, -2, 0, 5), 0};

static void write_config(const char *rate, const char *time, const char *more_data)
{
    write_text("a.cfg",
               text_of("model = \"general\"; resolution = { degree = 5; };\n"
                       "data = { D = { file = \"series.nc\"; variable = \"field\"; follow = "
                       "\"time\"; %s }; };\n"
                       "equations = { u = \"%s\"; }; initial = { u = \"D\"; }; time = { %s };\n"
                       "output = { series = { given = \"D\"; }; };\n",
                       more_data, rate, time));
}

#define run(...) sphex_ok("run", "a.cfg", "--output", "a", "--overwrite", __VA_ARGS__)

static void steps_land_on_the_records(void **state)
{
    (void)state;
    write_series(&uneven);
    write_config("D", "start = 0.35; end = 4;", "");
    const double integral = 2 + 0.35 * 2.5 + 0.3 * 0.5 - 1.3 + 1.7 * 2.5;
    const char *const settings[] = {"time.step=1", "time.tolerance=1e-3"};
    for (size_t k = 0; k < LENGTH_OF(settings); k++) {
        run("--set", settings[k]);
        assert_close(read_last("a/diagnostics.nc", "u_mean"), integral, 1e-13);
        assert_close(read_last("a/diagnostics.nc", "u_rms"), integral * sqrt(4.0 / 3), 1e-13);
        assert_close(read_last("a/diagnostics.nc", "given"), 5, 1e-14);
    }
    write_config("sin(D) - u^2", "end = 4; step = 0.0125;", "");
    const char *row = strstr(sphex_ok("converge", "a.cfg").out, "\nu ");
    char *order = NULL;
    assert_non_null(row);
    assert_at_most(strtod(row + 2, &order), 1e-5);
    assert_close(strtod(order, NULL), 4, 0.2);
}

static void assert_given(size_t count, const double *expected)
{
    const variable_data given = read_variable("a/diagnostics.nc", "given");
    assert_int_equal(given.count, count);
    assert_at_most(largest_difference(count, given.values, expected), 1e-13);
}

static void records_stand_at_their_dates(void **state)
{
    (void)state;
    /* NCEP's files have 17522904 for 2000-01-01. */
    write_series(&(series){"hours since 1-1-1 00:00:0.0", NULL, 3,
                           NUMBERS(17522904, 17522928, 17522952), NUMBERS(1, 3, 11), 0});
    write_config("0", "start = \"2000-01-01 12:00\"; end = \"2000-01-03\";", "");
    run("--set", "output.every=12 h");
    assert_given(4, NUMBERS(2, 3, 7, 11));
    run("--set", "time.start=0", "--set", "time.end=1 day", "--set", "output.every=12 h");
    assert_given(3, NUMBERS(1, 2, 3));

    const series no_leap = {"days since 2000-01-01", "noleap",          3,
                            NUMBERS(58, 59, 60),     NUMBERS(1, 3, 11), 0};
    write_series(&no_leap);
    write_config("0", "start = \"2000-02-28\"; end = \"2000-03-02\";", "");
    run("--set", "output.every=1 day");
    assert_given(4, NUMBERS(1, 2, 3, 11));
    run("--set", "output.every=1 day", "--set", "time.calendar=noleap");
    assert_given(3, NUMBERS(1, 3, 11));

    write_series(&(series){"days since 2001-01-01", "360_day", 4, NUMBERS(57, 58, 59, 60),
                           NUMBERS(1, 7, 8, 3), 0});
    write_config("0", "start = \"2001-02-28\"; end = \"1 day\";", "");
    assert_contains(run("--set", "output.every=12 h").err, "time.calendar = \"360_day\"");
    assert_given(3, NUMBERS(1, 2, 3));
}

static void a_climatology_repeats(void **state)
{
    (void)state;
    write_series(&(series){"days since 0001-01-01", "360_day", 4, NUMBERS(45, 135, 225, 315),
                           NUMBERS(2, 4, 8, 16), 0});
    write_config("D/(360 days)", "start = \"2010-10-01\"; end = \"720 days\"; step = \"1 year\";",
                 "period = \"360 days\";");
    run("--set", "output.every=180 days");
    assert_given(5, NUMBERS(12, 3, 12, 3, 12));
    assert_close(read_last("a/diagnostics.nc", "u_mean"), 12 + 2 * 7.5, 1e-12);
    run("--set", "time.start=-45 days", "--set", "output.every=1000 days");
    assert_given(2, NUMBERS(9, 2));
    assert_contains(
        assert_status(sphex("check", "a.cfg", "--set", "data.D.period=200 days"), 2).err,
        "more than the period");
    assert_contains(run("--set", "data.D.period=3600 days").err, "span only 270 days");
    assert_contains(run("--set", "time.start=2010-10-01").err, "slip by 10 days");
    assert_lacks(run("--set", "time.calendar=360_day").err, "warning");

    write_series(&(series){"Month", NULL, 4, NUMBERS(2, 5, 8, 11), NUMBERS(2, 4, 8, 16), 0});
    run("--set", "time.calendar=360_day", "--set", "output.every=180 days");
    assert_given(5, NUMBERS(12, 3, 12, 3, 12));
}

static void what_would_fail_later_is_refused_at_once(void **state)
{
    (void)state;
    write_series(&uneven);
    write_config("D", "end = 4;", "");
    const char *const cases[][2] = {{"time.end=4.001", "run from t = 0 to t = 4"},
                                    {"time.start=-1", "needs them from t = -1"},
                                    {"fixed.b=D", "changes with time"},
                                    {"data.D.select.time=1", "is followed"},
                                    {"data.D.follow=month", "month"}};
    for (size_t i = 0; i < LENGTH_OF(cases); i++)
        assert_contains(
            assert_status(sphex("run", "a.cfg", "--output", "a", "--set", cases[i][0]), 2).err,
            cases[i][1]);
    map_set_value("series.nc", "field", (size_t[]){4, 1, 1}, NAN);
    assert_contains(assert_status(sphex("run", "a.cfg", "--output", "a"), 2).err, "missing");
    assert_false(file_exists("a/fields.nc"));
    run("--set", "time.end=2");
    assert_status(sphex("resume", "a", "--set", "time.end=5"), 2);
}

static void a_resumed_run_needs_the_same_records_and_has_the_same_bits(void **state)
{
    (void)state;
    write_series(&uneven);
    write_config("D*(1 - u^2)/9 + lap(u)", "end = 4; tolerance = 1e-3;", "");
    run("--set", "output.every=1");
    int status =
        sphex("run", "a.cfg", "--output", "b", "--set", "output.every=1", "--wall-time", "1e-9")
            .status;
    while (status == 75)
        status = sphex("resume", "b", "--wall-time", "1e-9").status;
    assert_same_run("a", "b");

    series shorter = uneven;
    shorter.count = 4;
    write_series(&shorter);
    sphex_ok("run", "a.cfg", "--output", "c", "--set", "output.every=1", "--set", "time.end=2");
    remove_tree("series.nc");
    assert_contains(assert_status(sphex("resume", "c", "--set", "time.end=4"), 2).err, "series.nc");
    for (size_t record = 0; record < 4; record++) {
        write_series(&uneven);
        map_set_value("series.nc", record < 3 ? "field" : "time",
                      (size_t[]){record < 3 ? (3 * record + 1) / 2 : 1, 0, 0}, 10.5);
        assert_contains(assert_status(sphex("resume", "c", "--set", "time.end=4"), 2).err,
                        "have changed");
    }
    assert_contains(sphex_ok("resume", "c", "--set", "time.end=3", "--output", "d").err,
                    "have changed");
    write_series(&uneven); /* records may be appended */
    sphex_ok("resume", "c", "--set", "time.end=4");
    assert_same_run("a", "c");
}

/* A rotation about an axis in the equator, which speeds up. */
static void carry_by_another_run(const process_options *options, const char *folder)
{
    write_text("winds.cfg",
               "model = \"general\"; resolution = { degree = 3; };\n"
               "equations = { V = \"perp(grad(x))\"; }; initial = { V = \"perp(grad(x))\"; };\n"
               "time = { end = 1; }; output = { every = 0.3; precision = \"double\"; };\n");
    write_text(
        "tracer.cfg",
        "model = \"general\"; resolution = { degree = 63; };\n"
        "data = { U = { file = \"winds/fields.nc\"; variable = \"V_east\"; follow = \"time\"; };\n"
        "         W = { file = \"winds/fields.nc\"; variable = \"V_north\"; follow = \"time\"; }; "
        "};\n"
        "parameters = { turn = \"t + t^2/2\"; };\n"
        "equations = { q = \"-advect(vector(U, W), q)\"; }; initial = { q = \"y\"; };\n"
        "exact = { q = \"y*cos(turn) - z*sin(turn)\"; }; time = { end = 1; step = 0.01; };\n");
    sphex_ok("run", "winds.cfg", "--output", "winds", "--overwrite");
    assert_status(process_run(options, ARGS("run", "tracer.cfg", "--output", folder)), 0);
    assert_at_most(read_last(text_of("%s/diagnostics.nc", folder), "q_error_l2"), 1e-8);
}

static void a_tracer_is_carried_by_the_winds_of_another_run(void **state)
{
    (void)state;
    carry_by_another_run(NULL, "one");
    carry_by_another_run(&(process_options){.environment = ARGS("OMP_NUM_THREADS=2")}, "threads");
    assert_same_run("one", "threads");
    carry_by_another_run(&(process_options){.ranks = 2}, "ranks");
    assert_same_run("one", "ranks");
}

static void only_the_records_in_use_are_in_memory(void **state)
{
    (void)state;
    enum { RECORDS = 100, RINGS = 128 };
    double times[RECORDS];
    for (size_t k = 0; k < RECORDS; k++)
        times[k] = (double)k;
    write_series(&(series){NULL, NULL, RECORDS, times, times, RINGS});
    write_config("D", "end = 2; step = 1;", "");
    const process_options no_quarantine = {
        .environment = ARGS("ASAN_OPTIONS=quarantine_size_mb=0:exitcode=99")};
    size_t peaks[2];
    for (size_t i = 0; i < 2; i++)
        peaks[i] = assert_status(process_run(&no_quarantine,
                                             ARGS("run", "a.cfg", "--output", "a", "--overwrite",
                                                  "--set", i ? "time.end=99" : "time.end=2")),
                                 0)
                       .peak_memory;
    assert_at_most((double)peaks[1] - (double)peaks[0], 0.2 * RECORDS * 16 * RINGS * RINGS);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        scratch_test(steps_land_on_the_records),
        scratch_test(records_stand_at_their_dates),
        scratch_test(a_climatology_repeats),
        scratch_test(what_would_fail_later_is_refused_at_once),
        scratch_test(a_resumed_run_needs_the_same_records_and_has_the_same_bits),
        scratch_test(a_tracer_is_carried_by_the_winds_of_another_run),
        scratch_test(only_the_records_in_use_are_in_memory),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
