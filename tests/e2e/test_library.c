/* The solver as a library, through its public header alone. */
#include <math.h>
#include <netcdf.h>
#include <pthread.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "api/sphex_solver.h"
#include "support/runs.h"

static const char heat[] = "model = \"general\"; resolution = { degree = 8; };"
                           "equations = { u = \"0.1*lap(u)\"; }; initial = { u = \"x*z\"; };"
                           "time = { end = 1; step = 0.1; }; output = { every = 0.5; };";

static sphex_context *context;
static sphex_simulation *made[4];
static size_t made_count;

static int setup(void **state)
{
    context = sphex_context_create();
    return context ? scratch_setup(state) : -1;
}

static int teardown(void **state)
{
    while (made_count > 0)
        sphex_simulation_destroy(made[--made_count]);
    sphex_context_destroy(context);
    return scratch_teardown(state);
}

#define library_test(test) cmocka_unit_test_setup_teardown(test, setup, teardown)

static void expect(sphex_result result, sphex_result expected, const char *part)
{
    if (result != expected)
        fail_msg("result %d, not %d: %s", result, expected, sphex_context_error(context));
    assert_contains(sphex_context_error(context), part);
}

static void done(sphex_result result)
{
    expect(result, SPHEX_DONE, "");
}

static sphex_simulation *create(const char *text, const char *path, const char *const *overrides)
{
    done(sphex_simulation_create(context, text, path, overrides, &made[made_count]));
    return made[made_count++];
}

static sphex_simulation *load(const char *source, const char *const *overrides)
{
    done(sphex_simulation_load(context, source, overrides, &made[made_count]));
    return made[made_count++];
}

typedef struct {
    size_t count;
    double *values;
} array;

static array get(sphex_simulation *sim, const char *name, bool on_grid)
{
    const sphex_shape s = sphex_simulation_shape(sim);
    array out = {.count = sphex_simulation_width(sim, name) *
                          (on_grid ? s.nlat * s.nlon : (s.degree + 1) * (2 * s.degree + 1))};
    out.values = scratch_memory(out.count * sizeof *out.values);
    done((on_grid ? sphex_simulation_get_grid
                  : sphex_simulation_get_coefficients)(sim, name, out.count, out.values));
    return out;
}

static void assert_same_state(sphex_simulation *a, sphex_simulation *b)
{
    assert_int_equal(sphex_simulation_steps(a), sphex_simulation_steps(b));
    for (size_t i = 0; sphex_simulation_name(a, i); i++) {
        const char *name = sphex_simulation_name(a, i);
        const array own = get(a, name, true);
        assert_close(largest_difference(own.count, own.values, get(b, name, true).values), 0, 0);
    }
}

typedef struct {
    double lat, lon;
} point;

static point point_at(sphex_shape s, size_t p)
{
    const size_t row = p / s.nlon;
    return (point){M_PI * (((double)row + 0.5) / (double)s.nlat - 0.5),
                   2 * M_PI * (double)(p % s.nlon) / (double)s.nlon};
}

/* ---- Advancing ---- */

static void any_time_is_reached_exactly(void **state)
{
    (void)state;
    const double times[] = {0, 0.03, 0.3, 0.5, 0.777, 1, 2.51, 2.51};
    for (size_t adaptive = 0; adaptive < 2; adaptive++) {
        sphex_simulation *sim = create(heat, NULL, adaptive ? ARGS("time.step=") : NULL);
        for (size_t k = 0; k < LENGTH_OF(times); k++) {
            done(sphex_simulation_advance(sim, times[k]));
            assert_close(sphex_simulation_time(sim), times[k], 0);
            const array u = get(sim, "u", true);
            for (size_t p = 0; p < u.count; p++) {
                const point at = point_at(sphex_simulation_shape(sim), p);
                assert_close(u.values[p],
                             exp(-0.6 * times[k]) * cos(at.lat) * cos(at.lon) * sin(at.lat), 1e-14);
            }
        }
        expect(sphex_simulation_advance(sim, 2), SPHEX_BAD_INPUT, "stands at t = 2.51");
        expect(sphex_simulation_advance(sim, NAN), SPHEX_BAD_INPUT, "finite");
    }
    assert_string_equal(folder_listing("."), "");
}

