/* sphex plot DIR */
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "cli/command.h"
#include "plot/plot.h"

static const command_option options[] = {
    {"stream", "NAME", "draw this stream, or these particles"},
    {"view", "VIEW", "map (the default), globe, spectrum or series"},
    {"field", "NAME", "the field or vector (default: that of preview.png)"},
    {"vectors", "STYLE", "arrows (the default) or streamlines"},
    {"time", "TIME", "draw the nearest record (default: the last)"},
    {"animate", NULL, "draw every record into one animated PNG"},
    {"center", "LAT,LON", "the middle of the picture, in degrees (default 30,0)"},
    {"range", "LOW,HIGH", "the ends of the colour bar"},
    {"width", "PIXELS", "the width of the picture"},
    {"output", "FILE", "where to write (default: DIR/FIELD_VIEW.png)"},
    OPTION_QUIET,
    {NULL, NULL, NULL},
};

static bool parse_pair(const char *text, double *first, double *second)
{
    char *comma = NULL, *end = NULL;
    *first = strtod(text, &comma);
    if (comma == text || *comma != ',')
        return false;
    *second = strtod(comma + 1, &end);
    return end != comma + 1 && !*end && fabs(*first) < 1e300 && fabs(*second) < 1e300;
}

static bool read_pairs(const invocation *call, plot_request *request, fault *error)
{
    const char *center = option_value(call, "center"), *range = option_value(call, "range");
    if (center && !(parse_pair(center, &request->latitude, &request->longitude) &&
                    fabs(request->latitude) <= 90))
        return fault_set(error, FAULT_INPUT,
                         "--center needs a latitude from -90 to 90 and a longitude, as in "
                         "45,-120, not '%s'",
                         center);
    request->longitude = remainder(request->longitude, 360);

    if (range && !(parse_pair(range, &request->low, &request->high) &&
                   request->high - request->low > 1e-290 + 1e-11 * fabs(request->low)))
        return fault_set(error, FAULT_INPUT,
                         "--range needs two numbers, the lower one first, as in -1,1, not '%s'",
                         range);
    return true;
}

static bool note_given(const invocation *call, plot_request *request, fault *error)
{
    for (size_t i = 0; plot_given_names[i]; i++)
        request->given |= option_value(call, plot_given_names[i]) ? 1U << i : 0;
    return !(request->animate && request->time) ||
           fault_set(error, FAULT_INPUT, "--animate draws every record, so it takes no --time");
}

/* This also keeps a slip of the hand from replacing a run's files by a picture. */
static bool check_output(const char *path, fault *error)
{
    const char *dot = path ? strrchr(path, '.') : NULL;
    return !path || (dot && (strcasecmp(dot, ".png") == 0 || strcasecmp(dot, ".apng") == 0)) ||
           fault_set(error, FAULT_INPUT, "--output needs a name that ends in .png, not '%s'", path);
}

static bool execute(const invocation *call, fault *error)
{
    size_t view = PLOT_MAP, vectors = PLOT_ARROWS;
    if (!option_choice(call, "view", plot_view_names, &view, error) ||
        !option_choice(call, "vectors", plot_vectors_names, &vectors, error))
        return false;
    plot_request request = {.folder = call->operand,
                            .stream = option_value(call, "stream"),
                            .output = option_value(call, "output"),
                            .view = (plot_view)view,
                            .vectors = (plot_vectors)vectors,
                            .field = option_value(call, "field"),
                            .time = option_value(call, "time"),
                            .animate = option_value(call, "animate") != NULL,
                            .announce = true,
                            .latitude = 30};
    return option_count(call, "width", PLOT_LEAST_WIDTH, PLOT_MOST_WIDTH, &request.width, error) &&
           read_pairs(call, &request, error) && note_given(call, &request, error) &&
           check_output(request.output, error) && plot_write(&request, call->report, error);
}

const command plot_command = {
    .name = "plot",
    .operand = "DIR",
    .summary = "draw a map, a globe, a spectrum or time series of a run",
    .details = "Writes a PNG from the run in DIR, which may still be going on. Where time\n"
               "is in seconds, a TIME may carry a unit, as in '2 days'. With --view series,\n"
               "NAME may also be any one diagnostic, such as energy.\n"
               "A stream is drawn as suits it: a map or globe, a latitude-time diagram, series\n"
               "at its points, the amplitudes of its harmonics, or tracks over a field.\n",
    .options = options,
    .execute = execute,
};
