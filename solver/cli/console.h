/* Standard error: notes, warnings, the progress line and the final error. */
#ifndef SPHEX_CONSOLE_H
#define SPHEX_CONSOLE_H

#include <stdbool.h>

#include "api/sphex_solver.h"
#include "base/fault.h"
#include "sweep/sweep.h"

typedef struct {
    bool silent; /* on all ranks but the first */
    bool quiet, terminal;
    bool line_open;  /* a progress line is on the terminal, with no newline yet */
    double shown_at; /* the seconds of the latest progress line, or 0 */
} console;

/* The context of each is a console. */
void console_write(void *context, bool warning, const char *text);
void console_progress(void *context, const sphex_progress *progress);
void console_sweep_progress(void *context, const sweep_progress *progress);

void console_fail(console *self, const fault *error);

#endif