static void halts_do_not_hide_a_switch(void **state)
{
    (void)state;
    sphex_simulation *sim = create(heat, NULL, ARGS("equations.u=t > 0.33", "initial.u=0"));
    const double times[] = {0.07, 0.329, 0.33, 0.331, 0.92};
    for (size_t k = 0; k < LENGTH_OF(times); k++) {
        done(sphex_simulation_advance(sim, times[k]));
        assert_close(get(sim, "u", true).values[0], fmax(0, times[k] - 0.33), 1e-14);
    }
}

/* Neither halts on the way, nor reading fields, nor a checkpoint changes a bit. */
static void compare_with_program(const char *path, const char *setting, double halt, double end)
{
    sphex_ok("run", path, "--set", setting, "--output", "plain", "--overwrite");
    sphex_simulation *sim = create(NULL, path, ARGS(setting));
    done(sphex_simulation_advance(sim, halt));
    assert_same_state(sim, sim);
    done(sphex_simulation_save(sim, "kept/state.nc"));
    sphex_simulation *loaded = load("kept/state.nc", NULL), *plain = load("plain", NULL);
    done(sphex_simulation_advance(sim, end));
    done(sphex_simulation_advance(loaded, end));
    assert_same_state(sim, plain);
    assert_same_state(loaded, plain);
    sphex_ok("resume", "kept/state.nc", "--output", "resumed", "--overwrite");
    assert_same_state(load("resumed", NULL), plain);
    while (made_count > 0)
        sphex_simulation_destroy(made[--made_count]);
}

static void steps_are_the_programs(void **state)
{
    (void)state;
    compare_with_program(pattern_config(), "seed=3", 0.35, 1);
    compare_with_program(pattern_config(), "time.step=", 0.5, 1);
    compare_with_program(pattern_config(), "equations.u=lap(u) + white_noise(1, 4)", 0.35, 1);
    compare_with_program(pattern_config(), "equations.u=div((2 + v*v + z)*grad(u))", 0.35, 1);
    compare_with_program(with_streams(water_config(), "wind", "h", "q", 1800), "seed=3", 4200,
                         4 * 3600);
}

static void going_past_the_end_repeats_a_longer_run(void **state)
{
    (void)state;
    sphex_ok("run", pattern_config(), "--set", "time.end=3", "--output", "long");
    sphex_simulation *sim = create(NULL, "pattern.cfg", NULL);
    done(sphex_simulation_advance(sim, 1.6));
    done(sphex_simulation_save(sim, "late.nc"));
    sim = load("late.nc", NULL);
    for (int step = 33; step <= 60; step++)
        done(sphex_simulation_advance(sim, 0.05 * step));
    assert_same_state(sim, load("long", NULL));
}

static void a_distant_end_hides_neither_errors_nor_warnings(void **state)
{
    (void)state;
    sphex_simulation *sim =
        create(heat, NULL,
               ARGS("time={ end = 1e8; }", "output=", "equations.u=cos(t) - u^3 + sin(t)^3",
                    "initial.u=0"));
    done(sphex_simulation_advance(sim, 3));
    assert_close(get(sim, "u", true).values[0], sin(3), 1e-5);

    sim = create(heat, NULL, ARGS("time.end=1e4", "output=", "equations.u=u - u^3", "initial.u=x"));
    done(sphex_simulation_advance(sim, 10));
    assert_contains(sphex_context_warnings(context), "under-resolved");
}

