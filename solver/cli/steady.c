/* sphex steady */
#include <string.h>

#include "base/plural.h"
#include "cli/command.h"
#include "cli/signals.h"
#include "io/files.h"
#include "io/folder.h"
#include "steady/steady.h"

/* Leaves *out alone if the option is absent. */
static bool option_fraction(const invocation *call, const char *name, double least, double most,
                            double *out, fault *error)
{
    const char *text = option_value(call, name), *unit_name = NULL;
    if (!text || (steady_parse_value(text, strlen(text), out, &unit_name) && !unit_name &&
                  *out >= least && *out <= most))
        return true;
    return fault_set(error, FAULT_INPUT, "--%s needs a number from %g to %g, not '%.200s'", name,
                     least, most, text);
}

static bool read_branch(const invocation *call, steady_request *request, steady_range *range,
                        double *start, fault *error)
{
    static const char *const of_branch[] = {"start", "step", "points", "show"};
    const char *vary = option_value(call, "vary"), *first = option_value(call, "start");
    for (size_t i = 0; !vary && i < sizeof of_branch / sizeof *of_branch; i++)
        if (option_value(call, of_branch[i]))
            return fault_set(error, FAULT_INPUT, "--%s needs --vary", of_branch[i]);
    for (size_t i = 0; i < call->option_count; i++)
        if (strcmp(call->options[i].name, "vary") == 0 && call->options[i].value != vary)
            return fault_set(error, FAULT_INPUT, "a branch follows one key: give --vary once");
    if (first && !steady_parse_value(first, strlen(first), start, &(const char *){NULL}))
        return fault_set(error, FAULT_INPUT, "--start needs a number, not '%.200s'", first);
    request->range = vary ? range : NULL;
    request->start = first ? start : NULL;
    request->shown = option_value(call, "show");
    return (!vary || steady_parse_range(vary, range, error)) &&
           option_fraction(call, "step", 1e-4, 1, &request->step, error) &&
           option_count(call, "points", 2, 1000000, &request->most_points, error);
}

static bool summarize(const invocation *call, const char *folder, const steady_result *result,
                      fault *error)
{
    text_buffer text = {0};
    if (result->points == 0)
        text_format(&text,
                    "Steady after %zu iteration%s and %zu evaluations of N, with a residual of "
                    "%.2g.\nThe state is in %s; `sphex modes` tells whether it is stable.\n",
                    result->iterations, plural(result->iterations), result->evaluations,
                    result->residual, folder);
    else
        text_format(&text,
                    "The branch %s after %zu point%s and %zu evaluations of N, with %zu fold%s and "
                    "%zu change%s of stability.\nSee " BRANCH_PICTURE " and " BRANCH_FILE
                    " in %s. The points' states are in %s.\n",
                    result->closed ? "closes" : "leaves the range", result->points,
                    plural(result->points), result->evaluations, result->folds,
                    plural(result->folds), result->changes, plural(result->changes), folder,
                    path_join(folder, POINTS_FOLDER).text);
    return command_print(call, &text, error);
}

static bool steady(const invocation *call, fault *error)
{
    const run_options options = {.folder = option_value(call, "output"),
                                 .overwrite = option_value(call, "overwrite") != NULL,
                                 .threads = call->threads,
                                 .report = call->report,
                                 .signals = signals_catch_stops()};
    steady_request request = {.source = {.source = call->operand,
                                         .setting_count = call->setting_count,
                                         .settings = call->settings}};
    steady_range range;
    steady_result result;
    double start = 0;
    if (!options.folder)
        return fault_set(error, FAULT_INPUT, "--output must name a folder for the steady state");
    return option_fraction(call, "tolerance", 1e-14, 0.01, &request.tolerance, error) &&
           read_branch(call, &request, &range, &start, error) &&
           steady_find(&request, &options, &result, error) &&
           (call->quiet || summarize(call, options.folder, &result, error));
}

const command steady_command = {
    .name = "steady",
    .operand = "CONFIG|DIR",
    .summary = "find a steady state, or follow a branch of them",
    .details = "Find a state whose tendency vanishes, stable or not, by Newton's method from a\n"
               "config's initial state or a run's checkpoint. It becomes a run folder.\n"
               "With --vary, follow its branch round folds, into branch.nc and branch.png.\n"
               "The exit status is 3 if it does not converge.\n",
    .options =
        (const command_option[]){
            {"output", "DIR", "write into this folder; required"},
            {"overwrite", NULL, "replace a run in the folder; other files stay"},
            {"tolerance", "NUMBER", "of the relative residual (default: 1e-10)"},
            {"vary", "KEY=FROM:TO", "follow the branch while the key is in this range"},
            {"start", "VALUE", "where the source is near the branch (default: FROM)"},
            {"step", "NUMBER", "the longest relative step along it (default: 0.05)"},
            {"points", "N", "give up after this many points (default: 1000)"},
            {"show", "NAME", "the diagnostic to draw, such as u_max"},
            OPTION_SET,
            OPTION_THREADS,
            OPTION_QUIET,
            {NULL, NULL, NULL}},
    .catches_stops = true,
    .execute = steady,
};
