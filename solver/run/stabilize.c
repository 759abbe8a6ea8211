#include "run/stabilize.h"

#include "formula/split.h"
#include "run/schedule.h"

enum { FORMULA_WIDTH = 100 };

bool stabilize_as_remembered(simulation *sim, fault *error)
{
    const size_t before = sim->equations.moved_count;
    stabilizer_apply(&sim->stabilizer, &sim->position.stabilizer);
    return before + sim->equations.moved_count == 0 ||
           comm_agree(sim->comm, stepper_resplit(sim->stepper, simulation_scheme(sim), error),
                      error);
}

static bool prepare_for(simulation *sim, double step, bool longer, fault *error)
{
    run_position *position = &sim->position;
    const stepper_limits limits = stepper_prepare(sim->stepper, position->time);
    const stabilizer_step next = {.state = stepper_state(sim->stepper),
                                  .time = simulation_time_seen(sim, position->time),
                                  .step =
                                      sim->setup->time.step > 0 ? step : fmin(step, limits.step),
                                  .advective_step = limits.advective_step,
                                  .count = position->steps,
                                  .longer = longer};
    bool changed = false;
    return stabilizer_update(&sim->stabilizer, &position->stabilizer, &next, &changed, error) &&
           (!changed || stabilize_as_remembered(sim, error));
}

bool stabilize_next_step(simulation *sim, fault *error)
{
    const run_position *position = &sim->position;
    if (sim->stabilizer.varying.count == 0)
        return true;
    if (sim->setup->time.step <= 0)
        return prepare_for(sim,
                           fmin(stepper_proposal(&position->controller),
                                fmin(sim->setup->output.every, sim->setup->time.max_step)),
                           false, error);
    const double step = simulation_at_output(sim)
                            ? schedule_stretch(sim->setup, position->time).step
                            : position->stretch.step;
    return prepare_for(sim, step, step > 1.001 * position->last_step, error);
}

bool stabilize_retraced_step(simulation *sim, double step, fault *error)
{
    sim->position.stabilizer.active = 1;
    return prepare_for(sim, step, false, error);
}

static void use_setup(simulation *sim, const experiment *setup)
{
    sim->setup = sim->where.setup = sim->equations.setup = setup;
}

/* Adaptive steps move less, and give way where that is too little. */
bool stabilize_first_step(simulation *sim, double step, fault *error)
{
    const experiment *given = sim->setup;
    experiment fixed = *given;
    fixed.time.step = step;
    use_setup(sim, &fixed);
    sim->position.stabilizer = (stabilizer_memory){0};
    const bool ok = stabilize_as_remembered(sim, error) &&
                    (sim->stabilizer.varying.count == 0 || prepare_for(sim, step, true, error));
    use_setup(sim, given);
    return ok;
}

/* ---- Advice ---- */

/* Waves that are half in L and half in N grow at steps that N's Jacobian alone would allow. */
static bool limit_by_waves(simulation *sim, stiffness *out, fault *error)
{
    const double time = sim->position.time;
    likeness varying = {0};
    const bool ok = likeness_init(&varying, &sim->where, error);
    if (ok && varying.count > 0) {
        const double advective = stepper_prepare(sim->stepper, time).advective_step;
        likeness_measure(&varying, time, 0, stepper_state(sim->stepper));
        const double step =
            frozen_limits_of(&varying, &sim->equations, advective, sim->stabilizer.block).waves;
        out->of_waves = step < out->step;
        out->step = fmin(out->step, step);
    }
    likeness_release(&varying);
    return ok;
}

bool stabilize_stiffness_left(simulation *sim, bool always, stiffness *out, fault *error)
{
    const double *state = stepper_state(sim->stepper);
    stabilizer_apply_fully(&sim->stabilizer, sim->position.time, state);
    const bool ok = stiffness_estimate(&sim->where, &sim->equations, sim->position.time, state,
                                       always, out, error);
    stabilizer_apply(&sim->stabilizer, &sim->position.stabilizer);
    return ok && (sim->setup->time.stabilize || limit_by_waves(sim, out, error));
}

double stabilize_turning_limit(simulation *sim, double step, turned_waves *at)
{
    if (sim->equations.turning_rate > 0)
        stabilizer_apply_fully(&sim->stabilizer, sim->position.time, stepper_state(sim->stepper));
    const double limit = turning_limit(&sim->equations);
    if (at)
        *at = turning_at(&sim->equations, step);
    stabilizer_apply(&sim->stabilizer, &sim->position.stabilizer);
    return limit;
}

static void describe_range(double least, double greatest, text_buffer *out)
{
    const bool single = greatest - least <= 1e-3 * fabs(greatest);
    text_format(out, single ? "%.3g" : "%.3g to %.3g", least + 0.0, greatest + 0.0);
}

static void describe_term(simulation *sim, const varying_term *term, int indent, text_buffer *out)
{
    formula_graph *graph = sim->where.graph;
    const system_component *components = sim->setup->components;
    const formula_id core = components[term->column].formula;
    double least = INFINITY, greatest = -INFINITY;
    for (size_t l = 0; l <= sim->setup->degree; l++)
        if (term->values[l] != 0) {
            least = fmin(least, -term->moved[l] / term->values[l]);
            greatest = fmax(greatest, -term->moved[l] / term->values[l]);
        }
    if (least == 0 && greatest == 0)
        return;
    const bool sum = graph->nodes[term->symbol].op == FORMULA_ADD;
    text_format(out, "\n%*sc*%s", indent, "", sum ? "(" : "");
    formula_print_terms(graph, 1, &(formula_term){term->symbol, core}, FORMULA_WIDTH, out);
    text_append(out, sum ? ")" : "");
    text_append(out, " for ");
    formula_print(graph, components[term->row].formula, FORMULA_WIDTH, out);
    text_append(out, ", with c = ");
    describe_range(least, greatest, out);
    text_append(out, " where the coefficient is ");
    describe_range(term->least, term->greatest, out);
}

void stabilize_describe(simulation *sim, int indent, text_buffer *out)
{
    const likeness *all = &sim->stabilizer.varying;
    if (sim->equations.moved_count == 0)
        stabilizer_apply_fully(&sim->stabilizer, sim->position.time, stepper_state(sim->stepper));
    size_t shown = 0;
    for (size_t k = 0; k < all->count && shown < sim->equations.moved_count; k++)
        if (all->terms[k].moved == sim->equations.moved[shown].symbol) {
            describe_term(sim, &all->terms[k], indent, out);
            shown++;
        }
    stabilizer_apply(&sim->stabilizer, &sim->position.stabilizer);
}
