/* The trapezoid rule errs by about c^2 / 12 where a step changes a wave by the part c of its size.
 * Adaptive steps keep c near twice the fourth root of the tolerance, as the error control does of
 * itself where N carries the wave. */
#include "run/pace.h"

#include <stdlib.h>

#include "run/landing.h"
#include "run/schedule.h"

bool pace_init(pace *self, const simulation *sim, fault *error)
{
    const experiment *setup = sim->setup;
    *self = (pace){.interval = INFINITY, .longest = INFINITY};
    for (const system_stream *stream = setup->streams;
         stream < setup->streams + setup->stream_count; stream++)
        for (size_t i = 0; stream->statistic != STREAM_INSTANT && i < stream->count; i++) {
            self->interval = fmin(self->interval, stream->every);
            if (setup->graph->nodes[stream->fields[i].formula].uses & FORMULA_USES_TIME)
                self->longest =
                    fmin(self->longest, stream->every * pow(setup->time.tolerance, 0.25));
        }
    self->change = isfinite(self->interval) ? sphex_doubles(sim->layout->size + 1) : NULL;
    return isinf(self->interval) ||
           (self->change ? forcing_init(&self->watch, sim, false, error) : fault_no_memory(error));
}

void pace_release(pace *self)
{
    forcing_release(&self->watch);
    free(self->change);
}

checkpoint_array pace_memory(pace *self, const simulation *sim, bool held)
{
    self->row = held ? self->peaks : NULL;
    return (checkpoint_array){"pace", 1, 2 * sim->setup->field_count, &self->row};
}

static void add_squares(simulation *sim, const system_field *field, const double *coef,
                        double sums[2])
{
    const double *spectrum = domain_spectrum(&sim->where, coef, field->width == 2);
    for (size_t l = 1; l <= sim->setup->degree; l++)
        sums[0] += spectrum[l];
    sums[1] += spectrum[0];
}

/* The largest part of its size by which a field has changed in the latest step. Its variation
 * counts apart from its mean, down to where it is rounding. */
static double latest_change(pace *self, simulation *sim, const char **name)
{
    const size_t size = sim->layout->size;
    const double *before = stepper_previous_state(sim->stepper),
                 *after = stepper_state(sim->stepper);
    double largest = 0;
    for (size_t f = 0; f < sim->setup->field_count; f++) {
        const system_field *field = &sim->setup->fields[f];
        double sizes[2] = {0}, changes[2] = {0}, *peaks = &self->peaks[2 * f];
        for (size_t k = field->first; k < field->first + field->width; k++) {
            for (size_t i = 0; i < size; i++)
                self->change[i] = after[k * size + i] - before[k * size + i];
            add_squares(sim, field, after + k * size, sizes);
            add_squares(sim, field, self->change, changes);
        }
        const double scale = pow(tendency_scale(&sim->equations, field), 2);
        peaks[1] = fmax(peaks[1], fmax(sizes[0] + sizes[1], scale));
        peaks[0] = fmax(peaks[0], fmax(sizes[0], field->width == 2 ? scale : 1e-20 * peaks[1]));
        const double change = sqrt(fmax(changes[0] / peaks[0], changes[1] / peaks[1]));
        *name = change > largest ? field->name : *name;
        largest = fmax(largest, change);
    }
    return largest;
}

/* The latest step says nothing of what follows a switch, or a quiet spell that forcing may end. */
static double next_bound(pace *self, simulation *sim)
{
    const run_position *position = &sim->position;
    const double allowed = 2 * pow(sim->setup->time.tolerance, 0.25),
                 shortest = 1e-6 * self->interval,
                 change = latest_change(self, sim, &(const char *){""});
    double step = fmin(position->last_step * allowed / change, fmin(self->longest, self->interval));
    /* The tail of a decay changes little, but is far from straight over a much longer step. */
    const bool landed = simulation_has_landed(sim), quiet = change < 1e-3 * allowed;
    if (!landed && !quiet)
        step = fmin(step, position->last_step * (1 + 3 * allowed));
    if (sim->setup->depends_on_time && landed && (quiet || landing_is_switch(sim, position->time)))
        step = fmin(step, 1e-3 * allowed * self->interval);
    return fmax(forcing_step(&self->watch, sim, step, allowed), shortest);
}

void pace_review(pace *self, simulation *sim, const reporter *notes)
{
    enum { SETTLED = 8 }; /* steps, after which a field that began at 0 no longer doubles in each */
    const experiment *setup = sim->setup;
    const size_t steps = sim->position.steps;
    const char *name = "";
    if (self->change && setup->time.step == 0) {
        stepper_bound_proposal(&sim->position.controller, next_bound(self, sim));
    } else if (self->change && (steps & (steps - 1)) == 0) {
        const double change = latest_change(self, sim, &name);
        if (self->warned || steps < SETTLED || change < 0.5)
            return;
        self->warned = true;
        report_warning(
            notes,
            "at t = %s the step is too long for the statistics of the streams: it changes "
            "'%s' by %.0f %% of its size; lower time.step",
            schedule_time_text(setup, sim->position.time).text, name, 100 * change);
    }
}
