/* The stepper on small systems with known solutions. N acts on the mean of each field alone, so
 * these are ordinary differential equations, whose unknowns are the coefficients of degree 0. */
#include <math.h>
#include <string.h>

#include "stepper/stepper.h"
#include "support/support.h"

enum { MOST = 4 };

typedef struct {
    size_t count;
    double linear[MOST][MOST], diffusion[MOST][MOST]; /* L = linear - l (l + 1) diffusion */
    void (*rest)(double t, const double *u, double *n);
    bool depends_on_time;
    double (*limit)(const double *u);
    double start[MOST];
    size_t degree, threads;
} equations;

typedef struct {
    equations system;
    sphex_basis *basis;
    const sphex_layout *layout;
    stepper *stepper;
    stepper_memory memory;
    double time;
    size_t limits_asked;
} rig;

static void linear_block(void *context, size_t l, double *block)
{
    const equations *system = &((const rig *)context)->system;
    for (size_t i = 0; i < system->count; i++)
        for (size_t j = 0; j < system->count; j++)
            block[i * system->count + j] =
                system->linear[i][j] - (double)(l * (l + 1)) * system->diffusion[i][j];
}

static void nonlinear(void *context, double time, const double *state, double *result,
                      stepper_limits *limits)
{
    rig *self = context;
    double u[MOST] = {0}, n[MOST] = {0};
    for (size_t i = 0; i < self->system.count; i++)
        u[i] = state[i * self->layout->size];
    if (self->system.rest)
        self->system.rest(time, u, n);
    memset(result, 0, self->system.count * self->layout->size * sizeof *result);
    for (size_t i = 0; i < self->system.count; i++)
        result[i * self->layout->size] = n[i];
    if (!limits)
        return;
    assert_true(limits->step == INFINITY && limits->advective_step == INFINITY);
    assert_int_equal(limits->requirement, 0);
    *limits = (stepper_limits){self->system.limit ? self->system.limit(u) : INFINITY, u[0],
                               ++self->limits_asked};
}

static rig *rig_create(equations system, stepper_scheme scheme, double tolerance, double interval)
{
    rig *self = scratch_memory(sizeof *self);
    self->system = system;
    const sphex_options options = {.threads = system.threads ? system.threads : 1};
    assert_int_equal(sphex_basis_create(system.degree ? system.degree : 1, &options, SPHEX_DOUBLE,
                                        NULL, &self->basis),
                     0);
    self->layout = sphex_basis_layout(self->basis);
    assert_int_equal(self->layout->threads, options.threads);
    const stepper_problem problem = {.basis = self->basis,
                                     .field_count = system.count,
                                     .linear_block = linear_block,
                                     .nonlinear = nonlinear,
                                     .context = self,
                                     .depends_on_time = system.depends_on_time};
    const stepper_settings settings = {scheme, tolerance, .interval = interval};
    fault error;
    assert_true(stepper_create(&problem, &settings, &self->stepper, &error));
    for (size_t i = 0; i < system.count; i++)
        stepper_edit_state(self->stepper)[i * self->layout->size] = system.start[i];
    return self;
}

static stepper_statistics rig_finish(rig *self)
{
    const stepper_statistics statistics = stepper_get_statistics(self->stepper);
    stepper_destroy(self->stepper);
    sphex_basis_destroy(self->basis);
    return statistics;
}

static double value(const rig *self, size_t field)
{
    return stepper_state(self->stepper)[field * self->layout->size];
}

static void take_steps(rig *self, size_t count, double end)
{
    const double step = end / (double)count;
    for (size_t s = 0; s < count; s++)
        stepper_step(self->stepper, (double)s * step, step);
}

static void advance_once(rig *self, double target)
{
    fault error;
    if (!stepper_advance(self->stepper, &self->memory, &self->time, target, &error))
        fail_msg("at t = %g: %s", self->time, error.message);
    assert_at_most(self->time, target);
}

static void advance_to(rig *self, double target)
{
    while (self->time != target)
        advance_once(self, target);
}

