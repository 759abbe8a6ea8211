/* sphex run and sphex resume */
#include <math.h>

#include "api/context.h"
#include "cli/command.h"
#include "cli/console.h"
#include "cli/signals.h"

// clang-format off
#define SHARED_OPTIONS OPTION_SET, OPTION_THREADS, \
    {"wall-time", "DURATION", "stop with a checkpoint after this long, such as 2h"}, OPTION_QUIET
// clang-format on

/* Both commands are calls of the public interface. */
static bool call_library(const invocation *call, bool resuming, unsigned flags, fault *error)
{
    double wall_time = INFINITY;
    if (!option_duration(call, "wall-time", &wall_time, error))
        return false;
    sphex_context *context = sphex_context_create();
    bool ok = comm_agree(call->comm, context || fault_no_memory(error), error);
    if (ok) {
        context_serve_program(context, call->comm, call->program, signals_catch_stops());
        if (comm_size(call->comm) > 1)
            signals_checkpoint_on_warning();
        sphex_context_listen(context, console_write, console_progress, call->report->context);
        sphex_context_set_threads(context, call->threads);
        sphex_context_set_wall_time(context, wall_time - (run_clock() - call->started));
        const char *folder = option_value(call, "output");
        flags |= option_value(call, "overwrite") ? SPHEX_OVERWRITE : 0;
        const sphex_result result =
            resuming ? sphex_resume(context, call->operand, call->settings, folder, flags)
                     : sphex_run(context, NULL, call->operand, call->settings, folder, flags);
        ok = result == SPHEX_DONE ||
             fault_set(error, (fault_kind)result, "%s", sphex_context_error(context));
    }
    sphex_context_destroy(context);
    return ok;
}

static bool run(const invocation *call, fault *error)
{
    return call_library(call, false, 0, error);
}

static bool resume(const invocation *call, fault *error)
{
    static const char *const points[] = {"previous", "initial", NULL};
    static const unsigned flags[] = {SPHEX_FROM_PREVIOUS, SPHEX_FROM_INITIAL, 0};
    size_t point = 2;
    return option_choice(call, "from", points, &point, error) &&
           call_library(call, true, flags[point], error);
}

const command run_command = {
    .name = "run",
    .operand = "CONFIG",
    .summary = "run an experiment",
    .details = "Run the experiment of a config file into runs/<config name>/.\n"
               "Ctrl-C, SIGTERM and SIGUSR1 stop it with a checkpoint, for `sphex resume`.\n",
    .options = (const command_option[]){{"output", "DIR", "write into this folder"},
                                        {"overwrite", NULL,
                                         "replace a run in the folder; other files stay"},
                                        SHARED_OPTIONS,
                                        {NULL, NULL, NULL}},
    .on_all_ranks = true,
    .catches_stops = true,
    .execute = run,
};

const command resume_command = {
    .name = "resume",
    .operand = "DIR",
    .summary = "go on from a run's checkpoint, or branch from it",
    .details = "Go on from the checkpoint of a run's folder, or from a checkpoint file.\n"
               "In place, --set may change time.end, time.step, time.max_step, time.tolerance,\n"
               "time.stabilize, checkpoint and the file of followed data.\n"
               "A branch may change anything but the model, and add fields. In its\n"
               "--set initial.NAME, fields mean their values in the checkpoint.\n",
    .options =
        (const command_option[]){
            {"from", "WHICH", "an older checkpoint: previous or initial"},
            {"output", "DIR", "branch into this folder, and leave the run alone"},
            {"overwrite", NULL, "replace a run in the branch's folder"},
            SHARED_OPTIONS,
            {NULL, NULL, NULL}},
    .on_all_ranks = true,
    .catches_stops = true,
    .execute = resume,
};
