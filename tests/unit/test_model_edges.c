/* What goes into a model and what comes out: data, stored inputs, output grids and warnings. */
#include <math.h>
#include <string.h>

#include "discrete/start.h"
#include "support/trial.h"

static const char calm[] = "model = \"shallow_water\"; time = { end = 1; step = 1; };\n"
                           "resolution = { degree = 15; };\n"
                           "initial = { u = 0; v = 0; h = 1000; };\n";

static const char scalar[] = "model = \"reaction_diffusion\"; time = { end = 1; step = 1; };\n"
                             "resolution = { degree = 15; }; equations = { u = 0; };\n"
                             "initial = { u = \"x*y + z^3\"; };\n";

/* ---- Data, made up on request: a wind over the poles, and relief too fine for the model ---- */

static const char with_data[] = "data={ U = { file = \"/w.nc\"; variable = \"U\"; }; V = { file = "
                                "\"/w.nc\"; variable = \"V\"; };"
                                "       relief = { file = \"/r.nc\"; variable = \"r\"; }; }";

static bool open_data(void *context, size_t index, size_t *nlat, size_t *nlon, fault *error)
{
    (void)error;
    *(unsigned *)context |= 1U << index;
    *nlat = index == 2 ? 181 : 8;
    *nlon = index == 2 ? 360 : 16;
    return true;
}

static bool sample_data(void *context, size_t index, bool wind, size_t nlat, size_t nlon,
                        double *const *rows, fault *error)
{
    (void)context;
    (void)error;
    assert_int_equal(wind, index < 2);
    for (size_t j = 0; j < nlat; j++)
        for (size_t i = 0; rows[j] && i < nlon; i++) {
            const double lat = SPHEX_PI * (0.5 - ((double)j + 0.5) / (double)nlat);
            const double lon = 2 * SPHEX_PI * (double)i / (double)nlon;
            const double values[] = {cos(lon) * sin(lat), -sin(lon),
                                     sin(lat) + pow(cos(lat), 128) * cos(128 * lon)};
            rows[j][i] = values[index];
        }
    return true;
}

static void fine_data_is_projected_whole(void **state)
{
    (void)state;
    unsigned opened = 0;
    const data_reader data = {open_data, sample_data, &opened};
    trial run = {.data = &data};
    trial_start(&run, calm,
                ARGS(with_data, "initial.u=U", "initial.v=V", "topography=100*relief",
                     "initial.h=1000 - topography", "exact.h=1000 - 100*z", "exact.u=cos(lon)*z",
                     "exact.v=-sin(lon)", "equations.q=0", "initial.q=relief^2"));
    assert_int_equal(opened, 7);
    assert_at_most(trial_scalar(&run, "h_error_linf"), 1e-14);
    assert_at_most(trial_scalar(&run, "u_error_linf"), 1e-13);
    assert_at_most(trial_scalar(&run, "v_error_linf"), 1e-13);
    /* The square is taken before the projection, so the ripple adds to its mean. */
    double ripple = 0.5;
    for (int k = 1; k <= 128; k++)
        ripple *= 2.0 * k / (2 * k + 1);
    assert_close(trial_scalar(&run, "q_mean"), 1.0 / 3 + ripple, 1e-13);
    trial_end(&run);
}

static const char *const *nudged(const char *extra)
{
    const char **overrides = scratch_memory(8 * sizeof *overrides);
    const char *const fixed[] = {with_data,
                                 "coriolis=0",
                                 "topography=5*relief",
                                 "forcing.u=U - u",
                                 "forcing.v=V - v",
                                 "output.derived.r=relief",
                                 extra};
    memcpy(overrides, fixed, sizeof fixed);
    return overrides;
}