/* The cosine coefficient of each strip's first order becomes 1 at every degree above 0. */
static void excite(rig *self, size_t field)
{
    double *coef = stepper_edit_state(self->stepper) + field * self->layout->size;
    for (size_t s = 0; s < self->layout->strip_count; s++) {
        const sphex_strip *strip = &self->layout->strips[s];
        for (size_t l = strip->order ? strip->order : 1; l <= self->layout->degree; l++)
            coef[strip->offset + (l - strip->order) * SPHEX_LANES] = 1;
    }
}

/* ---- Fixed steps ---- */

/* Field 0 feeds 2, which feeds 3, all with one diffusivity; field 1 is on its own. */
static void cross_diffusion_is_exact_at_any_step(void **state)
{
    (void)state;
    const equations chain = {
        .count = 4,
        .diffusion = {{0.01}, {0, 0.5}, {0.02, 0, 0.01}, {0, 0, 0.03, 0.01}},
        .degree = 20,
    };
    for (size_t steps = 1; steps < 50; steps *= 7) {
        rig *run = rig_create(chain, STEPPER_ETDRK4, 0, 1);
        excite(run, 0);
        excite(run, 1);
        take_steps(run, steps, 3);
        const size_t size = run->layout->size;
        for (size_t s = 0; s < run->layout->strip_count; s++) {
            const sphex_strip *strip = &run->layout->strips[s];
            for (size_t l = strip->order ? strip->order : 1; l <= chain.degree; l++) {
                const double *u =
                    stepper_state(run->stepper) + strip->offset + (l - strip->order) * SPHEX_LANES;
                const double age = 3 * (double)(l * (l + 1)), decay = exp(-0.01 * age);
                assert_close(u[0], decay, 1e-14);
                assert_close(u[size], exp(-0.5 * age), 1e-14);
                assert_close(u[2 * size], -0.02 * age * decay, 1e-14);
                assert_close(u[3 * size], 0.0003 * age * age * decay, 2e-14);
            }
        }
        assert_int_equal(rig_finish(run).tables, 1);
    }
}

/* With the L of `spiral`, z' = (1 + 2i) z - |z|^2 z. */
static void saturate(double t, const double *u, double *n)
{
    (void)t;
    for (size_t i = 0; i < 2; i++)
        n[i] = -(u[0] * u[0] + u[1] * u[1]) * u[i];
}

static const equations spiral = {
    .count = 2, .linear = {{1, -2}, {2, 1}}, .rest = saturate, .start = {0.1, 0}};

static double spiral_error(const rig *run, double t)
{
    const double radius = 1 / sqrt(1 + 99 * exp(-2 * t));
    return hypot(value(run, 0) - radius * cos(2 * t), value(run, 1) - radius * sin(2 * t));
}

static void shake(double t, const double *u, double *n)
{
    (void)u;
    n[0] = cos(10 * t);
}

static const equations shaken = {
    .count = 1, .linear = {{-1}}, .rest = shake, .depends_on_time = true};

static double shaken_error(const rig *run, double t)
{
    return fabs(value(run, 0) - (cos(10 * t) + 10 * sin(10 * t) - exp(-t)) / 101);
}

static void both_schemes_are_of_fourth_order(void **state)
{
    (void)state;
    for (stepper_scheme scheme = STEPPER_ETDRK4; scheme <= STEPPER_KROGSTAD; scheme++) {
        double errors[2][2];
        for (size_t fine = 0; fine < 2; fine++) {
            rig *free_run = rig_create(spiral, scheme, 0, 1);
            rig *forced_run = rig_create(shaken, scheme, 0, 1);
            take_steps(free_run, 200U << fine, 4);
            take_steps(forced_run, 200U << fine, 4);
            errors[0][fine] = spiral_error(free_run, 4);
            errors[1][fine] = shaken_error(forced_run, 4);
            assert_int_equal(rig_finish(free_run).evaluations, 800U << fine);
            rig_finish(forced_run);
        }
        assert_close(log2(errors[0][0] / errors[0][1]), 4, 0.1);
        assert_close(log2(errors[1][0] / errors[1][1]), 4, 0.1);
    }
}

