#include "api/context.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "models/load.h"
#include "run/schedule.h"

_Static_assert((int)SPHEX_SYSTEM_FAILURE == (int)FAULT_SYSTEM &&
                   (int)SPHEX_BAD_INPUT == (int)FAULT_INPUT &&
                   (int)SPHEX_BLOW_UP == (int)FAULT_BLOWUP &&
                   (int)SPHEX_STOPPED == (int)FAULT_STOPPED,
               "a result is a fault's kind");

const char *sphex_version(void)
{
    return SPHEX_VERSION;
}

/* ---- Listeners, which run in the caller's locale ---- */

static void pass_message(void *context, bool warning, const char *text)
{
    sphex_context *self = context;
    const size_t used = strlen(self->warnings);
    if (warning)
        (void)snprintf(self->warnings + used, sizeof self->warnings - used, "%s\n", text);
    if (!self->messages)
        return;
    uselocale(self->callers_locale);
    self->messages(self->data, warning, text);
    uselocale(self->plain_locale);
}

static void pass_progress(void *context, const run_progress *now)
{
    const double pause = 0.1;
    sphex_context *self = context;
    if (!self->progress ||
        (self->shown_at >= 0 && !now->finished && now->seconds - self->shown_at < pause))
        return;
    const double seconds = self->shown_at = fmax(now->seconds, 1e-9);
    const double start = now->setup->time.start, end = now->setup->time.end;
    const double time = now->finished ? end : now->time;
    const double speed = (double)(now->steps - now->first_steps) / seconds;
    const short_text line =
        short_format("%3.0f %%  t = %s  step %zu  %.*f steps/s  %s left",
                     floor(100 * fmax(0, (time - start) / (end - start))),
                     schedule_time_text(now->setup, time).text, now->steps,
                     (speed < 100) + (speed < 1) + (speed < 0.1), speed,
                     schedule_seconds_text(seconds * (end - time) / (time - now->first_time)).text);
    uselocale(self->callers_locale);
    self->progress(self->data,
                   &(sphex_progress){time, (time - now->first_time) / (end - now->first_time),
                                     seconds, now->finished, line.text});
    uselocale(self->plain_locale);
}

/* ---- Its life and its settings ---- */

sphex_context *sphex_context_create(void)
{
    sphex_context *self = calloc(1, sizeof *self);
    if (!self)
        return NULL;
    self->report = (reporter){pass_message, self};
    self->options = (run_options){.report = &self->report,
                                  .program = "sphex",
                                  .wall_time = INFINITY,
                                  .checkpoint_seconds = RUN_CHECKPOINT_SECONDS,
                                  .signals = &self->own_signals,
                                  .progress = pass_progress,
                                  .context = self};
    self->plain_locale = newlocale(LC_ALL_MASK, "C", (locale_t)0);
    if (self->plain_locale)
        return self;
    free(self);
    return NULL;
}

void sphex_context_destroy(sphex_context *context)
{
    if (context)
        freelocale(context->plain_locale);
    free(context);
}

const char *sphex_context_error(const sphex_context *context)
{
    return context ? context->error.message : "there is no context";
}

const char *sphex_context_warnings(const sphex_context *context)
{
    return context ? context->warnings : "";
}

void sphex_context_listen(sphex_context *context, sphex_message_listener *messages,
                          sphex_progress_listener *progress, void *data)
{
    context->messages = messages;
    context->progress = progress;
    context->data = data;
}

void sphex_context_set_threads(sphex_context *context, size_t threads)
{
    context->options.threads = threads;
}

void sphex_context_set_wall_time(sphex_context *context, double seconds)
{
    context->options.wall_time = seconds;
}

void sphex_context_stop(sphex_context *context)
{
    context->options.signals->stop = RUN_STOP_REQUEST;
}

void context_serve_program(sphex_context *self, const communicator *comm, const char *program,
                           run_signals *signals)
{
    self->options.comm = comm;
    self->options.program = program;
    self->options.signals = signals;
}

/* ---- Each call ---- */

void context_enter(sphex_context *self)
{
    self->options.started = run_clock();
    self->shown_at = -1;
    self->error.kind = FAULT_NONE;
    self->warnings[0] = '\0';
    self->callers_locale = uselocale(self->plain_locale);
}

sphex_result context_leave(sphex_context *self, bool ok)
{
    uselocale(self->callers_locale);
    if (ok)
        self->error.message[0] = '\0';
    return ok ? SPHEX_DONE : (sphex_result)self->error.kind;
}

sphex_result context_leave_stepping(sphex_context *self, bool ok)
{
    self->own_signals.stop = 0;
    return context_leave(self, ok);
}

static size_t count_of(const char *const *overrides)
{
    size_t count = 0;
    while (overrides && overrides[count])
        count++;
    return count;
}

bool context_load_config(sphex_context *self, const char *text, const char *path,
                         const char *const *overrides, experiment **out)
{
    fault *error = &self->error;
    return comm_agree(self->options.comm,
                      text || path
                          ? experiment_parse(text, path ? path : "experiment", count_of(overrides),
                                             overrides, &self->report, out, error)
                          : fault_set(error, FAULT_INPUT, "a config's text or path is needed"),
                      error);
}

bool context_request(sphex_context *self, const char *source, const char *const *overrides,
                     resume_request *out)
{
    *out = (resume_request){source, .setting_count = count_of(overrides), .settings = overrides};
    return source ||
           fault_set(&self->error, FAULT_INPUT, "a run's folder or a checkpoint is needed");
}
