#include "run/advice.h"

#include <math.h>
#include <string.h>

#include "analysis/precision.h"
#include "run/forcing.h"
#include "run/schedule.h"
#include "run/stabilize.h"

double advice_two_digits(double value)
{
    const double unit = pow(10, floor(log10(value)) - 1);
    return unit > 0 ? floor(value / unit * (1 + 1e-12)) * unit : value;
}

/* ---- Warnings ---- */

/* A stretch between records is cut into equal steps. 0 if they are adaptive. */
static double fixed_step(const experiment *setup)
{
    const double stretch = fmin(setup->output.every, setup->time.end - setup->time.start);
    return setup->time.step > 0 ? stretch / ceil(stretch / setup->time.step * (1 - 1e-12)) : 0;
}

void advice_check_turning(simulation *sim, run_warnings *given, const reporter *report)
{
    /* Undamped waves that are too slow to grow at this turn are close to those that do. */
    const double risky_turn = 0.95, safe_turn = 0.5;
    const experiment *setup = sim->setup;
    const double step = fixed_step(setup), rate = sim->equations.turning_rate;
    turned_waves waves = {0};
    given->turning_limit = stabilize_turning_limit(sim, step, step > 0 ? &waves : NULL);
    const bool grows = waves.matters;
    if (!grows && !(waves.undamped && step * rate >= risky_turn))
        return;
    given->turned_waves = true;
    const double safe = fmin(given->turning_limit, fmin(safe_turn / rate, 0.9 * step));
    const short_text how = grows
                               ? short_format("grow slowly, and may double every %.0f steps",
                                              ceil(log(2) / waves.growth))
                               : short_format("grow slowly if they turn by about 3 radians a step");
    report_warning(
        report,
        "the step times the rate of rotation f is %.2g, at which %sgravity waves %s; keep "
        "time.step under %s, or add dissipation",
        step * rate, grows ? "" : "undamped ", how.text,
        schedule_time_text(setup, advice_two_digits(safe)).text);
}

/* Adaptive steps shorten only once the waves have reached the size of the tolerance. */
static void follow_turned_waves(const simulation *sim, run_warnings *given, const reporter *report)
{
    const double too_much = 1e4;
    if (given->turned_waves || sim->position.steps == 0 ||
        sim->position.last_step <= given->turning_limit)
        return;
    given->wave_growth += turning_at(&sim->equations, sim->position.last_step).growth;
    given->turned_waves = given->wave_growth > log(too_much);
    if (given->turned_waves)
        report_warning(
            report,
            "by t = %s the steps are so long against the rotation that gravity waves "
            "can grow from noise, until time.tolerance checks them; set time.max_step "
            "to %s, or add dissipation",
            schedule_time_text(sim->setup, sim->position.time).text,
            schedule_time_text(sim->setup, advice_two_digits(given->turning_limit)).text);
}

/* The highest derivative by which a component acts on itself, if it damps in one place and makes
 * short waves grow in another. */
static const varying_term *backward_diffusion(const simulation *sim)
{
    const double noticeable = 0.1;
    const likeness *all = &sim->stabilizer.varying;
    const varying_term *const end = all->terms + all->count;
    for (const varying_term *term = all->terms; term < end; term++) {
        const double a = term->least * term->values[term->top],
                     b = term->greatest * term->values[term->top];
        double growth =
            fmax(a, b) + tendency_written_entry(&sim->equations, term->row, term->row, term->top);
        for (const varying_term *other = all->terms; other < end; other++)
            if (other != term && other->row == term->row && term_is_diffusion(other))
                growth -= fabs(term_extreme(other) * other->values[term->top]);
        if (term_is_diffusion(term) && fmin(a, b) < 0 && growth > -noticeable * fmin(a, b))
            return term;
    }
    return NULL;
}

bool advice_check_equations(simulation *sim, run_warnings *given, const reporter *report,
                            fault *error)
{
    if (sim->stabilizer.varying.has_diffusion)
        likeness_measure(&sim->stabilizer.varying, sim->position.time, 0,
                         stepper_state(sim->stepper));
    const varying_term *term =
        sim->stabilizer.varying.has_diffusion ? backward_diffusion(sim) : NULL;
    given->backward = term;
    if (term && term->least * term->greatest >= 0)
        report_warning(
            report,
            "in places the shortest waves of '%s' grow, since its diffusion has the wrong "
            "sign there and no higher derivative outweighs it; raise resolution.degree "
            "if there is one",
            sim->setup->components[term->row].field->name);
    else if (term)
        report_warning(
            report,
            "the diffusivity of '%s' runs from %.3g to %.3g, and where it has the wrong "
            "sign no step or degree is stable. A projected mask or data overshoots: clamp it",
            sim->setup->components[term->row].field->name, term->least, term->greatest);
    return comm_agree(sim->comm, forcing_check_step(sim, report, error), error);
}