static void square(double t, const double *u, double *n)
{
    (void)t;
    n[0] = u[0] * u[0];
}

/* One long step of u' = -3 u + u^2, by each scheme's formulas as their authors write them. */
static void a_step_follows_the_published_formulas(void **state)
{
    (void)state;
    const double z = -3, u = 0.8, e = exp(z), e2 = exp(z / 2), nu = u * u;
    const double half1 = (e2 - 1) / (z / 2), half2 = (half1 - 1) / (z / 2);
    const double whole1 = (e - 1) / z, whole2 = (whole1 - 1) / z;
    for (stepper_scheme scheme = STEPPER_ETDRK4; scheme <= STEPPER_KROGSTAD; scheme++) {
        const bool cox = scheme == STEPPER_ETDRK4;
        const double a = e2 * u + half1 / 2 * nu;
        const double b = cox ? e2 * u + half1 / 2 * a * a : a + half2 * (a * a - nu);
        const double c = cox ? e2 * a + half1 / 2 * (2 * b * b - nu)
                             : e * u + whole1 * nu + 2 * whole2 * (b * b - nu);
        const double expected = e * u + (nu * (-4 - z + e * (4 - 3 * z + z * z)) +
                                         2 * (a * a + b * b) * (2 + z + e * (z - 2)) +
                                         c * c * (-4 - 3 * z - z * z + e * (4 - z))) /
                                            (z * z * z);
        rig *run = rig_create(
            (equations){.count = 1, .linear = {{z}}, .rest = square, .start = {u}}, scheme, 0, 1);
        take_steps(run, 1, 1);
        assert_close(value(run, 0), expected, 1e-15);
        rig_finish(run);
    }
}

static void a_conserved_mean_keeps_its_bits(void **state)
{
    (void)state;
    const equations waves = {.count = 2,
                             .linear = {{0, 0}, {-1e4, 0}},
                             .diffusion = {{0, -2.4e-13}},
                             .start = {0, 1e4 / 3},
                             .degree = 5};
    rig *run = rig_create(waves, STEPPER_ETDRK4, 0, 1);
    take_steps(run, 1000, 7e5);
    assert_true(value(run, 1) == 1e4 / 3);
    rig_finish(run);
}

/* ---- Adaptive steps ---- */

static void the_error_follows_the_tolerance_at_no_extra_stage(void **state)
{
    (void)state;
    for (stepper_scheme scheme = STEPPER_ETDRK4; scheme <= STEPPER_KROGSTAD; scheme++) {
        double errors[3];
        for (size_t level = 0; level < 3; level++) {
            rig *run = rig_create(spiral, scheme, 1e-6 * pow(0.01, (double)level), 4);
            advance_to(run, 4);
            errors[level] = spiral_error(run, 4);
            const stepper_statistics cost = rig_finish(run);
            assert_int_equal(cost.evaluations, 1 + 4 * (cost.steps + cost.rejected));
            assert_at_most((double)cost.rejected, 0.2 * (double)cost.steps);
        }
        assert_at_most(errors[0], 1e-4);
        assert_close(log10(errors[0] / errors[1]), 2, 0.3);
        assert_close(log10(errors[1] / errors[2]), 2, 0.3);
    }
}

static void forcing_in_time_is_seen_at_one_extra_stage(void **state)
{
    (void)state;
    for (int digits = 4; digits <= 10; digits += 3) {
        rig *run = rig_create(shaken, STEPPER_ETDRK4, pow(10, -digits), 10);
        advance_to(run, 10);
        assert_at_most(shaken_error(run, 10), pow(10, -digits));
        const stepper_statistics cost = rig_finish(run);
        assert_int_equal(cost.evaluations, 1 + 5 * (cost.steps + cost.rejected));
        assert_at_most((double)cost.steps, 25 * pow(10, digits / 4.0));
    }
}

static void square_first(double t, const double *u, double *n)
{
    (void)t;
    n[2] = u[0] * u[0];
}

