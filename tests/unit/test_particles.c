/* The motion of particles, against flows whose trajectories are known. */
#include <math.h>
#include <stdio.h>
#include <unistd.h>

#include "base/hash.h"
#include "models/load.h"
#include "support/maps.h"
#include "support/trial.h"

/* perp(grad(-dot(W, r))) is the solid rotation W x r. */
static const char *config_of(const char *equation, const char *velocity, const char *particles,
                             const char *time)
{
    return text_of("model = \"general\"; resolution = { degree = 7; }; time = { %s };"
                   "equations = { psi = \"%s\"; }; initial = { psi = \"-x\"; };"
                   "output = { every = 100; };"
                   "particles = { floats = { velocity = \"%s\"; %s; }; };",
                   time, equation, velocity, particles);
}

static const char FLOW[] = "perp(grad(psi))";
static const char PLACES[] = "points = ([90, 0], [-90, 30], [0, 90], [45, -90], [10, 180], [0, 0])";
/* A large set has a window and a scheme of its own. */
static const char *const SETS[] = {PLACES, "count = 10001"};

typedef struct {
    size_t count;
    double *lat, *lon;
} places;

static places locate(simulation *sim)
{
    const size_t count = sim->setup->streams[1].point_count;
    const places at = {count, scratch_memory(count * sizeof(double)),
                       scratch_memory(count * sizeof(double))};
    simulation_particles(sim, 1, at.lat, at.lon);
    for (size_t i = 0; i < count; i++)
        assert_true(at.lon[i] >= 0 && at.lon[i] < 2 * SPHEX_PI);
    return at;
}

static void to_vector(places at, size_t i, double r[3])
{
    r[0] = cos(at.lat[i]) * cos(at.lon[i]);
    r[1] = cos(at.lat[i]) * sin(at.lon[i]);
    r[2] = sin(at.lat[i]);
}

/* About w, by its length. */
static void rotate(const double w[3], double r[3])
{
    const double angle = hypot(hypot(w[0], w[1]), w[2]), old[3] = {r[0], r[1], r[2]};
    const double along = w[0] * r[0] + w[1] * r[1] + w[2] * r[2];
    for (size_t k = 0; angle > 0 && k < 3; k++) {
        const size_t a = (k + 1) % 3, b = (k + 2) % 3;
        r[k] = old[k] * cos(angle) + (w[a] * old[b] - w[b] * old[a]) * sin(angle) / angle +
               w[k] * along * (1 - cos(angle)) / (angle * angle);
    }
}

static void finish(trial *run)
{
    while (!simulation_finished(&run->sim))
        if (!simulation_step(&run->sim, &run->error))
            fail_msg("%s", run->error.message);
}

/* The largest distance at the end from the start turned by w, and then about z by `turn`. */
static double error_of(const char *config, const char *const *overrides, const double w[3],
                       double turn)
{
    trial run = {0};
    trial_start(&run, config, overrides);
    const places start = locate(&run.sim);
    finish(&run);
    const places end = locate(&run.sim);
    trial_end(&run);
    double worst = 0;
    for (size_t i = 0; i < start.count; i++) {
        double exact[3], found[3];
        to_vector(start, i, exact);
        to_vector(end, i, found);
        rotate(w, exact);
        rotate((double[]){0, 0, turn}, exact);
        worst = fmax(worst,
                     hypot(hypot(found[0] - exact[0], found[1] - exact[1]), found[2] - exact[2]));
    }
    return worst;
}

static void a_solid_rotation_over_the_poles_returns(void **state)
{
    (void)state;
    const char *const times[] = {"end = 1; step = 0.0025;", "end = 1; tolerance = 1e-9;"};
    for (size_t i = 0; i < LENGTH_OF(times); i++) {
        for (size_t k = 0; k < LENGTH_OF(SETS); k++)
            assert_at_most(error_of(config_of("0", "2*pi*perp(grad(psi))", SETS[k], times[i]), NULL,
                                    (double[3]){0}, 0),
                           1e-8);
        /* Pointwise, on another radius, and not all the way round. */
        assert_at_most(
            error_of(config_of("0", "10*vector(-z*cos(lon), sin(lon))", PLACES, times[i]),
                     ARGS("sphere.radius=5"), (double[3]){2}, 0),
            1e-8);
    }
}

