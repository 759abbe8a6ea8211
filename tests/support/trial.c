#include "support/trial.h"
#include "models/load.h"

#include <stdio.h>
#include <string.h>

static void keep_warning(void *context, bool warning, const char *text)
{
    trial *self = context;
    const size_t used = strlen(self->warnings);
    if (warning)
        (void)snprintf(self->warnings + used, sizeof self->warnings - used, "%s\n", text);
}

static size_t state_size(const trial *self)
{
    return self->setup->component_count * self->layout->size;
}

bool trial_try(trial *self, const char *config, const char *const *overrides)
{
    size_t count = 0;
    while (overrides && overrides[count])
        count++;
    if (!experiment_parse(config, "trial.cfg", count, overrides, NULL, &self->setup, &self->error))
        fail_msg("%s", self->error.message);
    const reporter notes = {keep_warning, self};
    const simulation_options options = {self->setup, NULL,       self->threads ? self->threads : 1,
                                        &notes,      self->from, self->origin,
                                        self->data};
    if (!simulation_init(&self->sim, &options, &self->error))
        return false;
    self->layout = self->sim.layout;
    self->stepper = self->sim.stepper;
    self->time = self->setup->time.start;
    return sampler_init(&self->points, &self->sim.where, self->setup->streams, &self->error) &&
           statistics_init(&self->measures, &self->sim.where, &self->error);
}

void trial_start(trial *self, const char *config, const char *const *overrides)
{
    if (!trial_try(self, config, overrides))
        fail_msg("%s", self->error.message);
}

void trial_end(trial *self)
{
    statistics_release(&self->measures);
    sampler_release(&self->points);
    simulation_release(&self->sim);
    experiment_destroy(self->setup);
    *self = (trial){0};
}

void trial_advance(trial *self, double end, size_t steps)
{
    self->step = (end - self->time) / (double)steps;
    for (size_t i = 0; i < steps; i++)
        stepper_step(self->stepper, self->time + (double)i * self->step, self->step);
    self->time = end;
}

const double *trial_state(const trial *self)
{
    return stepper_state(self->stepper);
}

void trial_differentiate(trial *self)
{
    const size_t count = self->setup->component_count, size = self->layout->size;
    const double *state = trial_state(self);
    double *rate = scratch_memory(state_size(self) * sizeof *rate);
    double *block = scratch_memory(count * count * sizeof *block);
    tendency_nonlinear(&self->sim.equations, self->time, state, rate, NULL);
    for (size_t l = 0; l <= self->layout->degree; l++) {
        memset(block, 0, count * count * sizeof *block);
        tendency_linear_block(&self->sim.equations, l, block);
        for (size_t s = 0; s < self->layout->strip_count; s++) {
            const sphex_strip *strip = &self->layout->strips[s];
            const size_t row = strip->offset + (l - strip->order) * SPHEX_LANES;
            for (size_t k = 0; l >= strip->order && k < count * count; k++)
                for (size_t i = row; i < row + SPHEX_LANES; i++)
                    rate[k / count * size + i] += block[k] * state[k % count * size + i];
        }
    }
    memcpy(stepper_edit_state(self->stepper), rate, state_size(self) * sizeof *rate);
}

const double *trial_spectrum(trial *self, const char *name)
{
    statistics_measure(&self->measures, self->time, self->step, trial_state(self));
    const double *values = statistics_named(&self->measures, name);
    if (!values)
        fail_msg("there is no diagnostic %s", name);
    return values;
}

double trial_scalar(trial *self, const char *name)
{
    return *trial_spectrum(self, name);
}

const char *trial_unresolved(trial *self)
{
    double part = 0;
    return health_unresolved_field(&self->sim.where, &self->sim.equations, trial_state(self),
                                   &part);
}

typedef struct {
    double *values;
    size_t nlon;
} picture;

static void keep_row(void *context, size_t output, size_t row, const double *values)
{
    (void)output;
    const picture *to = context;
    /* Adding shows a row that comes twice. */
    for (size_t i = 0; i < to->nlon; i++)
        to->values[row * to->nlon + i] += values[i];
}

const double *trial_field(trial *self, const char *name)
{
    const size_t nlat = self->setup->streams->nlat, nlon = self->setup->streams->nlon;
    picture to = {scratch_memory(nlat * nlon * sizeof(double)), nlon};
    size_t index = 0;
    while (index < self->setup->streams->count &&
           strcmp(self->setup->streams->fields[index].info.name, name) != 0)
        index++;
    assert_true(index < self->setup->streams->count);
    sampling one = {0};
    if (!sampling_init(&one, &self->points, 1, &self->setup->streams->fields[index].formula,
                       &self->error))
        fail_msg("%s", self->error.message);
    sampling_run(&one, self->time, trial_state(self), (sample_sink){keep_row, &to});
    sampling_release(&one);
    return to.values;
}

void trial_point(const trial *self, size_t point, double *lat, double *lon)
{
    const size_t nlat = self->setup->streams->nlat, nlon = self->setup->streams->nlon;
    const size_t row = point / nlon;
    *lat = SPHEX_PI * (((double)row + 0.5) / (double)nlat - 0.5);
    *lon = 2 * SPHEX_PI * (double)(point % nlon) / (double)nlon;
}

double trial_coefficient(const trial *self, size_t field, size_t l, ptrdiff_t m)
{
    const size_t order = (size_t)(m < 0 ? -m : m);
    for (size_t s = 0; s < self->layout->strip_count; s++) {
        const sphex_strip *strip = &self->layout->strips[s];
        const size_t lane = order - strip->order;
        if (order >= strip->order && lane % 2 == 0 && lane < 2 * strip->order_count)
            return trial_state(self)[field * self->layout->size + strip->offset +
                                     (l - strip->order) * SPHEX_LANES + lane + (m < 0)];
    }
    fail_msg("no strip holds order %zu", order);
    return 0;
}