/* The same blind spot without t: L alone makes u = cos(10 t), and w' = u^2. */
static void forcing_by_a_linear_oscillator_is_seen(void **state)
{
    (void)state;
    const equations driven = {
        .count = 3, .linear = {{0, -10}, {10, 0}}, .rest = square_first, .start = {1, 0, 1}};
    rig *run = rig_create(driven, STEPPER_ETDRK4, 1e-8, 10);
    advance_to(run, 10);
    assert_close(value(run, 2), 6 + sin(200) / 40, 1e-6);
    rig_finish(run);
}

static void decay_in_two_units(double t, const double *u, double *n)
{
    (void)t;
    n[0] = -1e-23 * u[0] * u[0];
    n[1] = -1e21 * u[1] * u[1];
}

static void each_field_has_its_own_scale(void **state)
{
    (void)state;
    const equations pair = {.count = 2, .rest = decay_in_two_units, .start = {1e20, 1e-20}};
    rig *run = rig_create(pair, STEPPER_ETDRK4, 1e-7, 10);
    advance_to(run, 10);
    assert_close(value(run, 1) * 1e20 * 101, 1, 1e-6);
    rig_finish(run);
}

static void rise_slowly(double t, const double *u, double *n)
{
    (void)u;
    n[0] = 7 * pow(t, 6);
}

static void switch_on(double t, const double *u, double *n)
{
    (void)u;
    n[0] = t > 0.3 ? 1 / 0.7 : 0;
}

static void feed_rounding(double t, const double *u, double *n)
{
    (void)t;
    n[0] = sin(u[1]) * sin(u[1]) + cos(u[1]) * cos(u[1]) - 1;
    n[1] = -u[1] * u[1];
}

static void fields_that_start_at_zero(void **state)
{
    (void)state;
    const struct {
        equations system;
        double end;
    } cases[] = {
        {{.count = 1, .rest = rise_slowly, .depends_on_time = true}, 1},
        {{.count = 1, .rest = switch_on, .depends_on_time = true}, 1},
        {{.count = 2, .rest = feed_rounding, .start = {0, 3}}, 0},
        {{.count = 1, .rest = square}, 0},
    };
    for (size_t c = 0; c < LENGTH_OF(cases); c++) {
        rig *run = rig_create(cases[c].system, STEPPER_ETDRK4, 1e-6, 1);
        advance_to(run, 1);
        assert_close(value(run, 0), cases[c].end, 3e-6);
        assert_at_most((double)rig_finish(run).steps, 1000);
    }
}

static double short_limit(const double *u)
{
    return 0.02 + 0.01 * u[0];
}

static void steps_keep_the_limit_land_exactly_and_reuse_tables(void **state)
{
    (void)state;
    equations limited = spiral;
    limited.limit = short_limit;
    rig *run = rig_create(limited, STEPPER_ETDRK4, 1e-3, sqrt(2));
    for (int k = 1; k <= 5; k++) {
        const double target = k * sqrt(2);
        while (run->time != target) {
            const double limit = short_limit((const double[]){value(run, 0)}), before = run->time;
            advance_once(run, target);
            const double step = stepper_get_statistics(run->stepper).last_step;
            assert_at_most(step, limit);
            assert_close(run->time - before, step, 1e-14);
            assert_at_least(step, 0.003);
        }
        assert_at_most(spiral_error(run, target), 1e-6);
    }
    const stepper_statistics cost = rig_finish(run);
    assert_at_most((double)cost.tables, 0.5 * (double)cost.steps);
}

static void drain(double t, const double *u, double *n)
{
    (void)t;
    n[0] = -sqrt(u[0]);
}

static double while_positive(const double *u)
{
    return u[0] > 0 ? INFINITY : 0;
}

/* The first step is so long that its stages take the root of a negative number. */
static void a_failed_step_is_retried(void **state)
{
    (void)state;
    rig *run =
        rig_create((equations){.count = 1, .rest = drain, .start = {1}}, STEPPER_ETDRK4, 1e-8, 1e9);
    advance_to(run, 1.99);
    assert_close(value(run, 0), 0.005 * 0.005, 1e-8);
    assert_at_least((double)rig_finish(run).rejected, 1);
}

