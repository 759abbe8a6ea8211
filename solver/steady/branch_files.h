/* A branch in its folder: branch.nc with a record for each point, the points' states as checkpoint
 * files, and the diagram. Whenever the process dies, each record is whole and has its state. */
#ifndef SPHEX_STEADY_BRANCH_FILES_H
#define SPHEX_STEADY_BRANCH_FILES_H

#include "run/output.h"
#include "steady/continuation.h"
#include "steady/steady.h"

/* What the diagram keeps of a point. It shows one of two diagnostics. */
typedef struct {
    double parameter, values[2];
    bool unstable, fold, change;
} diagram_point;

/* Start from {0}, and release it in any case. */
typedef struct {
    const experiment *setup;
    const steady_range *range;
    const char *folder;
    size_t shown[2]; /* among the experiment's statistics */
    record_file file;
    diagram_point *points;
    size_t count, capacity;
} branch_files;

/* Writes nothing. Refuses a diagnostic that the experiment lacks, and files that are in the way. */
bool branch_files_init(branch_files *self, const experiment *setup, const steady_request *request,
                       const char *folder, fault *error);
void branch_files_release(branch_files *self);

/* Once the folder is there. */
bool branch_files_create(branch_files *self, fault *error);

/* The output is of a simulation that holds the point's state. */
bool branch_files_add(branch_files *self, const branch_step *step, double parameter,
                      run_output *output, fault *error);

/* A branch without its picture has lost nothing, so this only warns. */
void branch_files_draw(const branch_files *self, const reporter *report);

#endif
