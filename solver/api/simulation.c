/* The public calls that make, advance and save a simulation. */
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "api/handle.h"
#include "run/branch.h"
#include "run/loop.h"
#include "run/schedule.h"

static short_text now_text(const sphex_simulation *self)
{
    return schedule_time_text(self->sim.setup, self->sim.position.time);
}

bool handle_enter(sphex_simulation *self)
{
    context_enter(self->context);
    return !self->ruined ||
           fault_set(&self->context->error, FAULT_BLOWUP,
                     "the simulation failed at t = %s, and cannot go on; make a new one, or load "
                     "a checkpoint",
                     now_text(self).text);
}

/* Move the end so far past a time that it cuts no stretch short. Followed data has been checked
 * only up to the end that the config gives. */
static bool make_room_for(sphex_simulation *self, double time, fault *error)
{
    experiment *setup = self->source.setup;
    if (time <= self->given_end || schedule_same_time(setup, self->given_end, time))
        return true;
    for (size_t i = 0; i < setup->data_count; i++)
        if (setup->data[i].follow && setup->data[i].needed_later)
            return fault_set(error, FAULT_INPUT,
                             "t = %s is past time.end, up to which data.%s is followed; set a "
                             "later time.end",
                             schedule_time_text(setup, time).text, setup->data[i].name);
    setup->time.end = time + 2 * setup->output.every;
    return true;
}

/* ---- Making ---- */

static sphex_simulation *begin(sphex_context *context, sphex_simulation **out)
{
    context_enter(context);
    sphex_simulation *self = *out = calloc(1, sizeof *self);
    if (!self) {
        (void)fault_no_memory(&context->error);
        return NULL;
    }
    self->context = context;
    self->set_at = NAN;
    return self;
}

static bool start(sphex_simulation *self)
{
    const opened_branch *source = &self->source;
    const reporter *report = &self->context->report;
    fault *error = &self->context->error;
    const simulation_options options = {source->setup, .threads = self->context->options.threads,
                                        report, source->from, .origin = source->origin};
    self->given_end = source->setup->time.end;
    return (!source->from || source->setup->time.reset ||
            make_room_for(self, source->from->header.position.time, error)) &&
           simulation_init(&self->sim, &options, error) &&
           advice_review_start(&self->sim, &self->warnings, report, error) &&
           exchange_init(&self->fields, &self->sim, error);
}

static sphex_result finish(sphex_context *context, bool opened, sphex_simulation **out)
{
    const bool ok = opened && start(*out);
    if (!ok) {
        sphex_simulation_destroy(*out);
        *out = NULL;
    }
    return context_leave(context, ok);
}

sphex_result sphex_simulation_create(sphex_context *context, const char *text, const char *path,
                                     const char *const *overrides, sphex_simulation **handle)
{
    if (handle)
        *handle = NULL;
    if (!context || !handle)
        return SPHEX_BAD_INPUT;
    sphex_simulation *self = begin(context, handle);
    return finish(context,
                  self && context_load_config(context, text, path, overrides, &self->source.setup),
                  handle);
}

sphex_result sphex_simulation_load(sphex_context *context, const char *source,
                                   const char *const *overrides, sphex_simulation **handle)
{
    if (handle)
        *handle = NULL;
    if (!context || !handle)
        return SPHEX_BAD_INPUT;
    sphex_simulation *self = begin(context, handle);
    resume_request request;
    return finish(
        context,
        self && context_request(context, source, overrides, &request) &&
            run_open_branch(&request, NULL, &context->report, &self->source, &context->error),
        handle);
}

void sphex_simulation_destroy(sphex_simulation *handle)
{
    if (!handle)
        return;
    output_destroy(&handle->output);
    exchange_release(&handle->fields);
    if (handle->sim.setup)
        simulation_release(&handle->sim);
    run_close_branch(&handle->source);
    free(handle);
}

/* ---- Advancing ---- */

static bool check_target(sphex_simulation *self, double time, fault *error)
{
    const double now = self->sim.position.time;
    if (!isfinite(time) || (time < now && !schedule_same_time(self->sim.setup, now, time)))
        return fault_set(error, FAULT_INPUT,
                         "cannot advance to t = %.15g: the simulation stands at t = %.15g, and "
                         "goes forward to a finite time",
                         time, sphex_simulation_time(self));
    return make_room_for(self, time, error);
}