static void leak(double t, const double *u, double *n)
{
    (void)t;
    (void)u;
    n[0] = -1;
}

static void explode_second(double t, const double *u, double *n)
{
    (void)t;
    n[1] = u[1] * u[1];
}

static void a_singularity_ends_the_run_where_it_lies(void **state)
{
    (void)state;
    const equations cases[] = {
        {.count = 1, .rest = leak, .limit = while_positive, .start = {1}},
        {.count = 2, .rest = explode_second, .start = {1, 1}},
    };
    for (size_t c = 0; c < LENGTH_OF(cases); c++) {
        rig *run = rig_create(cases[c], STEPPER_ETDRK4, 1e-6, 2);
        fault error;
        while (stepper_advance(run->stepper, &run->memory, &run->time, 2, &error))
            assert_at_most(run->time, 1.001);
        assert_int_equal(error.kind, FAULT_BLOWUP);
        assert_close(run->time, 1, 1e-4);
        assert_true(isfinite(value(run, c)) && value(run, c) > 0);
        assert_int_equal(stepper_worst_field(run->stepper), c);
        assert_at_most((double)rig_finish(run).steps, 2000);
    }
}

/* The rig's limits carry the state that N saw, and how often it has been asked. */
static void limits_belong_to_whole_states(void **state)
{
    (void)state;
    const equations leaking = {.count = 1, .rest = leak, .limit = while_positive, .start = {1}};
    rig *run = rig_create(leaking, STEPPER_ETDRK4, 0, 1);
    take_steps(run, 3, 0.75);
    assert_int_equal(run->limits_asked, 3);
    assert_close(stepper_prepare(run->stepper, 0.75).advective_step, 0.25, 1e-15);
    assert_int_equal(stepper_prepare(run->stepper, 0.75).requirement, 4);
    assert_true(stepper_rejected_limits(run->stepper).step == INFINITY);
    rig_finish(run);

    run = rig_create(leaking, STEPPER_ETDRK4, 1e-4, 300);
    advance_once(run, 3); /* tries 1.5 or more, which drains it */
    const stepper_limits rejected = stepper_rejected_limits(run->stepper);
    assert_true(rejected.step == 0 && rejected.advective_step < 0);
    advance_once(run, run->time + 0.01);
    assert_int_equal(stepper_rejected_limits(run->stepper).requirement, rejected.requirement);
    const stepper_limits now = stepper_prepare(run->stepper, run->time);
    assert_true(now.step == INFINITY && now.advective_step == value(run, 0));
    const stepper_statistics cost = rig_finish(run);
    assert_int_equal(now.requirement, 1 + cost.steps + cost.rejected);
    assert_int_equal(cost.evaluations, 1 + 4 * (cost.steps + cost.rejected));
}

enum { PAIRS = STEPPER_MAX_FIELDS / 2 };

/* Fields i and PAIRS + i are a spiral that turns at the rate i / 16. */
static void spirals_block(void *context, size_t l, double *block)
{
    (void)context, (void)l;
    for (size_t x = 0, y = PAIRS; x < PAIRS; x++, y++) {
        block[x * STEPPER_MAX_FIELDS + x] = block[y * STEPPER_MAX_FIELDS + y] = 1;
        block[y * STEPPER_MAX_FIELDS + x] = (double)x / 16;
        block[x * STEPPER_MAX_FIELDS + y] = -(double)x / 16;
    }
}

static void spirals_rest(void *context, double time, const double *state, double *result,
                         stepper_limits *limits)
{
    (void)limits;
    const size_t size = ((const rig *)context)->layout->size;
    memset(result, 0, STEPPER_MAX_FIELDS * size * sizeof *result);
    for (size_t x = 0, y = PAIRS; x < PAIRS; x++, y++) {
        double n[2];
        saturate(time, (const double[]){state[x * size], state[y * size]}, n);
        result[x * size] = n[0];
        result[y * size] = n[1];
    }
}

