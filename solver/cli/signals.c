#include "cli/signals.h"

#include <stddef.h>
#include <time.h>

/* Wrappers and launchers may deliver one Ctrl-C twice, so a second one counts only after this. */
enum { PATIENCE_SECONDS = 3 };

static volatile sig_atomic_t stop_signal, stop_second;

static void handle(int number, void (*handler)(int))
{
    struct sigaction action = {.sa_handler = handler, .sa_flags = SA_RESTART};
    sigemptyset(&action.sa_mask);
    sigaction(number, &action, NULL);
}

static void note_stop(int number)
{
    struct timespec now = {0};
    clock_gettime(CLOCK_MONOTONIC, &now);
    if (!stop_signal) {
        stop_second = (sig_atomic_t)now.tv_sec;
        stop_signal = number;
    } else if (number == SIGINT && now.tv_sec - stop_second >= PATIENCE_SECONDS) {
        handle(SIGINT, SIG_DFL);
        raise(SIGINT);
    }
}

void signals_ignore_failed_writes(void)
{
    handle(SIGXFSZ, SIG_IGN);
    handle(SIGPIPE, SIG_IGN);
}

const volatile sig_atomic_t *signals_catch_stops(void)
{
    handle(SIGINT, note_stop);
    handle(SIGTERM, note_stop);
    handle(SIGUSR1, note_stop);
    struct sigaction hangup;
    if (sigaction(SIGHUP, NULL, &hangup) == 0 && hangup.sa_handler != SIG_IGN) /* as by nohup */
        handle(SIGHUP, note_stop);
    return &stop_signal;
}
