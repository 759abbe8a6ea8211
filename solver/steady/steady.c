#include "steady/steady.h"

#include <string.h>

#include "base/plural.h"
#include "run/advice.h"
#include "run/loop.h"
#include "run/schedule.h"
#include "steady/branch_files.h"
#include "steady/explain.h"
#include "steady/family.h"
#include "steady/stability.h"

static const double usual_tolerance = 1e-10, usual_step = 0.05;
enum { USUAL_POINTS = 1000, REDRAW_SECONDS = 10 };

typedef struct {
    const steady_request *request;
    const run_options *options;
    steady_result *result;
    run_folder folder;
    steady_family family;
    newton solver;
    double *point;
    branch_files files;
    text_buffer history;
    run_warnings warnings;
    bool warned_of_drift, warned_of_modes;
    double drawn; /* on the wall clock */
} search;

static double *parameter_of(const search *self)
{
    return self->point + self->family.problem.space.length;
}

/* ---- Writing ---- */

/* Destroy the output in any case. */
static bool open_output(search *self, const double *point, run_output *output, fault *error)
{
    *output = (run_output){.folder = &self->folder,
                           .history = text_string(&self->history),
                           .notes = self->options->report};
    if (!family_show(&self->family, point, &output->sim, error) || !output_init(output, error))
        return false;
    /* A field that has vanished is rounding, whose spectrum says nothing. */
    const state_space *space = &self->family.problem.space;
    bool telling = true;
    for (size_t i = 0; i < space->count; i++)
        telling = telling && space_rms(space, point, i) > 1e-6 * self->solver.sizes.scale[i];
    if (telling)
        advice_check_spectra(output->sim, &self->warnings, self->options->report);
    return true;
}

static bool write_run(search *self, const double *point, fault *error)
{
    const char *path = self->options->folder;
    run_output output;
    const bool ok = open_output(self, point, &output, error) && output_begin(&output, NULL, error);
    output_destroy(&output);
    if (ok)
        run_draw_preview(path, self->options->report);
    return ok;
}

/* ---- A branch ---- */

static bool assess(void *context, const double *point, point_stability *out, fault *error)
{
    search *self = context;
    simulation *sim = NULL;
    if (!family_show(&self->family, point, &sim, error) ||
        !stability_find(&self->solver, sim, point, out, error))
        return false;
    if (out->doubtful && !self->warned_of_modes) {
        report_warning(self->options->report,
                       "at some points the leading mode is not certain, or none converges and the "
                       "growth rate is NaN. They may be drawn as stable though they are not");
        self->warned_of_modes = true;
    }
    return true;
}

static void note_point(const search *self, const branch_step *step)
{
    const branch_files *files = &self->files;
    const diagram_point *point = &files->points[files->count - 1];
    if (files->count == 1)
        report_note(self->options->report, "\npoint  %16s  %14s  growth rate%s",
                    files->range->key.text,
                    files->setup->output.statistics[files->shown[1]].info.name,
                    files->setup->time.in_seconds ? ", 1/s" : "");
    report_note(self->options->report, "%5zu  %16.10g  %14.8g  %11.4g%s%s%s", files->count - 1,
                point->parameter, point->values[1], step->stability.growth_rate,
                step->fold ? "  fold" : "", step->change ? "  change of stability" : "",
                point->unstable ? "  unstable" : "");
}

static bool record(void *context, const branch_step *step, fault *error)
{
    search *self = context;
    if (self->files.count == 0 &&
        !(write_run(self, step->point, error) && branch_files_create(&self->files, error)))
        return false;
    run_output output;
    const bool ok =
        open_output(self, step->point, &output, error) &&
        branch_files_add(&self->files, step, step->point[self->family.problem.space.length],
                         &output, error);
    output_destroy(&output);
    if (!ok)
        return false;
    self->result->points++;
    self->result->folds += step->fold;
    self->result->changes += step->change;
    note_point(self, step);
    self->warned_of_drift =
        self->warned_of_drift || explain_drift(&self->solver, step->outcome, self->options->report);
    if (run_clock() > self->drawn + REDRAW_SECONDS) {
        branch_files_draw(&self->files, NULL);
        self->drawn = run_clock();
    }
    return true;
}

/* From inside the range it first walks back to the branch's end, so that the points are in order.
 */
static bool follow(search *self, fault *error)
{
    const steady_request *request = self->request;
    const steady_range *range = request->range;
    const double onward = copysign(1, range->to - range->from);
    branch_plan plan = {.low = fmin(range->from, range->to),
                        .high = fmax(range->from, range->to),
                        .direction = -onward,
                        .longest = request->step > 0 ? request->step : usual_step,
                        .most_points = request->most_points ? request->most_points : USUAL_POINTS,
                        .context = self};
    branch_outcome outcome = {.end = BRANCH_CLOSED};
    self->solver.progress = NULL;
    if (*parameter_of(self) != range->from) {
        report_note(self->options->report, "Walking back to where the branch enters the range");
        if (!continuation_follow(&self->solver, &plan, self->point, &outcome, error))
            return false;
    }
    plan.direction = outcome.end == BRANCH_CLOSED ? onward : -outcome.direction;
    plan.assess = assess;
    plan.record = record;
    self->drawn = run_clock();
    const bool ok = continuation_follow(&self->solver, &plan, self->point, &outcome, error);
    branch_files_draw(&self->files, self->options->report);
    self->result->closed = ok && outcome.end == BRANCH_CLOSED;
    return ok && (outcome.end == BRANCH_LEFT || outcome.end == BRANCH_CLOSED ||
                  explain_lost_branch(&outcome, range->key.text, *parameter_of(self), error));
}

/* ---- The first state ---- */