/* The axis goes round the equator at the rate 2, so in its frame the rotation is (1, 0, -2). */
static void the_order_is_four(void **state)
{
    (void)state;
    const char *const equations[] = {"-2*dlon(psi)", "explicit(psi) - psi - 2*dlon(psi)"};
    for (size_t i = 0; i < 8; i++) {
        double errors[2];
        for (size_t k = 0; k < 2; k++)
            errors[k] = error_of(config_of(equations[i / 4], FLOW, SETS[i / 2 % 2], "end = 1;"),
                                 ARGS(k ? "time.step=0.0125" : "time.step=0.025",
                                      i % 2 ? "time.scheme=krogstad" : "time.scheme=etdrk4"),
                                 (double[]){1, 0, -2}, 2);
        assert_close(log2(errors[0] / errors[1]), 4, 0.1);
    }
}

/* The fields alone would take these in a few steps. */
static void adaptive_steps_heed_the_particles(void **state)
{
    (void)state;
    const char *const time = "end = 4; tolerance = 1e-8;";
    assert_at_most(
        error_of(config_of("-psi", FLOW, PLACES, time), NULL, (double[3]){1 - exp(-4)}, 0), 2e-7);
    assert_at_most(
        error_of(config_of("-2*dlon(psi)", FLOW, PLACES, time), NULL, (double[]){4, 0, -8}, 8),
        2e-7);
    /* A wind that vanishes at the start, middle and end of each long step. */
    const char *const hidden = "if(t > 2, sin(2*pi*t)^2, 0)*perp(grad(psi))";
    assert_at_most(
        error_of(config_of("0", hidden, PLACES, time), ARGS("output.every=1"), (double[3]){1}, 0),
        2e-7);
}

static void each_side_of_a_switch_has_its_velocity(void **state)
{
    (void)state;
    const char *const times[] = {"end = 1; step = 0.01;", "end = 1; tolerance = 1e-10;"};
    for (size_t i = 0; i < 4; i++)
        assert_at_most(
            error_of(config_of("if(t < 0.333, 0, 1)", "if(t < 0.333, 1, -1)*perp(grad(psi))",
                               SETS[i / 2], times[i % 2]),
                     NULL, (double[3]){0.333 - 0.667}, 0),
            1e-9);
}

/* The stream function -x times 1, 3 and -2 at the times 0, 0.3 and 1. */
static void followed_data_carries_them(void **state)
{
    (void)state;
    enum { NLAT = 8, NLON = 16 };
    const double times[] = {0, 0.3, 1}, factors[] = {1, 3, -2}, radians = SPHEX_PI / 180;
    double lat[NLAT], lon[NLON], values[3][NLAT][NLON];
    for (size_t j = 0; j < NLAT; j++)
        for (size_t i = 0; i < NLON; i++) {
            lat[j] = ((double)j + 0.5) * 180 / NLAT - 90;
            lon[i] = (double)i * 360 / NLON;
            for (size_t k = 0; k < 3; k++)
                values[k][j][i] = -factors[k] * cos(lat[j] * radians) * cos(lon[i] * radians);
        }
    map_add_axis("d.nc", "time", NC_DOUBLE, NULL, 3, times);
    map_add_axis("d.nc", "lat", NC_DOUBLE, "degrees_north", NLAT, lat);
    map_add_axis("d.nc", "lon", NC_DOUBLE, "degrees_east", NLON, lon);
    map_add_variable("d.nc", "field", NC_DOUBLE, "time lat lon", &values[0][0][0]);
    const char *const steps[] = {"end = 1; step = 0.002;", "end = 1; tolerance = 1e-10;"};
    for (size_t i = 0; i < LENGTH_OF(steps); i++)
        assert_at_most(
            error_of(config_of("0", "perp(grad(D))", PLACES, steps[i]),
                     ARGS("data.D.file=d.nc", "data.D.variable=field", "data.D.follow=time"),
                     (double[3]){0.3 * 2 + 0.7 * 0.5}, 0),
            1e-9);
}

/* One step turns by 5 and then by 15 radians, where the scheme is unstable past 2.8. */
static void long_fixed_steps_are_cut(void **state)
{
    (void)state;
    for (size_t k = 0; k < LENGTH_OF(SETS); k++)
        assert_at_most(
            error_of(config_of("0", "10*t*perp(grad(psi))", SETS[k], "end = 2; step = 1;"), NULL,
                     (double[3]){20}, 0),
            2e-4);
}