static void short_advances_keep_up_with_a_late_clock(void **state)
{
    (void)state;
    const double start = 1.7e9;
    for (size_t adaptive = 0; adaptive < 2; adaptive++) {
        sphex_simulation *sim =
            create(heat, NULL,
                   ARGS("time.start=1.7e9", "time.end=1.8e9", "output=", "equations.u=1",
                        "initial.u=1", adaptive ? "time.step=" : NULL));
        for (int k = 1; k <= 300; k++)
            done(sphex_simulation_advance(sim, start + k * 1e-3));
        assert_close(get(sim, "u", true).values[0], 1 + (sphex_simulation_time(sim) - start), 1e-9);
    }
}

static void a_blow_up_is_final(void **state)
{
    (void)state;
    sphex_simulation *sim = create(heat, NULL, ARGS("equations.u=u^2", "initial.u=4"));
    expect(sphex_simulation_advance(sim, 1), SPHEX_BLOW_UP, "the solution blew up at t = ");
    expect(sphex_simulation_advance(sim, 1), SPHEX_BLOW_UP, "cannot go on");
    expect(sphex_simulation_save(sim, "bad.nc"), SPHEX_BLOW_UP, "cannot go on");
    assert_false(file_exists("bad.nc"));
}

static void stopping_loses_nothing(void **state)
{
    (void)state;
    sphex_simulation *sim = create(NULL, pattern_config(), NULL);
    sphex_context_stop(context);
    expect(sphex_simulation_advance(sim, 1), SPHEX_STOPPED, "stopped by request at t = 0");
    sphex_context_set_wall_time(context, 0);
    size_t calls = 1;
    while (sphex_simulation_advance(sim, 1) == SPHEX_STOPPED)
        calls++;
    assert_int_equal(calls, 20);

    expect(sphex_run(context, NULL, "pattern.cfg", NULL, NULL, 0), SPHEX_STOPPED,
           "sphex resume runs/pattern");
    sphex_context_set_wall_time(context, INFINITY);
    done(sphex_resume(context, "runs/pattern", NULL, NULL, 0));
    assert_same_state(sim, load("runs/pattern", NULL));
    expect(sphex_simulation_save(sim, "runs/pattern/checkpoint.nc"), SPHEX_BAD_INPUT, "belongs");
    expect(sphex_simulation_save(sim, "pattern.cfg"), SPHEX_BAD_INPUT, "would be lost");
    expect(sphex_simulation_save(sim, "runs"), SPHEX_BAD_INPUT, "no name for a checkpoint");
    expect(sphex_run(context, heat, NULL, NULL, "runs/pattern", 0), SPHEX_BAD_INPUT, "--overwrite");
}

/* ---- Fields ---- */

static void what_is_set_is_projected(void **state)
{
    (void)state;
    sphex_simulation *sim = create(heat, NULL, ARGS("output.grid=[16, 32]"));
    const sphex_shape shape = sphex_simulation_shape(sim);
    assert_int_equal(shape.nlon, 32);
    const array u = get(sim, "u", true);
    for (size_t p = 0; p < u.count; p++) {
        const point at = point_at(shape, p);
        u.values[p] = sin(at.lat) + 2 * cos(at.lat) * sin(at.lon) +
                      pow(cos(at.lat), 11) * cos(11 * at.lon); /* which degree 8 lacks */
    }
    done(sphex_simulation_set_grid(sim, "u", u.count, u.values));
    done(sphex_simulation_advance(sim, 1));
    const array coef = get(sim, "u", false);
    double *expected = scratch_memory(coef.count * sizeof *expected);
    expected[sphex_index(8, 1, 0)] = sqrt(4 * M_PI / 3) * exp(-0.2);
    expected[sphex_index(8, 1, -1)] = 2 * sqrt(4 * M_PI / 3) * exp(-0.2);
    assert_at_most(largest_difference(coef.count, coef.values, expected), 1e-14);

    /* A branch from the start would otherwise compute the initial values again. */
    sphex_simulation *early = create(heat, NULL, NULL);
    done(sphex_simulation_set_coefficients(early, "u", coef.count, expected));
    done(sphex_simulation_save(early, "early.nc"));
    const array finer = get(load("early.nc", ARGS("resolution.degree=9")), "u", false);
    assert_close(finer.values[sphex_index(9, 1, -1)], expected[sphex_index(8, 1, -1)], 0);
}

