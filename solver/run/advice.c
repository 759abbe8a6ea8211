#include "run/advice.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

#include "run/schedule.h"

/* An instability grows unseen for a while, so a checkpoint this close to a blow-up is suspect. */
enum { SUSPECT_STEPS = 100 };

/* A positive number, rounded down to two digits. */
static double two_digits(double value)
{
    const double unit = pow(10, floor(log10(value)) - 1);
    return unit > 0 ? floor(value / unit * (1 + 1e-12)) * unit : value;
}

/* ---- Warnings ---- */

bool advice_check_stiffness(simulation *sim, run_warnings *given, const reporter *report,
                            fault *error)
{
    model_stiffness stiffness;
    if (!model_estimate_stiffness(sim->model, sim->position.time, stepper_state(sim->stepper),
                                  false, &stiffness, error))
        return false;
    if (!stiffness.diffusive_field || !isfinite(stiffness.step))
        return true;
    given->stiff = sim->setup->time.step > stiffness.step;
    const time_text limit = schedule_time_text(sim->setup, two_digits(stiffness.step));
    if (given->stiff)
        report_warning(report,
                       "diffusion of '%s' is left in the explicit part N, which allows steps up to "
                       "about %s; time.step is longer",
                       stiffness.diffusive_field, limit.text);
    else
        report_note(report,
                    "diffusion of '%s' is left in the explicit part N, which allows steps up to "
                    "about %s",
                    stiffness.diffusive_field, limit.text);
    return true;
}

void advice_check_wind(const simulation *sim, double cfl, run_warnings *given,
                       const reporter *report)
{
    if (given->fast_wind || sim->setup->time.step <= 0 || !(cfl > MODEL_CFL_LIMIT))
        return;
    given->fast_wind = true;
    const double allowed = two_digits(sim->position.last_step * MODEL_CFL_LIMIT / cfl);
    report_warning(report,
                   "at t = %s the step is too long for the wind: cfl is %.3g, and above %g the "
                   "shortest waves grow; keep time.step under %s",
                   schedule_time_text(sim->setup, sim->position.time).text, cfl, MODEL_CFL_LIMIT,
                   schedule_time_text(sim->setup, allowed).text);
}

void advice_check_spectra(const run_output *output, run_warnings *given, const reporter *report)
{
    const simulation *sim = output->sim;
    double share = 0;
    const char *field =
        given->unresolved
            ? NULL
            : model_unresolved_field(sim->model, diagnostics_spectra(output->series), &share);
    if (!field)
        return;
    given->unresolved = true;
    report_warning(report,
                   "at t = %s the run is under-resolved: the highest degrees hold %.2g %% of the "
                   "variance of '%s'; raise resolution.degree or add diffusion",
                   schedule_time_text(sim->setup, sim->position.time).text, 100 * share, field);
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

/* ---- A blow-up ---- */

static const char *likely_cause(const simulation *sim, const run_warnings *given, bool too_long)
{
    const bool water = sim->setup->model == EXPERIMENT_SHALLOW_WATER;
    if (given->stiff)
        return "the step is too long for the diffusion that is left in N. Lower time.step";
    if (water && given->fast_wind && (too_long || !given->unresolved))
        return "the step is too long for the wind. Lower time.step";
    if (too_long)
        return "the step is too long for the nonlinear terms. Lower time.step";
    if (water)
        return sim->setup->time.step > 0
                   ? "the step is too long, the flow is under-resolved, or the layer runs dry. "
                     "Lower time.step; if the time of failure stays, add dissipation, raise "
                     "resolution.degree or deepen the layer"
                   : "the flow is under-resolved, or the layer runs dry. Add dissipation, raise "
                     "resolution.degree or deepen the layer";
    return sim->setup->time.step > 0
               ? "the step is too long for the nonlinear terms. Lower time.step; if the time of "
                 "failure stays, the solution itself grows without bound, leaves the domain of a "
                 "formula, or needs a higher resolution.degree"
               : "the solution itself grows without bound, leaves the domain of a formula, or "
                 "needs a higher resolution.degree. Check the equations and their parameters";
}

/* Restore the latest checkpoint that is well before the blow-up, and give its --from option. */
static const char *restore_sound_state(simulation *sim, const char *folder, bool *restored)
{
    static const struct {
        const char *file, *option;
    } choices[] = {{CHECKPOINT_FILE, ""},
                   {PREVIOUS_CHECKPOINT_FILE, " --from previous"},
                   {INITIAL_CHECKPOINT_FILE, " --from initial"}};
    const size_t last = sizeof choices / sizeof *choices - 1, failed_step = sim->position.steps;
    for (size_t i = 0; i <= last; i++) {
        fault ignored;
        checkpoint *file = NULL;
        if (!checkpoint_open(path_join(folder, choices[i].file).text, sim->comm, &file, NULL,
                             &ignored))
            continue;
        const size_t steps = checkpoint_get_header(file)->position.steps;
        *restored = (i == last || steps == 0 || steps + SUSPECT_STEPS <= failed_step) &&
                    simulation_restore(sim, file, &ignored);
        checkpoint_close(file);
        if (*restored)
            return choices[i].option;
    }
    return "";
}

/* The longest step that N allows at the simulation's state, or INFINITY if that is not known. */
static double stable_step(simulation *sim)
{
    fault ignored;
    model_stiffness stiffness;
    const double *state = stepper_state(sim->stepper);
    if (!model_estimate_stiffness(sim->model, sim->position.time, state, true, &stiffness,
                                  &ignored))
        return INFINITY;
    stepper_prepare(sim->stepper, sim->position.time);
    const double step =
        fmin(stiffness.step, MODEL_CFL_LIMIT * model_check(sim->model, state).advective_step);
    return step > 0 ? step : INFINITY;
}

void advice_explain_blowup(simulation *sim, const run_warnings *given, const char *folder,
                           const run_options *options, fault *error)
{
    const experiment *setup = sim->setup;
    const bool fixed = setup->time.step > 0;
    const double step = sim->position.last_step;
    bool restored = false;
    const char *from = restore_sound_state(sim, folder, &restored);
    const double stable = fixed && restored ? stable_step(sim) : INFINITY;
    fault_record(error, FAULT_BLOWUP, "%s\nLikely cause: %s.", error->message,
                 likely_cause(sim, given, step > stable));

    char arguments[128];
    snprintf(arguments, sizeof arguments, "%s --set %s=%g", from,
             fixed ? "time.step" : "time.tolerance",
             fixed ? two_digits(fmin(step / 4, stable / 2))
                   : fmax(setup->time.tolerance / 100, fmin(setup->time.tolerance, 1e-12)));
    advice_add_resume("To go on from a sound checkpoint with smaller steps:", folder, arguments,
                      options, error);
}
