#include "cli/console.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "run/schedule.h"
#include "sweep/child.h"

/* A member of a sweep speaks to the sweep, and not to a person. */
static bool is_member(void)
{
    return getenv(COMM_MEMBER_VARIABLE);
}

static void tell_sweep(int kind, const char *text)
{
    (void)fprintf(stderr, "%c%c%s%c", CHILD_MARK, kind, text, '\0');
}

/* Nothing can be done about a failed write to standard error, and a run must outlive one. */
static void write_line(console *self, const char *prefix, const char *text)
{
    if (self->silent)
        return;
    (void)fprintf(stderr, "%s%s%s\n", self->line_open ? "\r\033[K" : "", prefix, text);
    self->line_open = false;
}

void console_write(void *context, bool warning, const char *text)
{
    console *self = context;
    if (is_member() && warning)
        tell_sweep(CHILD_WARNING, text);
    else if (!is_member() && (warning || !self->quiet))
        write_line(self, warning ? "sphex: warning: " : "", text);
}

void console_fail(console *self, const fault *error)
{
    if (is_member())
        tell_sweep(CHILD_FAILURE, error->message);
    else
        write_line(self, "sphex: ", error->message);
}

/* A log gets the first step and the last, and between them lines that thin out to one a minute. */
static bool progress_due(console *self, double seconds, bool finished)
{
    const double pause = self->terminal ? 0.2 : fmin(60, fmax(2, seconds / 4));
    const bool due = self->shown_at == 0 || finished || seconds - self->shown_at >= pause;
    if (due)
        self->shown_at = fmax(seconds, 1e-9);
    return due && !self->silent && !self->quiet;
}

static int terminal_width(void)
{
    struct winsize size;
    return ioctl(STDERR_FILENO, TIOCGWINSZ, &size) == 0 && size.ws_col > 0 ? size.ws_col : 80;
}

static void show_progress(console *self, const char *line)
{
    if (!self->terminal) {
        write_line(self, "", line);
        return;
    }
    (void)fprintf(stderr, "\r%.*s\033[K", terminal_width() - 1, line);
    self->line_open = true;
}

void console_progress(void *context, const sphex_progress *progress)
{
    console *self = context;
    self->terminal |= self->shown_at == 0 && is_member(); /* a sweep listens as often */
    if (!progress_due(self, progress->seconds, progress->finished))
        return;
    if (is_member())
        tell_sweep(CHILD_PROGRESS, short_format("%.9g", progress->fraction).text);
    else
        show_progress(self, progress->text);
}

void console_sweep_progress(void *context, const sweep_progress *progress)
{
    console *self = context;
    const bool known = !isnan(progress->seconds_left), over = progress->running == 0;
    if ((!known && !self->terminal) || (over && progress->ended < progress->count) ||
        !progress_due(self, progress->seconds, over))
        return;
    const short_text failed = short_format(" (%zu failed)", progress->failed);
    const short_text left =
        short_format("  %s left", schedule_seconds_text(known ? progress->seconds_left : 0).text);
    show_progress(self, short_format("%3.0f %%  %zu of %zu members done%s  %zu running%s",
                                     floor(100 * progress->fraction), progress->ended,
                                     progress->count, progress->failed ? failed.text : "",
                                     progress->running, known ? left.text : "")
                            .text);
}