static void failures_name_the_set(void **state)
{
    (void)state;
    static const char *const cases[][3] = {
        {"vector(0, 1 + sqrt(0.5 - z))", "end = 3; step = 0.1;", "not finite"},
        {"vector(0, 1 + sqrt(0.5 - z))", "end = 3;", "not finite"},
        {"vector(1e-9*sqrt(1 - t), 0)", "end = 3;", "not finite"},
        {"1e5*perp(grad(psi))", "end = 3; step = 1;", "shorten time.step"}};
    for (size_t i = 0; i < LENGTH_OF(cases); i++) {
        trial run = {0};
        trial_start(&run, config_of("0", cases[i][0], "points = ([5, 80])", cases[i][1]), NULL);
        while (simulation_step(&run.sim, &run.error))
            assert_false(simulation_finished(&run.sim));
        assert_int_equal(run.error.kind, FAULT_BLOWUP);
        assert_contains(run.error.message, "'floats'");
        assert_contains(run.error.message, cases[i][2]);
        trial_end(&run);
    }
}

/* ---- Bits ---- */

#define EDDIES                                                                                     \
    "model = \"general\"; resolution = { degree = 21; }; time = { end = 1; };"                     \
    "parameters = { V = \"perp(grad(invlap(q)))\"; }; output = { every = 0.5; };"                  \
    "equations = { q = \"-advect(V, q + 2*z) + 1e-3*lap(q)\"; };"                                  \
    "initial = { q = \"6*noise(2, 12)\"; };"
static const char CARRIED[] = EDDIES "particles = { floats = { velocity = \"V*(1 + t)\"; "
                                     "count = 10100; }; one = { velocity = \"V\"; count = 1; }; };";
static const char *const STEPPING[] = {"time.step=0.04", "time.tolerance=1e-4"};

static uint64_t hash_places(simulation *sim)
{
    const places at = locate(sim);
    uint64_t hash = 0;
    for (size_t i = 0; i < at.count; i++)
        hash = hash_number(hash_number(hash, at.lat[i]), at.lon[i]);
    return hash;
}

static bool save(simulation *sim, const char *path, fault *error)
{
    checkpoint_array arrays[4];
    const checkpoint_header header = {sim->setup->text,
                                      "",
                                      sim->setup->degree,
                                      sim->position,
                                      .records = 1,
                                      .arrays = arrays,
                                      .array_count = simulation_arrays(sim, arrays)};
    const checkpoint_field field = {CHECKPOINT_STATE, "q", stepper_state(sim->stepper)};
    return checkpoint_write(path, &header, 1, &field, sim->layout, sim->comm, error);
}

/* As a program of its own: run, keep a checkpoint of step 3, and print the hash. */
static int run_on_ranks(const char *stepping)
{
    fault error;
    communicator *comm = NULL;
    experiment *setup = NULL;
    simulation sim = {0};
    bool ok = comm_start(&comm, &error) &&
              experiment_parse(CARRIED, "ranks.cfg", 1, &stepping, NULL, &setup, &error) &&
              simulation_init(&sim, &(simulation_options){setup, comm, .threads = 1}, &error);
    while (ok && !simulation_finished(&sim))
        ok = simulation_step(&sim, &error) &&
             (sim.position.steps != 3 || save(&sim, "ranks.nc", &error));
    if (ok)
        printf("hash %llx\n", (unsigned long long)hash_places(&sim));
    simulation_release(&sim);
    experiment_destroy(setup);
    comm_finish(comm);
    return !ok;
}

static checkpoint *open_saved(const char *path)
{
    checkpoint *file = NULL;
    fault error;
    if (!checkpoint_open(path, NULL, &file, NULL, &error))
        fail_msg("%s", error.message);
    return file;
}

/* From the start if there is no path. */
static uint64_t hash_at_end(const char *stepping, const char *path, size_t threads)
{
    checkpoint *file = path ? open_saved(path) : NULL;
    trial run = {.from = file, .threads = threads};
    trial_start(&run, CARRIED, ARGS(stepping));
    finish(&run);
    const uint64_t hash = hash_places(&run.sim);
    trial_end(&run);
    checkpoint_close(file);
    return hash;
}

