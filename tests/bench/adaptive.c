/* What adaptive steps cost, against the longest fixed step that has the same final error.
 *
 *     bench_adaptive CONFIG [KEY=VALUE ...]
 *
 * One thread. Errors are relative 2-norms of the whole state, against a run at tolerance 1e-11. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include "run/simulation.h"

enum { MOST_OVERRIDES = 32, MOST_TRIALS = 12 };

typedef struct {
    const char *path;
    size_t override_count;
    char **overrides;
    double *reference;
    double span;
} benchmark;

typedef struct {
    double error, seconds; /* the error is infinite after a blow-up */
    stepper_statistics cost;
} outcome;

static void require(bool ok, const fault *error)
{
    if (ok)
        return;
    (void)fprintf(stderr, "bench_adaptive: %s\n", error->message);
    exit((int)error->kind);
}

/* The first run becomes the reference. */
static double state_error(benchmark *self, const simulation *run)
{
    const size_t size = model_field_count(run->setup) * run->layout->size;
    const double *state = stepper_state(run->stepper);
    if (!self->reference) {
        fault error;
        self->reference = sphex_doubles(size);
        require(self->reference || fault_no_memory(&error), &error);
        memcpy(self->reference, state, size * sizeof *state);
    }
    double difference = 0, norm = 0;
    for (size_t i = 0; i < size; i++) {
        difference += (state[i] - self->reference[i]) * (state[i] - self->reference[i]);
        norm += self->reference[i] * self->reference[i];
    }
    return sqrt(difference / norm);
}

static outcome measure(benchmark *self, bool adaptive, double value)
{
    char setting[64];
    (void)snprintf(setting, sizeof setting, "time.%s=%.17g", adaptive ? "tolerance" : "step", value);
    /* Only a key that is present can be removed, so the other one is set first. */
    const char *overrides[MOST_OVERRIDES + 3] = {adaptive ? "time.step=1" : "time.tolerance=1e-6",
                                                 adaptive ? "time.step=" : "time.tolerance=", setting};
    memcpy(overrides + 3, self->overrides, self->override_count * sizeof *overrides);

    fault error;
    experiment *setup;
    simulation *run;
    require(
        experiment_load(self->path, self->override_count + 3, overrides, NULL, &setup, &error),
        &error);
    require(simulation_create(&(simulation_options){.setup = setup, .threads = 1}, &run, &error),
            &error);
    self->span = setup->time.end - setup->time.start;

    const clock_t start = clock();
    const bool finished = simulation_finish(run, &error);
    const double seconds = (double)(clock() - start) / CLOCKS_PER_SEC;
    require(finished || !adaptive, &error);
    const outcome result = {finished ? state_error(self, run) : INFINITY, seconds,
                            stepper_get_statistics(run->stepper)};
    simulation_destroy(run);
    experiment_destroy(setup);
    return result;
}

/* The cheapest fixed-step run that is no worse, with its number of steps found to 3 %. */
static outcome match_with_fixed_steps(benchmark *self, const outcome *adaptive)
{
    double too_few = 0, enough = INFINITY, steps = (double)adaptive->cost.steps;
    outcome best = {.error = INFINITY};
    for (int trial = 0; trial < MOST_TRIALS && enough > 1.03 * too_few; trial++) {
        const outcome fixed = measure(self, false, self->span / steps);
        if (fixed.error <= adaptive->error) {
            enough = steps;
            best = fixed;
        } else {
            too_few = steps;
        }
        /* Aim just past the answer that fourth order predicts, so as to bracket it. */
        const double factor = fmin(3, fmax(0.3, pow(fixed.error / adaptive->error, 0.25)));
        steps *= factor * (factor > 1 ? 1.014 : 0.986);
        if (steps <= too_few || steps >= enough)
            steps = sqrt(too_few * enough);
    }
    return best;
}

int main(int argc, char **argv)
{
    if (argc < 2 || argc > 2 + MOST_OVERRIDES) {
        (void)fputs("usage: bench_adaptive CONFIG [KEY=VALUE ...]\n", stderr);
        return FAULT_INPUT;
    }
    benchmark self = {.path = argv[1], .override_count = (size_t)argc - 2, .overrides = argv + 2};
    (void)measure(&self, true, 1e-11);

    puts("                                 adaptive                          fixed      ratio of");
    puts("tolerance    error   steps rejected      N  seconds  tables      N  seconds     N  time");
    for (int digits = 4; digits <= 8; digits++) {
        const double tolerance = pow(10, -digits);
        const outcome adaptive = measure(&self, true, tolerance);
        const outcome fixed = match_with_fixed_steps(&self, &adaptive);
        printf("%9.0e  %7.1e  %6zu  %7zu %6zu  %7.2f  %4.1f %% %6zu  %7.2f  %4.2f  %4.2f\n",
               tolerance, adaptive.error, adaptive.cost.steps, adaptive.cost.rejected,
               adaptive.cost.evaluations, adaptive.seconds,
               100 * adaptive.cost.table_seconds / adaptive.seconds, fixed.cost.evaluations,
               fixed.seconds, (double)adaptive.cost.evaluations / (double)fixed.cost.evaluations,
               adaptive.seconds / fixed.seconds);
        (void)fflush(stdout);
    }
    free(self.reference);
    return 0;
}
