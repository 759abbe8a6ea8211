#include "run/loop.h"

#include <math.h>
#include <string.h>
#include <time.h>
#include <zlib.h>

#include "plot/plot.h"
#include "run/advice.h"
#include "run/landing.h"
#include "run/output.h"
#include "run/schedule.h"

typedef struct {
    const run_plan *plan;
    const run_options *options;
    simulation sim;
    run_output output;
    run_warnings warnings;
    run_progress progress;
    double began_stepping, checkpointed; /* on the wall clock */
} loop;

/* What the signals and the wall clock ask for, on any rank. */
typedef struct {
    int signal;
    bool out_of_time, checkpoint_due;
} requests;

double run_clock(void)
{
    struct timespec now = {0};
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

static requests poll_requests(const loop *self)
{
    const run_options *options = self->options;
    const double now = run_clock();
    const bool warned = options->signals && options->signals->checkpoint;
    if (warned)
        options->signals->checkpoint = 0;
    double asked[] = {options->signals ? options->signals->stop : 0,
                      now - options->started >= options->wall_time,
                      warned || now - self->checkpointed >= options->checkpoint_seconds};
    comm_max(options->comm, asked, sizeof asked / sizeof *asked);
    return (requests){(int)asked[0], asked[1] > 0, asked[2] > 0};
}

/* Whether a multiple of checkpoint.every has been reached since `before`. */
static bool passed_checkpoint_time(const experiment *setup, double before, double now)
{
    const double every = setup->checkpoint_every, start = setup->time.start;
    return every > 0 && (now - before >= every || floor((now - start) / every + 1e-9) >
                                                      floor((before - start) / every + 1e-9));
}

void run_draw_preview(const char *folder, const reporter *report)
{
    const file_path output = path_join(folder, PREVIEW_FILE);
    const plot_request request = {.folder = folder, .output = output.text, .width = 720};
    fault error;
    if (!plot_write(&request, report, &error))
        report_warning(report, "no " PREVIEW_FILE ": %s", error.message);
}

static void draw_preview(const loop *self)
{
    if (comm_rank(self->options->comm) == 0)
        run_draw_preview(self->plan->path, self->options->report);
}

static void show_progress(loop *self)
{
    self->progress.time = self->sim.position.time;
    self->progress.steps = self->sim.position.steps;
    self->progress.seconds = run_clock() - self->began_stepping;
    self->progress.finished = simulation_finished(&self->sim);
    if (self->options->progress)
        self->options->progress(self->options->context, &self->progress);
}

static bool step_and_record(loop *self, fault *error)
{
    simulation *sim = &self->sim;
    const double start = sim->position.time;
    if (!simulation_step(sim, error))
        return false;
    advice_review_step(sim, &self->warnings, self->options->report);
    if (!output_after_step(&self->output, start, error))
        return error->kind == FAULT_BLOWUP && simulation_blame_step(sim, error);
    if (simulation_at_output(sim))
        advice_check_spectra(sim, &self->warnings, self->options->report);
    show_progress(self);
    return true;
}

const char *run_stop_cause(int signal_number)
{
    static const char *const causes[RUN_STOP_REQUEST + 1] = {
        "--wall-time",         [SIGINT] = "SIGINT", [SIGTERM] = "SIGTERM",
        [SIGUSR1] = "SIGUSR1", [SIGHUP] = "SIGHUP", [RUN_STOP_REQUEST] = "request"};
    return causes[signal_number];
}

bool run_stopped(const simulation *sim, int signal_number, fault *error)
{
    return fault_set(error, FAULT_STOPPED, "stopped by %s at t = %s, after step %zu",
                     run_stop_cause(signal_number),
                     schedule_time_text(sim->setup, sim->position.time).text, sim->position.steps);
}

/* The wall time is looked at only after a step, so that a chain of short jobs always gains. */
static bool step_to_end(loop *self, fault *error)
{
    simulation *sim = &self->sim;
    self->began_stepping = self->checkpointed = run_clock();
    self->progress = (run_progress){
        .setup = sim->setup, .first_time = sim->position.time, .first_steps = sim->position.steps};
    requests asked = {.signal = poll_requests(self).signal};
    while (!asked.signal && !asked.out_of_time) {
        const double before = sim->position.time;
        if (!step_and_record(self, error))
            return false;
        if (simulation_finished(sim)) {
            draw_preview(self); /* first, since a finished run is never touched again */
            return output_checkpoint(&self->output, error);
        }
        asked = poll_requests(self);
        if (asked.checkpoint_due ||
            passed_checkpoint_time(sim->setup, before, sim->position.time)) {
            if (!output_checkpoint(&self->output, error))
                return false;
            self->checkpointed = run_clock();
        }
    }
    return output_checkpoint(&self->output, error) && run_stopped(sim, asked.signal, error);
}

static void explain_failure(loop *self, fault *error)
{
    const char *path = self->plan->path;
    if (error->kind == FAULT_SYSTEM) {
        advice_add_resume("Once that is mended, go on from the last checkpoint with:", path, "",
                          self->options, error);
        return;
    }
    draw_preview(self);
    if (error->kind == FAULT_STOPPED)
        advice_add_resume("The checkpoint is written. To go on:", path, "", self->options, error);
    else if (error->kind == FAULT_BLOWUP)
        advice_explain_blowup(&self->sim, &self->warnings, path, self->options, error);
}

static bool begin_files(loop *self, fault *error)
{
    const simulation *sim = &self->sim;
    if (!output_begin(&self->output, self->plan->origin ? NULL : self->plan->from, error)) {
        if (error->kind != FAULT_BLOWUP)
            return false;
        fault_record(error, FAULT_INPUT, "in the first record, %s", error->message);
        return experiment_blame(sim->setup, "output", error);
    }
    if (sim->setup->speed_squared != FORMULA_ZERO && !self->plan->from)
        advice_check_wind(sim,
                          sim->position.last_step /
                              stepper_prepare(sim->stepper, sim->position.time).advective_step,
                          &self->warnings, self->options->report);
    return true;
}

static void note_landings(const simulation *sim, const reporter *report)
{
    double stretches = 0, steps = 0;
    if (sim->switches.count > 0 || sim->setup->data_count > 0 || sim->setup->stream_count > 1)
        landing_count(sim, sim->position.time, &stretches, &steps);
    const double more = stretches - schedule_records_left(sim->setup, sim->position.time);
    if (more >= 0.5)
        report_note(report,
                    "steps also land on about %.0f more times, for switches, data or streams",
                    more);
}

static bool start(loop *self, fault *error)
{
    const run_plan *plan = self->plan;
    const run_options *options = self->options;
    const simulation_options wanted = {.setup = plan->setup,
                                       .comm = options->comm,
                                       .threads = options->threads,
                                       .report = options->report,
                                       .from = plan->from,
                                       .origin = plan->origin};
    advice_introduce(plan->setup, plan->time, plan->path, options);
    self->output = (run_output){.sim = &self->sim,
                                .folder = plan->folder,
                                .history = plan->history,
                                .notes = options->report};
    if (!simulation_init(&self->sim, &wanted, error) || !output_init(&self->output, error) ||
        !advice_review_start(&self->sim, &self->warnings, options->report, error))
        return false;
    note_landings(&self->sim, options->report);
    return plan->keeps_records ? output_continue(&self->output, plan->from, plan->changed, error)
                               : begin_files(self, error);
}

bool run_loop(const run_plan *plan, const run_options *options, fault *error)
{
    loop self = {.plan = plan, .options = options};
    const bool started = start(&self, error);
    const bool finished = started && step_to_end(&self, error);
    if (finished && comm_rank(options->comm) == 0)
        advice_summarize(&self.output, options);
    if (started && !finished)
        explain_failure(&self, error);
    output_destroy(&self.output);
    simulation_release(&self.sim);
    return finished;
}

/* Each rank has read the config for itself, and ranks that differ would wait for each other. */
static bool same_on_all_ranks(const experiment *setup, const communicator *comm, fault *error)
{
    const double own = (double)crc32_z(0, (const Bytef *)setup->text, strlen(setup->text));
    double first = own;
    comm_broadcast(comm, &first, sizeof first);
    return !comm_any(comm, own != first) ||
           fault_set(error, FAULT_INPUT, "the config is not the same on all ranks");
}

bool run_experiment(const experiment *setup, const run_options *options, fault *error)
{
    if (!same_on_all_ranks(setup, options->comm, error))
        return false;
    run_folder folder = {0};
    const run_plan plan = {.setup = setup,
                           .path = options->folder,
                           .folder = &folder,
                           .history = "",
                           .time = setup->time.start};
    const bool ok =
        comm_on_first(options->comm,
                      folder_claim_new(&folder, options->folder, options->overwrite, error),
                      error) &&
        run_loop(&plan, options, error);
    folder_release(&folder);
    return ok;
}
