/* sphex sweep */
#include <libgen.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/platform.h"
#include "cli/command.h"
#include "cli/console.h"
#include "cli/signals.h"
#include "sweep/sweep.h"

/* runs/NAME_sweep, after the config or the run. */
static file_path usual_folder(const char *source)
{
    file_path copy = path_parent(path_join(source, "name").text);
    const char *name = basename(copy.text), *dot = strrchr(name, '.');
    const size_t length = dot && dot > name && !path_is_folder(source) ? (size_t)(dot - name) : 140;
    return path_join("runs", short_format("%.*s_sweep", (int)length, name).text);
}

static bool sweep(const invocation *call, fault *error)
{
    const char **varies = calloc(call->option_count + 1, sizeof *varies);
    const file_path folder = usual_folder(call->operand);
    const char *output = option_value(call, "output");
    char executable[PATH_MAX];
    sweep_request request = {.source = call->operand,
                             .folder = output ? output : folder.text,
                             .setting_count = call->setting_count,
                             .varies = varies,
                             .settings = call->settings,
                             .only = SIZE_MAX,
                             .threads = call->threads,
                             .executable =
                                 platform_program_file(executable) ? executable : call->program,
                             .program = call->program,
                             .comm = call->comm,
                             .report = call->report,
                             .started = call->started,
                             .wall_time = INFINITY,
                             .signals = signals_catch_stops(),
                             .progress = console_sweep_progress,
                             .context = call->report->context};
    for (size_t i = 0; varies && i < call->option_count; i++)
        if (strcmp(call->options[i].name, "vary") == 0)
            varies[request.vary_count++] = call->options[i].value;
    signal(SIGCHLD, SIG_DFL); /* if it is ignored, the members' exit statuses are lost */
    const bool ok = comm_agree(call->comm, varies || fault_no_memory(error), error) &&
                    option_count(call, "members", 1, SWEEP_MAX_MEMBERS, &request.seeds, error) &&
                    option_count(call, "only", 0, SWEEP_MAX_MEMBERS - 1, &request.only, error) &&
                    option_count(call, "jobs", 1, SWEEP_MAX_JOBS, &request.jobs, error) &&
                    option_duration(call, "wall-time", &request.wall_time, error) &&
                    sweep_run(&request, error);
    free((void *)varies);
    return ok;
}

const command sweep_command = {
    .name = "sweep",
    .operand = "CONFIG",
    .summary = "run many values of some keys, or an ensemble",
    .details = "Run a member for each combination of the values and seeds, at most 10000, into\n"
               "DIR/0000, DIR/0001, ... and gather them in sweep.nc, ensemble.nc and sweep.png.\n"
               "VALUES is a list, as in 0.055,0.06, or FROM:TO:COUNT, as in 0.02:0.06:5.\n"
               "If CONFIG is a run's folder, each member is a branch from its checkpoint.\n"
               "After a stop or a kill, the same command does what is not finished.\n",
    .options =
        (const command_option[]){
            {"vary", "KEY=VALUES", "the values of a key; may be repeated"},
            {"members", "N", "repeat each point with N seeds, from `seed` on"},
            {"output", "DIR", "the folder (default: runs/<config name>_sweep)"},
            {"jobs", "J", "members at a time on each rank (default: one a core)"},
            {"only", "K", "run member K alone, counted from 0, for a job array"},
            OPTION_SET,
            {"threads", "N", "threads of each member (default: its share of cores)"},
            {"wall-time", "DURATION", "stop with checkpoints after this long, such as 2h"},
            OPTION_QUIET,
            {NULL, NULL, NULL}},
    .on_all_ranks = true,
    .catches_stops = true,
    .execute = sweep,
};
