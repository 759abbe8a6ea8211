/* The advised step is stable, and within a factor of 3 of the longest that is. The truth comes from
 * long runs of the stepper on the equations linearized about the initial state, and from the first
 * real steps against far shorter ones. */
#include <glob.h>
#include <math.h>
#include <string.h>

#include "discrete/coefficients.h"
#include "run/stabilize.h"
#include "run/stable_step.h"
#include "support/trial.h"

typedef struct {
    trial run;
    size_t length;
    double *start, *base, *moved, *weights; /* the last has the size of each number of the state */
    double rate;                            /* at which the equations make a change grow */
} subject;

static double size_of(const subject *self, const double *values)
{
    double sum = 0;
    for (size_t k = 0; k < self->length; k++)
        sum += pow(values[k] / self->weights[k], 2);
    return sqrt(sum);
}

static void linear_part(void *context, size_t l, double *block)
{
    tendency_linear_block(&((const subject *)context)->run.sim.equations, l, block);
}

static void linearized(void *context, double time, const double *change, double *result,
                       stepper_limits *limits)
{
    (void)time;
    (void)limits;
    const subject *self = context;
    const double small = 1e-7 / (size_of(self, change) + 1e-200);
    for (size_t k = 0; k < self->length; k++)
        self->moved[k] = self->start[k] + small * change[k];
    tendency_nonlinear(&self->run.sim.equations, 0, self->moved, result, NULL);
    for (size_t k = 0; k < self->length; k++)
        result[k] = (result[k] - self->base[k]) / small;
}

static void restart(subject *self, double step)
{
    memcpy(stepper_edit_state(self->run.stepper), self->start, self->length * sizeof(double));
    assert_true(stabilize_first_step(&self->run.sim, step, &self->run.error));
    self->run.time = 0;
}

/* The logarithm of the growth of noise in a step, over the second half of many. */
static double linear_growth(subject *self, double step, size_t count)
{
    const simulation *sim = &self->run.sim;
    restart(self, step);
    tendency_nonlinear(&sim->equations, 0, self->start, self->base, NULL);
    const stepper_problem problem = {sim->where.basis, sim->setup->component_count, linear_part,
                                     linearized, .context = self};
    stepper *steps = NULL;
    assert_true(stepper_create(&problem, &(stepper_settings){.scheme = simulation_scheme(sim)},
                               &steps, &self->run.error));
    double *change = stepper_edit_state(steps), sum = 0, size = 1;
    for (size_t i = 0; i < problem.field_count; i++)
        coefficients_draw(
            sim->layout, 7,
            &(formula_noise){i, sim->setup->components[i].field->width - 1, .lmax = 999},
            change + i * sim->layout->size);
    for (size_t k = 0; k < self->length; k++)
        change[k] *= self->weights[k];
    for (size_t i = 0; i < 2 * count && size > 0 && isfinite(size); i++) {
        stepper_step(steps, 0, step);
        change = stepper_edit_state(steps);
        size = size_of(self, change);
        for (size_t k = 0; k < self->length; k++)
            change[k] /= size;
        sum += i >= count || !(size > 0 && isfinite(size)) ? log(size) : 0;
    }
    stepper_destroy(steps);
    return sum / (double)count;
}

/* Whether the first steps stay within twice the size of the solution. */
static bool starts_soundly(subject *self, double step, size_t count)
{
    enum { CUTS = 16 };
    restart(self, step);
    trial_advance(&self->run, (double)count * step, count);
    const double size = size_of(self, trial_state(&self->run));
    double largest = fmax(1, size_of(self, self->start));
    if (size <= 2 * largest)
        return true;
    restart(self, step / CUTS);
    for (size_t i = 1; i <= count * CUTS; i++) {
        trial_advance(&self->run, (double)i * step / CUTS, 1);
        largest = fmax(largest, size_of(self, trial_state(&self->run)));
    }
    return isfinite(size) && size <= 2 * largest;
}

/* A step must add no growth to that of the equations, and must follow theirs. */
static bool is_stable(subject *self, double step)
{
    const double due = self->rate * step;
    return starts_soundly(self, step, 3) &&
           fabs(fmax(linear_growth(self, step, 100), 0) - due) <= due / 10 + 0.01;
}

static void find_rate(subject *self, double step)
{
    self->rate = fmax(linear_growth(self, step / 3, 300) / (step / 3), 0);
}

static bool fails_within_three_times(subject *self, double step)
{
    for (int k = 0; k < 10; k++) /* a longer step may be stable again, by luck */
        if (!is_stable(self, 3 * step * pow(0.9, k)))
            return true;
    return false;
}

/* A flow's own instability hides gravity waves that grow more slowly, but a fluid at rest does not.
 */
static void come_to_rest(subject *self, double step)
{
    const size_t size = self->run.layout->size;
    for (size_t i = 0; i < self->run.setup->component_count; i++)
        for (size_t k = self->run.setup->components[i].field->width == 1; k < size; k++)
            self->start[i * size + k] = 0;
    find_rate(self, step);
}

static void weigh(subject *self)
{
    const simulation *sim = &self->run.sim;
    const size_t size = sim->layout->size;
    for (size_t i = 0; i < sim->setup->component_count; i++) {
        const system_field *field = sim->setup->components[i].field;
        double largest = 0;
        for (size_t k = field->first * size; k < (field->first + field->width) * size; k++)
            largest = fmax(largest, fabs(self->start[k]));
        for (size_t k = 0; k < size; k++)
            self->weights[i * size + k] =
                largest > 0 ? largest : 1 / (field->width == 2 ? sim->setup->graph->radius : 1);
    }
}