static void a_vector_is_set_whole(void **state)
{
    (void)state;
    const double radius = 6.37122e6;
    sphex_simulation *sim = create(NULL, water_config(), NULL);
    const array wind = get(sim, "wind", true), before = get(sim, "wind", false);
    done(sphex_simulation_set_grid(sim, "wind", wind.count, wind.values));
    assert_at_most(relative_error(before.count, get(sim, "wind", false).values, before.values),
                   1e-13);

    const size_t half = wind.count / 2;
    for (size_t p = 0; p < half; p++) {
        wind.values[p] = 20 * cos(point_at(sphex_simulation_shape(sim), p).lat);
        wind.values[half + p] = wind.values[p] / 4;
    }
    done(sphex_simulation_set_grid(sim, "wind", wind.count, wind.values));
    const array curl = get(sim, "vorticity", true), divergence = get(sim, "divergence", true);
    for (size_t p = 0; p < half; p++) {
        const double z = sin(point_at(sphex_simulation_shape(sim), p).lat);
        assert_close(curl.values[p] * radius, 40 * z, 1e-11);
        assert_close(divergence.values[p] * radius, -10 * z, 1e-11);
    }
    assert_at_most(
        largest_difference(half, get(sim, "wind_north", true).values, wind.values + half), 1e-12);

    double *zeros = scratch_memory(wind.count * sizeof *zeros);
    done(sphex_simulation_set_grid(sim, "divergence", half, zeros));
    assert_at_most(largest_difference(half, get(sim, "v", true).values, zeros), 1e-12);
    assert_at_most(largest_difference(half, get(sim, "u", true).values, wind.values), 1e-12);
}

static void bad_fields_change_nothing(void **state)
{
    (void)state;
    sphex_simulation *sim = create(NULL, water_config(), NULL);
    sphex_simulation *twin = create(NULL, "water.cfg", NULL);
    const array h = get(sim, "h", true);
    const sphex_result bad = SPHEX_BAD_INPUT;
    expect(sphex_simulation_get_grid(sim, "depth", h.count, h.values), bad, "one of wind, h, q");
    expect(sphex_simulation_get_grid(sim, "wind", h.count, h.values), bad, "takes 676 numbers");
    expect(sphex_simulation_get_coefficients(sim, "u", 325, h.values), bad, "no coefficients");
    expect(sphex_simulation_set_grid(sim, "u", h.count, h.values), bad, "cannot be set alone");
    expect(sphex_simulation_set_grid(sim, "h", h.count, NULL), bad, "an array");
    h.values[7] = NAN;
    expect(sphex_simulation_set_grid(sim, "h", h.count, h.values), bad, "number 7 ");
    h.values[7] = -1e7;
    expect(sphex_simulation_set_grid(sim, "h", h.count, h.values), bad, "'h' is not positive");
    done(sphex_simulation_advance(sim, 3600));
    done(sphex_simulation_advance(twin, 3600));
    assert_same_state(sim, twin);

    expect(sphex_simulation_create(context, heat, "mine", ARGS("time.stpe=1"), &twin), bad, "step");
    assert_null(twin);
    expect(sphex_simulation_create(context, "model = ;", "mine", NULL, &twin), bad, "mine:1:");
    expect(sphex_simulation_create(context, NULL, NULL, NULL, &twin), bad, "text or path");
    expect(sphex_simulation_load(context, "water.cfg", NULL, &twin), bad, "water.cfg");
}

static void set_uniform(sphex_simulation *sim, const char *name, double value, double slope)
{
    const array field = get(sim, name, true);
    for (size_t p = 0; p < field.count; p++)
        field.values[p] = value + slope * sin(point_at(sphex_simulation_shape(sim), p).lat);
    done(sphex_simulation_set_grid(sim, name, field.count, field.values));
}