static void threads_and_checkpoints_keep_the_bits(void **state)
{
    (void)state;
    for (size_t i = 0; i < LENGTH_OF(STEPPING); i++) {
        const uint64_t plain = hash_at_end(STEPPING[i], NULL, 1);
        trial run = {.threads = 3};
        trial_start(&run, CARRIED, ARGS(STEPPING[i], "time.end=0.5"));
        for (size_t step = 1; !simulation_finished(&run.sim); step++) {
            assert_true(simulation_step(&run.sim, &run.error));
            assert_true(save(&run.sim, step == 5 ? "early.nc" : "latest.nc", &run.error));
        }
        assert_true(hash_at_end(STEPPING[i], "early.nc", 2) == plain);
        assert_true(hash_at_end(STEPPING[i], "latest.nc", 1) == plain);

        const uint64_t halfway = hash_places(&run.sim);
        checkpoint *file = open_saved("early.nc");
        assert_true(simulation_restore(&run.sim, file, &run.error));
        checkpoint_close(file);
        assert_true(hash_places(&run.sim) != halfway);
        finish(&run);
        assert_true(hash_places(&run.sim) == halfway);
        trial_end(&run);
    }
}

static void ranks_keep_the_bits(void **state)
{
    (void)state;
    for (size_t i = 0; i < LENGTH_OF(STEPPING); i++) {
        const process_options ranks = {.program = text_of("/proc/%d/exe", getpid()), .ranks = 3};
        const process_result result = assert_status(process_run(&ranks, ARGS(STEPPING[i])), 0);
        const uint64_t plain = hash_at_end(STEPPING[i], NULL, 1);
        assert_int_equal(
            count_occurrences(result.out, text_of("hash %llx", (unsigned long long)plain)), 3);
        assert_true(hash_at_end(STEPPING[i], "ranks.nc", 1) == plain);
    }
}

static void the_fields_do_not_feel_them(void **state)
{
    (void)state;
    trial with = {0}, without = {0};
    trial_start(&with, CARRIED, ARGS(STEPPING[0]));
    trial_start(&without, EDDIES, ARGS(STEPPING[0]));
    finish(&with);
    finish(&without);
    const size_t bytes = with.layout->size * sizeof(double);
    assert_memory_equal(trial_state(&with), trial_state(&without), bytes);
    assert_memory_equal(stepper_previous_state(with.stepper),
                        stepper_previous_state(without.stepper), bytes);
    trial_end(&with);
    trial_end(&without);
}

static void a_branch_keeps_the_sets_that_began_alike(void **state)
{
    (void)state;
    trial run = {0};
    trial_start(&run, CARRIED, ARGS(STEPPING[0]));
    assert_true(simulation_step(&run.sim, &run.error) && save(&run.sim, "a.nc", &run.error));
    checkpoint *file = open_saved("a.nc");
    for (size_t changed = 0; changed < 2; changed++) {
        const char *const *const change =
            ARGS(changed ? "particles.floats.count=20" : "particles.floats.velocity=2*V");
        trial branch = {.from = file, .origin = run.setup}, fresh = {0};
        trial_start(&branch, CARRIED, change);
        trial_start(&fresh, CARRIED, change);
        assert_true(hash_places(&branch.sim) == hash_places(changed ? &fresh.sim : &run.sim));
        trial_end(&branch);
        trial_end(&fresh);
    }
    checkpoint_close(file);
    trial_end(&run);
}

int main(int argc, char **argv)
{
    if (argc > 1)
        return run_on_ranks(argv[1]);
    const struct CMUnitTest tests[] = {scratch_test(a_solid_rotation_over_the_poles_returns),
                                       scratch_test(the_order_is_four),
                                       scratch_test(adaptive_steps_heed_the_particles),
                                       scratch_test(each_side_of_a_switch_has_its_velocity),
                                       scratch_test(followed_data_carries_them),
                                       scratch_test(long_fixed_steps_are_cut),
                                       scratch_test(failures_name_the_set),
                                       scratch_test(threads_and_checkpoints_keep_the_bits),
                                       scratch_test(ranks_keep_the_bits),
                                       scratch_test(the_fields_do_not_feel_them),
                                       scratch_test(a_branch_keeps_the_sets_that_began_alike)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