static void winds_in_forcing_are_right_at_the_poles(void **state)
{
    (void)state;
    unsigned opened = 0;
    const data_reader data = {open_data, sample_data, &opened};
    trial run = {.data = &data};
    trial_start(
        &run, calm,
        ARGS(with_data, "forcing.u=U", "forcing.v=V", "exact.u=cos(lon)*z", "exact.v=-sin(lon)"));
    trial_differentiate(&run);
    assert_at_most(trial_scalar(&run, "u_error_linf"), 1e-13);
    assert_at_most(trial_scalar(&run, "v_error_linf"), 1e-13);
    trial_end(&run);
}

static checkpoint *save(trial *run)
{
    const domain *where = &run->sim.where;
    checkpoint_field fields[8];
    size_t count = 0;
    for (; count < run->setup->component_count; count++)
        fields[count] = (checkpoint_field){CHECKPOINT_STATE, run->setup->components[count].name,
                                           trial_state(run) + count * run->layout->size};
    for (size_t i = 0; i < where->input_count; i++)
        fields[count++] =
            (checkpoint_field){CHECKPOINT_INPUT, where->inputs[i].name, where->inputs[i].coef};
    const checkpoint_header header = {run->setup->text, "", run->setup->degree, .records = 1,
                                      .constants = {where->graph->references[0]}};
    checkpoint *file = NULL;
    assert_true(
        checkpoint_write("saved.nc", &header, count, fields, run->layout, NULL, &run->error) &&
        checkpoint_open("saved.nc", NULL, &file, NULL, &run->error));
    return file;
}

static void stored_inputs_replace_the_data_until_it_changes(void **state)
{
    (void)state;
    unsigned opened = 0;
    const data_reader data = {open_data, sample_data, &opened};
    trial first = {.data = &data};
    trial_start(&first, calm, nudged(NULL));
    checkpoint *stored = save(&first);

    /* Stored runs depend on these names. */
    static const char *const names[] = {"topography", "data_1_2_vorticity", "data_1_2_divergence",
                                        "data_3"};
    assert_int_equal(first.sim.where.input_count, LENGTH_OF(names));
    for (size_t i = 0; i < LENGTH_OF(names); i++)
        assert_string_equal(first.sim.where.inputs[i].name, names[i]);

    trial again = {.from = stored};
    trial_start(&again, calm, nudged(NULL));
    trial_advance(&first, 600, 2);
    trial_advance(&again, 600, 2);
    assert_memory_equal(trial_state(&again), trial_state(&first),
                        3 * first.layout->size * sizeof(double));
    trial_end(&again);

    static const struct {
        const char *change;
        unsigned opened; /* a bit for each data set */
    } branches[] = {{"sphere.gravity=9", 0},
                    {"topography=6*relief", 4},
                    {"data.V.variable=W", 3},
                    {"resolution.degree=16", 7}};
    for (size_t i = 0; i < LENGTH_OF(branches); i++) {
        opened = 0;
        again = (trial){.data = &data, .from = stored, .origin = first.setup};
        trial_start(&again, calm, nudged(branches[i].change));
        assert_int_equal(opened, branches[i].opened);
        trial_end(&again);
    }
    checkpoint_close(stored);
    trial_end(&first);
}

/* ---- Output ---- */

static void values_are_exact_on_any_output_grid(void **state)
{
    (void)state;
    static const size_t sizes[][2] = {{1, 1},   {2, 3},   {5, 7},  {15, 30},
                                      {16, 31}, {17, 32}, {4, 90}, {45, 2}};
    for (size_t k = 0; k < LENGTH_OF(sizes); k++) {
        trial run = {0};
        trial_start(&run, scalar,
                    ARGS("initial.u=x*y + z^3 + cos(lat)^15*sin(15*lon + 1)", "time.start=0.5",
                         "output.derived.d=exp(u) + lon*t + lat",
                         text_of("output.grid=[%zu,%zu]", sizes[k][0], sizes[k][1])));
        const double *field = trial_field(&run, "u"), *derived = trial_field(&run, "d");
        for (size_t i = 0; i < sizes[k][0] * sizes[k][1]; i++) {
            double lat, lon;
            trial_point(&run, i, &lat, &lon);
            const double u = pow(cos(lat), 2) * cos(lon) * sin(lon) + pow(sin(lat), 3) +
                             pow(cos(lat), 15) * sin(15 * lon + 1);
            assert_close(field[i], u, 1e-13);
            assert_close(derived[i], exp(u) + lon / 2 + lat, 1e-12);
            assert_true(run.points.slot[i / sizes[k][1]] != SIZE_MAX);
        }
        trial_end(&run);
    }
}

