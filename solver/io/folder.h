/* A run's folder: its lock, and changes to it that a kill at any moment leaves consistent.
 * One rank uses this. */
#ifndef SPHEX_FOLDER_H
#define SPHEX_FOLDER_H

#include <stdbool.h>
#include <stddef.h>

#include "base/fault.h"
#include "base/text.h"
#include "io/files.h"

#define FIELDS_FILE "fields.nc"
#define DIAGNOSTICS_FILE "diagnostics.nc"
#define CONFIG_FILE "config.cfg"
#define PREVIEW_FILE "preview.png"
#define CHECKPOINT_FILE "checkpoint.nc"
#define PREVIOUS_CHECKPOINT_FILE "checkpoint.previous.nc"
#define INITIAL_CHECKPOINT_FILE "checkpoint.initial.nc"
#define NEXT_CHECKPOINT_FILE "checkpoint.nc.tmp"
#define LEDGER_FOLDER ".sphex-sweep"

/* Of a branch of steady states. They go when their run is replaced. */
#define BRANCH_FILE "branch.nc"
#define BRANCH_PICTURE "branch.png"
#define POINTS_FOLDER "points"
short_text folder_point_name(size_t index);

/* Fails if the folder is a sweep's, and so no run's. */
bool folder_refuse_sweep(const char *path, fault *error);

/* Start from {0}, and release it in any case. */
typedef struct {
    file_path path;
    file_path staging; /* where a new run's files are made; empty otherwise */
    bool is_new;       /* the staging folder will become the folder */
    size_t made_parents;
    bool locked;
    int lock;
    int unwritable; /* the errno of a folder in which no lock could be made, or 0 */
} run_folder;

/* Take a folder for a new run. One that holds a run is refused unless `overwrite` is set, and one
 * that does not exist is not made yet. */
bool folder_claim_new(run_folder *folder, const char *path, bool overwrite, fault *error);

/* Take the folder of an earlier run. It need not be writable until folder_check_writable. */
bool folder_claim_existing(run_folder *folder, const char *path, fault *error);
bool folder_check_writable(const run_folder *folder, fault *error);

/* Whether it has any of the files that sphex writes, but for `except`, which may be NULL. */
bool folder_holds_run(const char *path, const char *except);

/* Whether a file of this name is, or would be taken for, one of those of a run in the folder. */
bool folder_run_owns(const char *path, const char *name);

/* Make the staging folder. Once that has the output, the config and the first and initial
 * checkpoints, publishing syncs them and puts them in place of any earlier run, as a whole. */
bool folder_stage(run_folder *folder, fault *error);
bool folder_publish(run_folder *folder, fault *error);

/* After staging, and before they are made: name the run's files beyond the usual ones, each
 * NAME.nc. One that would replace a file of no run is refused. */
bool folder_list_streams(const run_folder *folder, size_t count, const char *const *names,
                         fault *error);

/* Sync NEXT_CHECKPOINT_FILE and make it the checkpoint. The one that it replaces becomes the
 * previous one if `keep_replaced` is set. */
bool folder_install_checkpoint(const run_folder *folder, bool keep_replaced, fault *error);

bool folder_write_config(const run_folder *folder, const char *text, fault *error);

/* Remove temporary files, an unpublished run and the lock. */
void folder_release(run_folder *folder);

#endif