static void the_most_fields_keep_their_own_links_and_memory(void **state)
{
    (void)state;
    rig *run = rig_create(spiral, STEPPER_ETDRK4, 0, 1);
    stepper_destroy(run->stepper);
    const stepper_problem problem = {.basis = run->basis,
                                     .field_count = STEPPER_MAX_FIELDS,
                                     .linear_block = spirals_block,
                                     .nonlinear = spirals_rest,
                                     .context = run};
    fault error;
    assert_true(stepper_create(&problem, &(stepper_settings){.tolerance = 1e-8, .interval = 2},
                               &run->stepper, &error));
    for (size_t x = 0; x < PAIRS; x++)
        stepper_edit_state(run->stepper)[x * run->layout->size] = 0.1;
    advance_to(run, 2);
    const double radius = 1 / sqrt(1 + 99 * exp(-4));
    for (size_t x = 0; x < PAIRS; x++) {
        assert_close(value(run, x), radius * cos((double)x / 8), 1e-7);
        assert_close(value(run, PAIRS + x), radius * sin((double)x / 8), 1e-7);
    }
    /* As checkpoints store them: 32 peaks, then 32 marks of a start from zero. */
    for (size_t field = 0; field < STEPPER_MAX_FIELDS; field++) {
        const double *peak = run->memory.values + 8 + field / 32 * 64 + field % 32;
        assert_at_least(peak[0], 0.999 * fabs(value(run, field)) / sqrt(4 * SPHEX_PI));
        assert_true(peak[32] == (field >= PAIRS));
    }
    rig_finish(run);
}

/* A new stepper, on other threads, takes over after every step. */
static void the_memory_is_all_that_a_resumed_run_needs(void **state)
{
    (void)state;
    equations system = spiral;
    system.degree = 95;
    system.diffusion[0][0] = system.diffusion[1][1] = 0.01;
    rig *plain = rig_create(system, STEPPER_KROGSTAD, 1e-5, 0.7), *resumed = NULL;
    excite(plain, 1);
    const size_t bytes = 2 * plain->layout->size * sizeof(double);
    system.threads = 3;
    for (int k = 1; k <= 4; k++) {
        while (plain->time != 0.7 * k) {
            resumed = rig_create(system, STEPPER_KROGSTAD, 1e-5, 0.7);
            memcpy(stepper_edit_state(resumed->stepper), stepper_state(plain->stepper), bytes);
            resumed->memory = plain->memory;
            resumed->time = plain->time;
            advance_once(plain, 0.7 * k);
            advance_once(resumed, 0.7 * k);
            assert_true(resumed->time == plain->time);
            assert_memory_equal(&resumed->memory, &plain->memory, sizeof plain->memory);
            assert_memory_equal(stepper_state(resumed->stepper), stepper_state(plain->stepper),
                                bytes);
            rig_finish(resumed);
        }
    }
    rig_finish(plain);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(cross_diffusion_is_exact_at_any_step),
        cmocka_unit_test(both_schemes_are_of_fourth_order),
        cmocka_unit_test(a_step_follows_the_published_formulas),
        cmocka_unit_test(a_conserved_mean_keeps_its_bits),
        cmocka_unit_test(the_error_follows_the_tolerance_at_no_extra_stage),
        cmocka_unit_test(forcing_in_time_is_seen_at_one_extra_stage),
        cmocka_unit_test(forcing_by_a_linear_oscillator_is_seen),
        cmocka_unit_test(each_field_has_its_own_scale),
        cmocka_unit_test(fields_that_start_at_zero),
        cmocka_unit_test(steps_keep_the_limit_land_exactly_and_reuse_tables),
        cmocka_unit_test(a_failed_step_is_retried),
        cmocka_unit_test(a_singularity_ends_the_run_where_it_lies),
        cmocka_unit_test(limits_belong_to_whole_states),
        cmocka_unit_test(the_most_fields_keep_their_own_links_and_memory),
        cmocka_unit_test(the_memory_is_all_that_a_resumed_run_needs),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
