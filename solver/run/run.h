/* Runs: an experiment stepped into a folder, from its start or from a checkpoint.
 * All ranks call these together, and get the same result. */
#ifndef SPHEX_RUN_H
#define SPHEX_RUN_H

#include <signal.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stddef.h>

#include "base/fault.h"
#include "io/checkpoint.h"
#include "parallel/comm.h"
#include "system/experiment.h"

/* Of the wall clock, between checkpoints. */
enum { RUN_CHECKPOINT_SECONDS = 300 };

typedef struct {
    const experiment *setup;
    double time, first_time; /* now, and when this process began to step */
    size_t steps, first_steps;
    double seconds; /* since then */
    bool finished;
} run_progress;

/* Set by signal handlers, or by other threads. */
enum { RUN_STOP_REQUEST = NSIG };
typedef struct {
    atomic_int stop;       /* SIGINT, SIGTERM, SIGUSR1, SIGHUP or RUN_STOP_REQUEST */
    atomic_int checkpoint; /* asks for a checkpoint; the run clears it */
} run_signals;

typedef struct {
    const char *folder; /* for resume, NULL to go on in place */
    bool overwrite;
    size_t threads; /* as in simulation_options */
    const communicator *comm;
    const reporter *report;
    const char *program; /* for the commands that are printed */

    double started;            /* run_clock() when the call began */
    double wall_time;          /* seconds from then until the run stops, or INFINITY */
    double checkpoint_seconds; /* usually RUN_CHECKPOINT_SECONDS */

    run_signals *signals; /* may be NULL */

    /* Called after every step; may be NULL. */
    void (*progress)(void *context, const run_progress *progress);
    void *context;
} run_options;

/* Seconds on a clock that never jumps. */
double run_clock(void);

/* A run that is stopped early returns false, with FAULT_STOPPED. */
bool run_experiment(const experiment *setup, const run_options *options, fault *error);

typedef struct {
    const char *source; /* a run's folder, or a checkpoint file */
    const char *older;  /* the name of an older checkpoint in that folder, or NULL for the latest */
    size_t setting_count;
    const char *const *settings; /* each KEY=VALUE */
} resume_request;

bool run_resume(const resume_request *request, const run_options *options, fault *error);

/* What a branch begins from. The first three are a simulation's options of these names. */
typedef struct {
    experiment *setup;
    checkpoint *from; /* this and the origin are NULL if it computes its initial values again */
    experiment *origin;
    text_buffer history;
} opened_branch;

/* Load and check a branch's settings, and write nothing. Close it in any case. */
bool run_open_branch(const resume_request *request, const communicator *comm, const reporter *notes,
                     opened_branch *out, fault *error);
void run_close_branch(opened_branch *self);

/* The same on one rank, for the experiment alone. A branch that has no time left is refused. */
bool run_preview_branch(const resume_request *request, const reporter *notes, experiment **out,
                        fault *error);

#endif
