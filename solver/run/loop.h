/* The loop that new and resumed runs share. */
#ifndef SPHEX_LOOP_H
#define SPHEX_LOOP_H

#include "io/checkpoint.h"
#include "io/folder.h"
#include "run/run.h"
#include "run/simulation.h"

typedef struct {
    const experiment *setup;
    const char *path;   /* of the folder */
    run_folder *folder; /* claimed, on rank 0 */
    const char *history;
    double time; /* at which it begins */

    const checkpoint *from;   /* NULL for a new run */
    const experiment *origin; /* the checkpoint's experiment, for a branch */
    bool keeps_records;       /* the folder's files go on, rather than begin */
    bool changed;             /* the settings are no longer the checkpoint's */
} run_plan;

/* Collective. */
bool run_loop(const run_plan *plan, const run_options *options, fault *error);

/* Draw the folder's preview.png, or warn: a run without its picture has lost nothing. */
void run_draw_preview(const char *folder, const reporter *report);

/* The name of a signal that stops a run, or for 0 "--wall-time". */
const char *run_stop_cause(int signal_number);

/* Record a FAULT_STOPPED that says why and when. Returns false. */
bool run_stopped(const simulation *sim, int signal_number, fault *error);

#endif