static bool solve_at(search *self, double value, newton_outcome *outcome, fault *error)
{
    steady_problem *problem = &self->family.problem;
    const reporter *report = self->options->report;
    *parameter_of(self) = value;
    newton_release(&self->solver);
    self->solver = (newton){.tolerance = self->request->tolerance > 0 ? self->request->tolerance
                                                                      : usual_tolerance,
                            .signals = self->options->signals,
                            .progress = report};
    if (!newton_init(&self->solver, problem, error) || !problem_move(problem, self->point, error))
        return false;
    memcpy(self->point, problem->at.start, problem->space.length * sizeof *self->point);
    /* What is conserved or symmetric must be so elsewhere in the range too. */
    if (self->request->range &&
        !problem->load(problem->context,
                       value + copysign(0.01 * problem->range, problem->middle - value),
                       &problem->near, error))
        return false;
    if (!newton_begin(&self->solver, self->point, outcome, error))
        return false;
    if (outcome->verdict != NEWTON_CONVERGED)
        return true;
    if (self->family.varies_start_alone && problem->conserved.count == 0)
        return fault_set(error, FAULT_INPUT,
                         "--vary: the equations do not depend on `%s`, and conserve no mean",
                         self->request->range->key.text);
    explain_invariants(&self->solver, report);
    report_note(report, "\n step   residual  evaluations");
    if (!newton_solve(&self->solver, self->point, NULL, false, outcome, error))
        return false;
    /* A term such as max(u - 1, 0) may be idle at the start, so what seemed conserved there is
     * tried again. */
    const size_t conserved = problem->conserved.count;
    newton_outcome unused;
    if (conserved == 0 || (outcome->verdict == NEWTON_CONVERGED && !self->request->range))
        return true;
    if (!newton_begin(&self->solver, self->point, &unused, error))
        return false;
    if (problem->conserved.count >= conserved)
        return true;
    report_note(report, "Only %zu of those means are conserved here, so it goes on",
                problem->conserved.count);
    return newton_solve(&self->solver, self->point, NULL, false, outcome, error);
}

static bool is_inside(const steady_range *range, double value)
{
    return value >= fmin(range->from, range->to) && value <= fmax(range->from, range->to);
}

/* A source is often far from any steady state at FROM, and near one at its own value. */
static bool solve_first(search *self, fault *error)
{
    const steady_request *request = self->request;
    const steady_range *range = request->range;
    const reporter *report = self->options->report;
    const double first = !range ? 0 : request->start ? *request->start : range->from;
    const double own = range && !request->start ? family_own_value(&self->family) : NAN;
    const bool has_own = range && own != first && is_inside(range, own);
    if (has_own)
        report_note(report,
                    "  start      at %s = %.9g; --start %.9g would start at the source's own value",
                    range->key.text, first, own);
    newton_outcome outcome;
    if (!solve_at(self, first, &outcome, error))
        return false;
    if (outcome.verdict != NEWTON_CONVERGED && has_own) {
        report_note(report, "No steady state was found there, so it starts at %.9g", own);
        if (!solve_at(self, own, &outcome, error))
            return false;
    }
    self->result->residual = hypot(outcome.residual, outcome.drift);
    self->result->iterations = outcome.iterations;
    if (outcome.verdict != NEWTON_CONVERGED)
        return explain_failure(&outcome, error);
    self->warned_of_drift = explain_drift(&self->solver, &outcome, report);
    return true;
}

static bool prepare(search *self, fault *error)
{
    const steady_request *request = self->request;
    const run_options *options = self->options;
    if (request->range && request->start && !is_inside(request->range, *request->start))
        return fault_set(error, FAULT_INPUT, "--start must lie within the range of --vary");
    if (path_is_same(options->folder, request->source.source))
        return fault_set(error, FAULT_INPUT, "%s is the source itself: choose another --output",
                         options->folder);
    if (!family_open(&self->family, request, options, error) ||
        !folder_claim_new(&self->folder, options->folder, options->overwrite, error))
        return false;
    const simulation *base = &self->family.base.sim;
    if (request->range &&
        !branch_files_init(&self->files, base->setup, request, options->folder, error))
        return false;
    text_format(&self->history, "%s# Made steady by `sphex steady`\n",
                text_string(&self->family.base.source.history));
    self->point = space_point(&self->family.problem.space, &self->family.pool);
    if (!self->point || self->history.failed)
        return fault_no_memory(error);
    explain_problem(&self->family.problem, options->report);
    if (base->setup->depends_on_time)
        report_note(options->report, "  time       the equations are frozen at t = %s",
                    schedule_time_text(base->setup, base->position.time).text);
    return true;
}

static void explain_what_is_kept(const search *self, fault *error)
{
    if (error->kind == FAULT_STOPPED)
        fault_record(error, FAULT_STOPPED, "stopped by %s%s",
                     run_stop_cause(self->options->signals->stop),
                     self->files.count > 0 ? "" : "; nothing was written");
    if (self->files.count > 0)
        fault_record(error, error->kind, "%s.\n%s keeps the %zu point%s found so far",
                     error->message, path_join(self->options->folder, BRANCH_FILE).text,
                     self->files.count, plural(self->files.count));
}

bool steady_find(const steady_request *request, const run_options *options, steady_result *out,
                 fault *error)
{
    search self = {.request = request, .options = options, .result = out};
    *out = (steady_result){0};
    const bool ok = prepare(&self, error) && solve_first(&self, error) &&
                    (request->range ? follow(&self, error) : write_run(&self, self.point, error));
    out->evaluations = self.family.problem.evaluations;
    if (!ok)
        explain_what_is_kept(&self, error);
    branch_files_release(&self.files);
    newton_release(&self.solver);
    family_release(&self.family);
    text_release(&self.history);
    folder_release(&self.folder);
    return ok;
}