static void the_optional_fields_of_a_flow(void **state)
{
    (void)state;
    static const char fields[] =
        "output.fields=[\"surface\", \"potential_vorticity\", \"streamfunction\", \"topography\"]";
    trial run = {0};
    trial_start(&run, calm,
                ARGS("sphere={ radius = 100; rotation = 0.5; }", "initial.u=3*cos(lat)",
                     "topography=7*x", "output.grid=[4,6]", fields));
    const double *surface = trial_field(&run, "surface"), *bottom = trial_field(&run, "topography");
    const double *potential = trial_field(&run, "potential_vorticity");
    const double *stream = trial_field(&run, "streamfunction");
    for (size_t i = 0; i < 24; i++) {
        double lat, lon;
        trial_point(&run, i, &lat, &lon);
        assert_close(bottom[i], 7 * cos(lat) * cos(lon), 1e-13);
        assert_close(surface[i], 1000 + 7 * cos(lat) * cos(lon), 1e-11);
        assert_close(potential[i], 1.06 * sin(lat) / 1000, 1e-16);
        assert_close(stream[i], -300 * sin(lat), 1e-11);
    }
    trial_end(&run);
}

static void errors_are_relative_unless_the_solution_is_zero(void **state)
{
    (void)state;
    trial run = {0};
    trial_start(&run, scalar, ARGS("initial.u=2 + z^2", "exact.u=2", "resolution.grid=[17,32]"));
    assert_close(trial_scalar(&run, "u_error_l1"), 1.0 / 6, 1e-14);
    assert_close(trial_scalar(&run, "u_error_l2"), sqrt(0.2) / 2, 1e-14);
    assert_close(trial_scalar(&run, "u_error_linf"), pow(cos(SPHEX_PI / 34), 2) / 2, 1e-14);
    trial_end(&run);
    trial_start(&run, scalar, ARGS("initial.u=-3", "exact.u=0"));
    assert_close(trial_scalar(&run, "u_error_l1"), 3, 1e-14);
    assert_close(trial_scalar(&run, "u_error_linf"), 3, 1e-14);
    trial_end(&run);
}

/* ---- Refusals, warnings and health ---- */

static void assert_refused(const char *config, const char *const *overrides, const char *key,
                           const char *cause)
{
    trial run = {0};
    assert_false(trial_try(&run, config, overrides));
    assert_int_equal(run.error.kind, FAULT_INPUT);
    assert_contains(run.error.message, key);
    assert_contains(run.error.message, cause);
    trial_end(&run);
}

static void bad_initial_values_are_refused(void **state)
{
    (void)state;
    assert_refused(scalar, ARGS("initial.u=log(z)"), "initial.u", "not finite at latitude -");
    assert_refused(scalar, ARGS("initial.u=1e40*z"), "initial", "too large");
    assert_refused(calm, ARGS("initial.v=sqrt(x)"), "initial.v", "not finite");
    assert_refused(calm, ARGS("topography=sqrt(x)"), "topography", "not finite");
    assert_refused(calm, ARGS("coriolis=sqrt(x)"), "coriolis", "not finite");
    assert_refused(calm, ARGS("initial.h=100 + 200*z"), "initial.h", "at latitude -8");
    assert_refused(calm, ARGS("initial.h=0"), "initial.h", "must be positive");
    assert_refused(calm, ARGS("initial.h=0", "initial.u=80*cos(lat)", "initial.balanced_depth=10"),
                   "initial.balanced_depth", "must be positive");
}