bool advice_check_stiffness(simulation *sim, run_warnings *given, const reporter *report,
                            fault *error)
{
    advice_check_turning(sim, given, report);
    stiffness found;
    if (!stabilize_stiffness_left(sim, false, &found, error))
        return false;
    const bool too_long = sim->setup->time.step > found.step;
    if (!isfinite(found.step) || !(found.of_waves ? too_long : found.diffusive_field != NULL))
        return true;
    const short_text step = schedule_time_text(sim->setup, advice_two_digits(found.step));
    if (too_long)
        given->stiff =
            found.of_waves ? "the waves that are left in N" : "the diffusion that is left in N";
    if (found.of_waves)
        report_warning(report,
                       "waves are left in the explicit part N, and grow at steps above about %s; "
                       "set time.stabilize to \"auto\", or lower time.step",
                       step.text);
    else
        report_message(
            report, too_long,
            "diffusion of '%s' is left in the explicit part N, which allows steps up to about %s%s",
            found.diffusive_field, step.text, too_long ? "; time.step is longer" : "");
    return true;
}

static void note_stabilizing(const simulation *sim, run_warnings *given, const reporter *report)
{
    if (given->stabilized || sim->equations.moved_count == 0)
        return;
    given->stabilized = true;
    const bool switched = tendency_scheme(&sim->equations) != sim->setup->time.scheme;
    report_note(report, "by t = %s, time.stabilize has moved the stiffness of '%s' from N to L%s",
                schedule_time_text(sim->setup, sim->position.time).text,
                sim->setup->components[sim->equations.moved->row].field->name,
                switched ? ", and steps are Krogstad's" : "");
}

void advice_check_wind(const simulation *sim, double cfl, run_warnings *given,
                       const reporter *report)
{
    if (sim->setup->time.step <= 0) {
        follow_turned_waves(sim, given, report);
        return;
    }
    /* A wind that leaps is the effect of an instability, not its cause. */
    const double leap = 1.5, step = sim->position.last_step;
    const bool leaps = given->has_cfl && cfl > leap * given->last_cfl;
    given->has_cfl = true;
    given->last_cfl = cfl;
    if (given->fast_wind || leaps || !(cfl > TENDENCY_CFL_LIMIT) ||
        step <= stiffness_wind_limit(&sim->equations, step / cfl))
        return;
    given->fast_wind = true;
    given->wind_first = !given->unresolved;
    const double allowed = advice_two_digits(step * TENDENCY_CFL_LIMIT / cfl);
    report_warning(report,
                   "at t = %s the step is too long for the wind: cfl is %.3g, and above %g the "
                   "shortest waves grow; keep time.step under %s",
                   schedule_time_text(sim->setup, sim->position.time).text, cfl, TENDENCY_CFL_LIMIT,
                   schedule_time_text(sim->setup, allowed).text);
}

bool advice_review_start(simulation *sim, run_warnings *given, const reporter *report, fault *error)
{
    return precision_check(&sim->where, &sim->equations, sim->position.time,
                           stepper_state(sim->stepper), report, error) &&
           advice_check_equations(sim, given, report, error) &&
           advice_check_stiffness(sim, given, report, error);
}

void advice_review_step(const simulation *sim, run_warnings *given, const reporter *report)
{
    note_stabilizing(sim, given, report);
    advice_check_wind(sim, sim->position.last_step / sim->advective_step, given, report);
}

void advice_check_spectra(simulation *sim, run_warnings *given, const reporter *report)
{
    double part = 0;
    const char *field = given->unresolved
                            ? NULL
                            : health_unresolved_field(&sim->where, &sim->equations,
                                                      stepper_state(sim->stepper), &part);
    if (!field)
        return;
    given->unresolved = true;
    report_warning(report,
                   "at t = %s the run is under-resolved: the highest degrees hold %.*g %% of the "
                   "variance of '%s'; raise resolution.degree or add diffusion",
                   schedule_time_text(sim->setup, sim->position.time).text, part < 0.995 ? 2 : 3,
                   100 * part, field);
}

/* ---- Commands to paste ---- */

void append_shell_word(text_buffer *text, const char *word)
{
    static const char plain[] = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789"
                                "_-+./,:@";
    if (word[0] && word[strspn(word, plain)] == '\0') {
        text_append(text, word);
        return;
    }
    text_append(text, "'");
    for (; *word; word++)
        if (*word == '\'')
            text_append(text, "'\\''");
        else
            text_append_bytes(text, word, 1);
    text_append(text, "'");
}

void advice_add_resume(const char *lead_in, const char *folder, const char *arguments,
                       const run_options *options, fault *error)
{
    text_buffer command = {0};
    if (comm_size(options->comm) > 1)
        text_format(&command, "mpirun -np %zu ", comm_size(options->comm));
    append_shell_word(&command, options->program);
    text_append(&command, folder[0] == '-' ? " resume ./" : " resume ");
    append_shell_word(&command, folder);
    if (!command.failed)
        fault_record(error, error->kind, "%s\n%s\n  %s%s", error->message, lead_in, command.data,
                     arguments);
    text_release(&command);
}