static bool step_to_halt(sphex_simulation *self, fault *error)
{
    enum { STEPS_BETWEEN_SPECTRA = 20 };
    const run_options *options = &self->context->options;
    simulation *sim = &self->sim;
    for (bool first = true; !simulation_at_halt(sim); first = false) {
        const int asked = options->signals->stop;
        if (asked || (!first && run_clock() - options->started >= options->wall_time))
            return run_stopped(sim, asked, error);
        self->ruined = !simulation_step(sim, error);
        if (self->ruined)
            return false;
        advice_review_step(sim, &self->warnings, options->report);
        if ((++self->unchecked_steps >= STEPS_BETWEEN_SPECTRA && simulation_at_halt(sim)) ||
            simulation_at_output(sim)) {
            advice_check_spectra(sim, &self->warnings, options->report);
            self->unchecked_steps = 0;
        }
    }
    return true;
}

sphex_result sphex_simulation_advance(sphex_simulation *handle, double time)
{
    if (!handle)
        return SPHEX_BAD_INPUT;
    fault *error = &handle->context->error;
    const bool sound = handle_enter(handle) && check_target(handle, time, error);
    if (sound)
        handle->sim.halt = time;
    return context_leave_stepping(handle->context, sound && step_to_halt(handle, error));
}

double sphex_simulation_time(const sphex_simulation *handle)
{
    const simulation *sim = &handle->sim;
    return simulation_at_halt(sim) ? sim->halt : sim->position.time;
}

size_t sphex_simulation_steps(const sphex_simulation *handle)
{
    return handle->sim.position.steps;
}

/* ---- Saving ---- */

static bool plan_output(sphex_simulation *self, fault *error)
{
    if (self->output.sim)
        return true;
    self->output.sim = &self->sim;
    if (output_init(&self->output, error))
        return true;
    output_destroy(&self->output);
    self->output = (run_output){0};
    return false;
}

/* An empty file counts too, since that is how temporary names are taken. */
static bool may_replace(const char *path)
{
    struct stat status;
    if (stat(path, &status) != 0 || (S_ISREG(status.st_mode) && status.st_size == 0))
        return true;
    checkpoint *old = NULL;
    const bool opens = checkpoint_open(path, NULL, &old, NULL, &(fault){0});
    checkpoint_close(old);
    return opens;
}

static bool save(sphex_simulation *self, const char *path, fault *error)
{
    const char *slash = strrchr(path, '/'), *name = slash ? slash + 1 : path;
    if (!*name || path_is_folder(path))
        return fault_set(error, FAULT_INPUT, "'%s' is no name for a checkpoint file", path);
    const file_path folder = path_parent(path);
    if (folder_run_owns(folder.text, name))
        return fault_set(error, FAULT_INPUT, "%s belongs to the run in that folder; save elsewhere",
                         path);
    if (!may_replace(path))
        return fault_set(error, FAULT_INPUT,
                         "%s is no checkpoint, and would be lost; save elsewhere", path);
    text_buffer history = {0}, draft = {0};
    text_append(&history, text_string(&self->source.history));
    if (!isnan(self->set_at))
        text_format(&history, BRANCH_SET_MARK ", last at t = %.15g\n", self->set_at);
    text_format(&draft, "%s.tmp", name);
    const file_path written = path_join(folder.text, text_string(&draft));
    const bool ready = (!(history.failed || draft.failed) || fault_no_memory(error)) &&
                       plan_output(self, error) && folders_make(folder.text, &(size_t){0}, error);
    self->output.history = text_string(&history);
    const bool ok = ready &&
                    file_install(output_save_state(&self->output, folder.text, draft.data, error),
                                 written.text, path, error) &&
                    file_sync(folder.text, error);
    text_release(&history);
    text_release(&draft);
    return ok;
}

sphex_result sphex_simulation_save(sphex_simulation *handle, const char *path)
{
    if (!handle)
        return SPHEX_BAD_INPUT;
    const bool ok = handle_enter(handle) && save(handle, path ? path : "", &handle->context->error);
    return context_leave(handle->context, ok);
}