/* The projection of sign(z) onto degree 1 is 3 z / 2, which holds 3/4 of the mean square. */
static void a_rough_initial_state_draws_one_warning(void **state)
{
    (void)state;
    trial run = {0};
    trial_start(&run, scalar, ARGS("initial.u=1000 + if(z > 0, 1, -1)", "resolution.degree=1"));
    assert_contains(run.warnings, "initial u onto degree 1 loses 50 %");
    trial_end(&run);
    trial_start(&run, calm, ARGS("initial.u=cos(lat)*(z > 0)", "initial.h=900 + (x > 0)"));
    assert_int_equal(count_occurrences(run.warnings, "\n"), 1);
    trial_end(&run);
    trial_start(&run, calm, ARGS("initial.u=cos(lat)", "initial.h=1e4 + 1e-9*noise(100)"));
    assert_string_equal(run.warnings, "");
    trial_end(&run);
}

static void only_a_heavy_tail_is_called_unresolved(void **state)
{
    (void)state;
    static const char *const smooth[] = {"initial.u=exp(x)", "initial.u=5 + 0*x", "initial.u=0"};
    trial run = {0};
    for (size_t i = 0; i < LENGTH_OF(smooth); i++) {
        trial_start(&run, scalar, ARGS(smooth[i]));
        assert_null(trial_unresolved(&run));
        trial_end(&run);
    }
    trial_start(&run, scalar, ARGS("initial.u=1000 + tanh(30*x)"));
    assert_string_equal(trial_unresolved(&run), "u");
    trial_end(&run);
}

static void health_names_what_went_wrong(void **state)
{
    (void)state;
    trial run = {0};
    trial_start(
        &run, calm,
        ARGS("initial.u=30*cos(lat)", "resolution.grid=[25,48]", "equations.q=0", "initial.q=1"));
    const size_t size = run.layout->size;
    const stepper_limits sound = stepper_prepare(run.stepper, 0);
    assert_close(sound.advective_step, 6.37122e6 / 30 / sqrt(240), 1e-8);
    assert_close(sound.step, 2.5 / (2 * 7.292e-5 * cos(SPHEX_PI / 50)), 1e-8);
    assert_true(simulation_check_requirements(&run.sim, run.sim.where.working, &run.error));

    stepper_edit_state(run.stepper)[2 * size] = -1;
    assert_close(stepper_prepare(run.stepper, 0).step, 0, 0);
    assert_false(simulation_check_requirements(&run.sim, run.sim.where.working, &run.error));
    assert_contains(run.error.message,
                    "the depth 'h' is not positive: the margin falls to -0.2821");
    assert_true(health_check_size(&run.sim.where, trial_state(&run), &run.error));

    stepper_edit_state(run.stepper)[3 * size + SPHEX_LANES] = -1e40;
    assert_false(health_check_size(&run.sim.where, trial_state(&run), &run.error));
    assert_contains(run.error.message, "'q' is too large");
    stepper_edit_state(run.stepper)[3 * size + SPHEX_LANES] = -NAN;
    assert_false(health_check_size(&run.sim.where, trial_state(&run), &run.error));
    assert_contains(run.error.message, "'q' is not finite");
    trial_end(&run);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(fine_data_is_projected_whole),
        cmocka_unit_test(winds_in_forcing_are_right_at_the_poles),
        scratch_test(stored_inputs_replace_the_data_until_it_changes),
        cmocka_unit_test(values_are_exact_on_any_output_grid),
        cmocka_unit_test(the_optional_fields_of_a_flow),
        cmocka_unit_test(errors_are_relative_unless_the_solution_is_zero),
        cmocka_unit_test(bad_initial_values_are_refused),
        cmocka_unit_test(a_rough_initial_state_draws_one_warning),
        cmocka_unit_test(only_a_heavy_tail_is_called_unresolved),
        cmocka_unit_test(health_names_what_went_wrong),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