static void a_new_field_is_held_to_its_own_size(void **state)
{
    (void)state;
    const char *const starts[] = {"initial.u=0", "initial.u=1e6"};
    for (size_t k = 0; k < LENGTH_OF(starts); k++) {
        sphex_simulation *sim =
            create(heat, NULL,
                   ARGS("time={ end = 200; }", "output=", "equations.u=u*cos(5*t)", starts[k],
                        "equations.p=0", "initial.p=1e5"));
        done(sphex_simulation_advance(sim, 1));
        set_uniform(sim, "u", 1e-12, 0);
        done(sphex_simulation_advance(sim, 10));
        assert_close(1e12 * get(sim, "u", true).values[0], exp((sin(50) - sin(5)) / 5), 1e-5);
    }
}

static void a_new_diffusivity_is_stabilized_after_a_checkpoint(void **state)
{
    (void)state;
    sphex_simulation *sim = create(heat, NULL,
                                   ARGS("resolution.degree=31", "time={ end = 100; step = 0.05; }",
                                        "output=", "equations={ u = \"div(D*grad(u))\"; D = 0; }",
                                        "initial={ u = \"noise(20)\"; D = 1e-6; }"));
    done(sphex_simulation_advance(sim, 20));
    set_uniform(sim, "D", 1, 0.5);
    done(sphex_simulation_save(sim, "stiff.nc"));
    sphex_simulation *loaded = load("stiff.nc", NULL);
    done(sphex_simulation_advance(sim, 21));
    done(sphex_simulation_advance(loaded, 21));
    assert_same_state(sim, loaded);
    assert_at_most(fabs(get(loaded, "u", true).values[0]), 0.1);
}

static void a_saved_state_is_not_spliced_into_a_run(void **state)
{
    (void)state;
    done(sphex_run(context, heat, NULL, NULL, "own", 0));
    copy_folder("own", "before");
    sphex_simulation *sim = create(heat, NULL, NULL);
    set_uniform(sim, "u", 5, 0);
    done(sphex_simulation_save(sim, "own/mine.nc"));
    expect(sphex_resume(context, "own/mine.nc", NULL, NULL, 0), SPHEX_BAD_INPUT, "--output");
    assert_same_run("own", "before");
}

/* ---- Threads ---- */

static void write_hdf5_data(void)
{
    const double lat[] = {-67.5, -22.5, 22.5, 67.5}, lon[] = {0, 90, 180, 270};
    const double *const axes[] = {lat, lon};
    double values[16];
    for (size_t p = 0; p < LENGTH_OF(values); p++)
        values[p] = lat[p / 4] / 90;
    int file, dimensions[2], id;
    assert_int_equal(nc_create("data.nc", NC_NETCDF4, &file), NC_NOERR);
    for (size_t d = 0; d < 2; d++) {
        assert_int_equal(nc_def_dim(file, d ? "lon" : "lat", 4, &dimensions[d]), NC_NOERR);
        assert_int_equal(nc_def_var(file, d ? "lon" : "lat", NC_DOUBLE, 1, &dimensions[d], &id), 0);
        assert_int_equal(nc_put_var_double(file, id, axes[d]), NC_NOERR);
    }
    assert_int_equal(nc_def_var(file, "d", NC_DOUBLE, 2, dimensions, &id), NC_NOERR);
    assert_int_equal(nc_put_var_double(file, id, values), NC_NOERR);
    assert_int_equal(nc_close(file), NC_NOERR);
    size_t size = 0;
    const char *bytes = read_file("data.nc", &size);
    write_bytes("cut.nc", bytes, size / 2);
}

typedef struct {
    const char *path, *folder, *saved;
    const char *const *overrides;
    size_t failures;
} job;

