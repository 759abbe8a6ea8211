#include "run/forcing.h"

#include <stdlib.h>

#include "run/schedule.h"

enum { MOST_TIMES = 64, SHOWN = 100 };

/* From the bounds of a function's argument over a step. A pulse has fallen, all but a part in 1000,
 * within 7 of its argument's zero. */
static bool is_too_fast(formula_op op, interval argument)
{
    const double width = argument.high - argument.low;
    if (op == FORMULA_SIN || op == FORMULA_COS)
        return isfinite(width) && width > M_PI;
    return (op == FORMULA_EXP || op == FORMULA_COSH) && isfinite(width) && width > 7 &&
           argument.low < 1 && argument.high > -1;
}

/* At one place, and with one value for the fields, so that only t makes the bounds wide. */
static formula_id find_too_fast(const formula_switches *peaks, formula_list parts, interval times)
{
    const formula_node *nodes = peaks->graph->nodes;
    for (size_t i = 0; i < parts.count; i++)
        if (!formula_is_pointwise(nodes[parts.ids[i]].op) &&
            nodes[parts.ids[i]].op != FORMULA_REFERENCE)
            peaks->bounds[parts.ids[i]] = (interval){0.5, 0.5};
    peaks->bounds[peaks->time] = times;
    formula_bound(peaks->graph, parts, peaks->bounds);
    for (size_t i = 0; i < parts.count; i++) {
        const formula_node *node = &nodes[parts.ids[i]];
        if (node->arg_count > 0 && is_too_fast(node->op, peaks->bounds[node->arg[0]]))
            return parts.ids[i];
    }
    return FORMULA_ZERO;
}

/* Looks at the start and after each peak or switch, as far as the steps reach between landings. */
static void look_along_run(const simulation *sim, const formula_switches *peaks, formula_list parts,
                           const reporter *notes)
{
    const experiment *setup = sim->setup;
    const double step = fmin(setup->time.step, setup->output.every), end = setup->time.end;
    double time = sim->position.time;
    for (size_t k = 0; k < MOST_TIMES && time < end; k++) {
        interval times = {time + 1e-9 * step, fmin(time + step, end)};
        times.high = fmin(times.high, switches_first(&sim->switches, times).low);
        const formula_id id = find_too_fast(peaks, parts, times);
        if (id != FORMULA_ZERO) {
            text_buffer shown = {0};
            formula_print_definition(peaks->graph, id, SHOWN, &shown);
            report_warning(
                notes,
                "near t = %s, %s changes too fast for time.step, which may pass over it; "
                "lower time.step, or remove it for adaptive steps",
                schedule_time_text(setup, time).text, text_string(&shown));
            text_release(&shown);
            return;
        }
        time = switches_first(peaks, (interval){times.low, end}).high;
    }
}

bool forcing_check_step(const simulation *sim, const reporter *notes, fault *error)
{
    const experiment *setup = sim->setup;
    if (!notes || !setup->depends_on_time || setup->time.step == 0)
        return true;
    formula_id equations[SYSTEM_MAX_COMPONENTS];
    for (size_t i = 0; i < setup->field_count; i++)
        equations[i] = setup->fields[i].equation.id;
    formula_switches peaks = {0};
    const bool ok =
        switches_init(&peaks, sim->where.graph, setup->field_count, equations, true, error);
    if (ok) {
        const formula_list parts =
            formula_reach(peaks.graph, setup->field_count, equations, THROUGH_OPERATORS);
        look_along_run(sim, &peaks, parts, notes);
        free(parts.ids);
    }
    switches_release(&peaks);
    return ok;
}
