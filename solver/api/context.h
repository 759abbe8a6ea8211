/* The inside of a context, and what every public call does first and last. */
#ifndef SPHEX_API_CONTEXT_H
#define SPHEX_API_CONTEXT_H

#include <locale.h>

#include "api/sphex_solver.h"
#include "run/run.h"

struct sphex_context {
    run_options options; /* all but a run's folder */
    reporter report;
    run_signals own_signals;
    sphex_message_listener *messages;
    sphex_progress_listener *progress;
    void *data;
    double shown_at; /* the seconds of the latest progress, or below 0 */
    locale_t plain_locale, callers_locale;
    fault error;
    char warnings[FAULT_MESSAGE_SIZE];
};

/* Between these two, numbers are read and written with a point, whatever the caller's locale. */
void context_enter(sphex_context *self);
sphex_result context_leave(sphex_context *self, bool ok);

/* context_leave for the calls that a request to stop is meant for. */
sphex_result context_leave_stepping(sphex_context *self, bool ok);

bool context_load_config(sphex_context *self, const char *text, const char *path,
                         const char *const *overrides, experiment **out);
bool context_request(sphex_context *self, const char *source, const char *const *overrides,
                     resume_request *out);

/* What only the sphex program has: ranks, a name for the commands that it prints, and signals. */
void context_serve_program(sphex_context *self, const communicator *comm, const char *program,
                           run_signals *signals);

#endif