/* Noise may start from rest, where N has no derivative that a step could be too long for. */
static void stir(trial *run)
{
    const run_position start = run->sim.position;
    while (run->sim.position.steps < 100 && !simulation_finished(&run->sim))
        assert_true(simulation_step(&run->sim, &run->error));
    run->sim.position = start;
    run->sim.window = ANY_NUMBER;
}

static void assert_true_advice(const char *name, const char *config, const char *const *overrides)
{
    subject self = {0};
    trial_start(&self.run, config, overrides);
    if (experiment_is_random(self.run.setup))
        stir(&self.run);
    self.length = state_length(&self.run.sim.where);
    self.start = scratch_memory(4 * self.length * sizeof(double));
    self.base = self.start + self.length;
    self.moved = self.base + self.length;
    self.weights = self.moved + self.length;
    memcpy(self.start, trial_state(&self.run), self.length * sizeof(double));
    weigh(&self);

    stable_step found;
    assert_true(stable_step_find(&self.run.sim, &found, &self.run.error));
    assert_memory_equal(trial_state(&self.run), self.start, self.length * sizeof(double));
    const double step = isfinite(found.step) ? found.step : self.run.setup->time.end;
    find_rate(&self, step);
    if (!is_stable(&self, step))
        fail_msg("%s: the advised step %g is unstable", name, found.step);
    bool sharp = isinf(found.step) || fails_within_three_times(&self, step);
    if (!sharp && found.cause == LIMIT_TURNED_WAVES) {
        come_to_rest(&self, step);
        sharp = is_stable(&self, step) && fails_within_three_times(&self, step);
    }
    if (!sharp)
        fail_msg("%s: three times the advised step %g is stable", name, step);
    trial_end(&self.run);
}

static void every_example(void **state)
{
    (void)state;
    glob_t found;
    assert_int_equal(glob(source_path("configs/*/*.cfg"), 0, NULL, &found), 0);
    assert_at_least((double)found.gl_pathc, 31);
    for (size_t i = 0; i < found.gl_pathc; i++)
        if (!lacks_data_for(read_file(found.gl_pathv[i], NULL)))
            assert_true_advice(strrchr(found.gl_pathv[i], '/'), read_file(found.gl_pathv[i], NULL),
                               ARGS("resolution.degree=21"));
    globfree(&found);
}

/* A term of a scalar's equation or a vector's, with a factor from 0.1 to 100. */
static const char *random_term(test_random *random, const char *const *terms, size_t count)
{
    const double factor = pow(10, random_uniform(random, -1, 2));
    return text_of(" + %.3g*(%s)", factor, terms[random_below(random, count)]);
}

static void random_equations(void **state)
{
    (void)state;
    static const char *const of_u[] = {"-u^3",
                                       "u*(1 - u)",
                                       "1 - exp(u)",
                                       "-u*v^2",
                                       "-(1 + x)*u",
                                       "-u",
                                       "0.02*lap(u)",
                                       "0.01*(1 + z)*lap(u)",
                                       "0.01*div((1 + u^2)*grad(u))",
                                       "-0.1*advect(W, u)",
                                       "-0.1*(1 + y)*advect(W, u)",
                                       "-0.1*div(u*W)",
                                       "0.1*jacobian(x*y + z, u)",
                                       "-v"};
    static const char *const of_v[] = {"u - v", "u*v^2 - v^3", "u^3 - v", "0.02*lap(v)",
                                       "-0.1*advect(W, v)"};
    static const char *const of_w[] = {"-0.1*advect(W, W)",     "-z*perp(W)",
                                       "-(x > 0.3)*W",          "-sqrt(0.1 + dot(W, W))*W",
                                       "0.01*(1.1 + x)*lap(W)", "-W"};
    test_random random = {13};
    for (size_t i = 0; i < 60; i++) {
        const char *u = "0", *v = "0", *w = "0*W";
        for (size_t k = 1 + random_below(&random, 3); k > 0; k--)
            u = text_of("%s%s", u, random_term(&random, of_u, LENGTH_OF(of_u)));
        if (random_below(&random, 2))
            v = text_of("%s%s", v, random_term(&random, of_v, LENGTH_OF(of_v)));
        if (random_below(&random, 2))
            w = text_of("%s%s", w, random_term(&random, of_w, LENGTH_OF(of_w)));
        const char *config = text_of("equations = { u = \"%s\"; v = \"%s\"; W = \"%s\"; }; "
                                     "time = { end = 20; step = 1; stabilize = \"%s\"; };\n"
                                     "model = \"general\"; resolution = { degree = 10; };\n"
                                     "initial = { u = \"1 + 0.1*noise(4)\"; v = \"0.5 + 0.1*x\";\n"
                                     "            W = \"perp(grad(z + 0.3*x*y))\"; };",
                                     u, v, w, i % 2 ? "off" : "auto");
        assert_true_advice(config, config, NULL);
    }
}

/* N's Jacobian alone would allow any step. */
static void limits_that_the_jacobian_of_n_hides(void **state)
{
    (void)state;
    static const char *const cases[] = {
        "equations = { u = \"v\"; v = \"-100*u^3\"; }; initial = { u = 1; v = 0; };",
        "equations = { u = \"1 - u^3\"; }; initial = { u = 0; };",
        "equations = { u = \"u - u^3\"; }; initial = { u = \"1e-6*x\"; };"};
    for (size_t i = 0; i < LENGTH_OF(cases); i++)
        assert_true_advice(cases[i],
                           text_of("model = \"general\"; resolution = { degree = 7; }; %s\n"
                                   "time = { end = 100; step = 1; };",
                                   cases[i]),
                           NULL);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        scratch_test(every_example),
        scratch_test(random_equations),
        scratch_test(limits_that_the_jacobian_of_n_hides),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
