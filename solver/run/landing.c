#include "run/landing.h"

#include <float.h>
#include <stdlib.h>

#include "run/schedule.h"

bool landing_init(simulation *sim, fault *error)
{
    /* An adaptive step that lands on the middle of a smooth pulse cannot overlook it. */
    formula_list roots;
    const bool ok =
        experiment_timed_formulas(sim->setup, true, &roots, error) &&
        (roots.count == 0 || switches_init(&sim->switches, sim->where.graph, roots.count, roots.ids,
                                           sim->setup->time.step == 0, error));
    free(roots.ids);
    return ok;
}

/* Covers the roundings in which N's evaluation of a switch may differ from the search's. */
static double margin(double time)
{
    return 4 * DBL_EPSILON * fabs(time) + 2 * SWITCHES_GRAIN;
}

static double past_slack(const experiment *setup, double time)
{
    return time + schedule_slack(setup, time) + 2 * margin(time);
}

/* The times that are taken to be at a landing. */
static interval around(const experiment *setup, double time)
{
    const double later = past_slack(setup, time);
    return (interval){time - (later - time), later};
}

bool landing_is_switch(const simulation *sim, double time)
{
    return isfinite(switches_first_flip(&sim->switches, around(sim->setup, time)).high);
}

bool landing_reaches(const experiment *setup, const system_stream *stream, double time, double *k)
{
    const interval near = around(setup, time);
    *k = schedule_stream_next(stream, near.high) - 1;
    return *k >= 0 && schedule_stream_time(stream, *k) >= near.low;
}

static double next_record(const simulation *sim, double time)
{
    double next = sources_next_record(&sim->sources, time);
    for (size_t s = 1; s < sim->setup->stream_count; s++) {
        const system_stream *stream = &sim->setup->streams[s];
        next = fmin(next, schedule_stream_time(stream, schedule_stream_next(stream, time)));
    }
    return next;
}

time_stretch landing_stretch(const simulation *sim, double time)
{
    const time_stretch whole = schedule_stretch(sim->setup, time);
    interval span = {past_slack(sim->setup, time),
                     whole.end - schedule_slack(sim->setup, whole.end)};
    const double record = next_record(sim, span.low), limit = span.high;
    span.high = fmin(span.high, record);
    const double end = fmin(record, switches_first(&sim->switches, span).high);
    return end < limit ? schedule_stretch_to(sim->setup, time, end) : whole;
}

bool landing_cut_at_halt(simulation *sim)
{
    const experiment *setup = sim->setup;
    const double halt = sim->halt, last = sim->position.last_step;
    time_stretch *stretch = &sim->position.stretch;
    if (halt >= stretch->end || schedule_same_time(setup, stretch->end, halt))
        return false;
    const double steps = stretch->count ? round((halt - stretch->start) / stretch->step) : 0;
    if (steps > 0 && schedule_same_time(setup, stretch->start + steps * stretch->step, halt))
        return false;
    *stretch = schedule_stretch_to(setup, sim->position.time, halt);
    /* Halts at equal intervals get the very same step, and so share their phi functions. */
    if (stretch->count && fabs(stretch->step - last) <=
                              fmin(margin(halt) / (double)stretch->count, STEPPER_SAME_STEP * last))
        stretch->step = last;
    return true;
}

/* The times between the switches that are taken to be at the start, and those at the end. */
static interval find_window(const simulation *sim, double start, double end)
{
    enum { MOST_MERGED = 256 };
    interval window = ANY_NUMBER;
    interval span = {start - margin(start),
                     fmin(past_slack(sim->setup, start), start / 2 + end / 2)};
    for (size_t i = 0; i < MOST_MERGED; i++) {
        const interval found = switches_first_flip(&sim->switches, span);
        if (isinf(found.high))
            break;
        span.low = found.high;
        window.low = found.high + margin(found.high);
    }
    const double clear = switches_clear_time(&sim->switches, (interval){span.high, end});
    window.low = clear > span.high ? clear : window.low;
    const double near_end = end - 2 * (past_slack(sim->setup, end) - end);
    const interval found = switches_first_flip(
        &sim->switches, (interval){fmax(span.high, near_end), end + margin(end)});
    window.high = isinf(found.low) ? INFINITY : found.low - margin(found.low);
    return window;
}

bool landing_enter(simulation *sim, double start, double end, fault *error)
{
    const double before = simulation_time_seen(sim, sim->position.time);
    sim->window = find_window(sim, start, end);
    bool changed = simulation_time_seen(sim, sim->position.time) != before;
    if (!sources_load(&sim->sources, &sim->where, start / 2 + end / 2, &changed, error))
        return false;
    if (changed && sim->stepper)
        stepper_edit_state(sim->stepper); /* which forgets the N of the other side */
    return true;
}

void landing_count(const simulation *sim, double time, double *stretches, double *steps)
{
    enum { MOST_COUNTED = 2000 };
    const double start = time;
    for (*stretches = *steps = 0; *stretches < MOST_COUNTED; ++*stretches) {
        if (schedule_finished(sim->setup, time))
            return;
        const time_stretch next = landing_stretch(sim, time);
        *steps += (double)next.count;
        time = next.end;
    }
    const double factor = (sim->setup->time.end - start) / (time - start);
    *stretches *= factor;
    *steps *= factor;
}
