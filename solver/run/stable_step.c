/* N's Jacobian and the wind give a guess, which trial steps confirm or correct. Waves that grow too
 * slowly to show in any trial have limits of their own. */
#include "run/stable_step.h"

#include "run/amplification.h"
#include "run/stabilize.h"

/* The search strides by the square of this, and ends this close. */
static const double closeness = 1.5;

/* A trial misses a step that is only just unstable, so all but a confirmed guess get a margin.
 * *step is INFINITY if `highest` is stable, and 0 if nothing is. */
static bool search(amplification *trials, double guess, bool trusted, double highest, double *step,
                   fault *error)
{
    enum { MOST_TRIALS = 60 };
    const double stride = closeness * closeness;
    double longest = 0, unstable = INFINITY, next = guess;
    for (size_t count = 0; count < MOST_TRIALS; count++) {
        bool stable = false;
        if (!amplification_try(trials, next, false, &stable, error))
            return false;
        *(stable ? &longest : &unstable) = next;
        const bool confirmed = trusted && longest == guess && isfinite(unstable);
        *step = longest >= highest ? INFINITY : confirmed ? guess : longest / closeness;
        if (longest >= highest || confirmed || unstable < 1.01 * closeness * longest)
            break;
        next = isinf(unstable) ? fmin(stride * longest, highest)
               : longest == 0  ? unstable / stride
                               : sqrt(longest) * sqrt(unstable);
    }
    return true;
}

/* Shorten *step until a thorough trial finds it stable. Waves in L that N disturbs grow slowly. */
static bool confirm(amplification *trials, double *step, fault *error)
{
    enum { MOST_TRIALS = 8 };
    bool stable = false;
    for (size_t count = 0; !stable && count < MOST_TRIALS; count++) {
        if (!amplification_try(trials, *step, true, &stable, error))
            return false;
        *step /= stable ? 1 : closeness;
    }
    return true;
}

static bool responds_to_fields(const experiment *setup)
{
    for (size_t i = 0; i < setup->field_count; i++)
        if (setup->graph->nodes[setup->fields[i].nonlinear].uses & FORMULA_USES_FIELDS)
            return true;
    return false;
}

/* Lower out->step to what trial steps allow. */
static bool limit_by_trials(amplification *trials, double guess, stable_step *out, fault *error)
{
    const simulation *sim = trials->sim;
    const double span = sim->setup->time.end - sim->setup->time.start;
    const bool trusted = guess > 0 && guess < 1e3 * span;
    const double highest = fmin(out->step, trusted ? fmax(span, 8 * guess) : span);
    double step = 0;
    if (!isnan(out->estimate.rate) && !search(trials, fmin(trusted ? guess : span / 256, highest),
                                              trusted, highest, &step, error))
        return false;
    const bool passed = isinf(step);
    step = fmin(step, highest);
    if (step > 0 && !confirm(trials, &step, error))
        return false;
    if (passed && (step == highest || highest == out->step)) {
        out->step = step == highest ? out->step : step;
        return true;
    }
    out->cause = step > 0 ? LIMIT_TERM : LIMIT_UNKNOWN;
    out->step = step > 0 ? step : fmin(out->step, guess);
    return fastest_term_find(&trials->mode, sim->position.time, &out->term, error);
}

bool stable_step_find(simulation *sim, stable_step *out, fault *error)
{
    *out = (stable_step){.step = INFINITY};
    const double by_wind = stepper_prepare(sim->stepper, sim->position.time).step;
    if (!stabilize_stiffness_left(sim, true, &out->estimate, error))
        return false;
    if (!responds_to_fields(sim->setup))
        return true;
    const double turned = stabilize_turning_limit(sim, 0, NULL),
                 split = out->estimate.of_waves ? out->estimate.step : INFINITY;
    out->step = fmin(turned, split);
    if (isfinite(out->step))
        out->cause = split < turned ? LIMIT_SPLIT_WAVES : LIMIT_TURNED_WAVES;
    const double guess = fmin(by_wind > 0 ? by_wind : INFINITY, out->estimate.step);
    amplification trials;
    const bool ok =
        amplification_begin(&trials, sim, error) && limit_by_trials(&trials, guess, out, error);
    return amplification_end(&trials, ok, error);
}