/* Plans, data, checkpoints and pictures are what threads could disturb each other in. */
static void *work(void *data)
{
    job *own = data;
    sphex_context *mine = sphex_context_create();
    for (size_t round = 0; round < 6; round++) {
        sphex_simulation *sim = NULL;
        own->failures +=
            sphex_simulation_create(
                mine, heat, NULL,
                ARGS("data.d={ file = \"cut.nc\"; variable = \"d\"; }", "initial.u=d"),
                &sim) != SPHEX_BAD_INPUT ||
            sphex_run(mine, NULL, own->path, own->overrides, own->folder, SPHEX_OVERWRITE) ||
            sphex_simulation_create(mine, NULL, own->path, own->overrides, &sim) ||
            sphex_simulation_advance(sim, 0.5);
        for (size_t k = 0; sim && k < 10; k++) {
            own->failures += sphex_simulation_save(sim, own->saved) != SPHEX_DONE;
            sphex_simulation_destroy(sim);
            own->failures += sphex_simulation_load(mine, own->saved, NULL, &sim) != SPHEX_DONE;
        }
        own->failures += sphex_simulation_advance(sim, 1) || sphex_simulation_save(sim, own->saved);
        sphex_simulation_destroy(sim);
    }
    sphex_context_destroy(mine);
    return NULL;
}

static void two_threads_work_apart_and_in_silence(void **state)
{
    (void)state;
    write_hdf5_data();
    const char *data = "data.d={ file = \"data.nc\"; variable = \"d\"; }";
    job jobs[] = {
        {pattern_config(), "a", "a.nc", ARGS(data, "initial.u=d", "resolution.grid=[22, 46]"), 0},
        {"pattern.cfg", "b", "b.nc", ARGS(data, "initial.v=d", "resolution.degree=40"), 0}};
    pthread_t threads[LENGTH_OF(jobs)];
    assert_int_equal(fflush(NULL), 0);
    FILE *printed = fopen("printed", "w");
    assert_non_null(printed);
    const int kept[] = {dup(STDOUT_FILENO), dup(STDERR_FILENO)};
    int failed = dup2(fileno(printed), STDOUT_FILENO) < 0;
    failed |= dup2(fileno(printed), STDERR_FILENO) < 0;
    for (size_t k = 0; k < LENGTH_OF(jobs); k++)
        failed |= pthread_create(&threads[k], NULL, work, &jobs[k]);
    for (size_t k = 0; !failed && k < LENGTH_OF(jobs); k++)
        failed |= pthread_join(threads[k], NULL);
    failed |= fflush(NULL);
    for (int k = 0; k < 2; k++)
        failed |= dup2(kept[k], STDOUT_FILENO + k) < 0 || close(kept[k]);
    assert_int_equal(failed | fclose(printed), 0);
    assert_string_equal(read_file("printed", NULL), "");

    for (const job *own = jobs; own < jobs + LENGTH_OF(jobs); own++) {
        assert_int_equal(own->failures, 0);
        sphex_ok("run", own->path, "--set", own->overrides[0], "--set", own->overrides[1], "--set",
                 own->overrides[2], "--output", "alone", "--overwrite");
        assert_same_run(own->folder, "alone");
        assert_same_state(load(own->saved, NULL), load("alone", NULL));
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        library_test(any_time_is_reached_exactly),
        library_test(halts_do_not_hide_a_switch),
        library_test(steps_are_the_programs),
        library_test(going_past_the_end_repeats_a_longer_run),
        library_test(a_distant_end_hides_neither_errors_nor_warnings),
        library_test(short_advances_keep_up_with_a_late_clock),
        library_test(a_blow_up_is_final),
        library_test(stopping_loses_nothing),
        library_test(what_is_set_is_projected),
        library_test(a_vector_is_set_whole),
        library_test(bad_fields_change_nothing),
        library_test(a_new_field_is_held_to_its_own_size),
        library_test(a_new_diffusivity_is_stabilized_after_a_checkpoint),
        library_test(a_saved_state_is_not_spliced_into_a_run),
        library_test(two_threads_work_apart_and_in_silence),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
