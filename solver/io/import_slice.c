/* The slice that a request chooses, and advice on one that has data. */
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "base/suggest.h"
#include "io/import_axis.h"

enum { MOST_TRIALS = 24 }; /* maps that are read along one dimension, in search of data */

static bool is_further(const import_slice *slice, int position)
{
    return position != slice->grid.lat_position && position != slice->grid.lon_position;
}

void import_describe_slice(const import_slice *slice, text_buffer *text)
{
    size_t count = 0;
    for (int d = 0; d < slice->source.rank; d++)
        if (is_further(slice, d))
            text_format(text, "%s%s = %s", count++ ? ", " : "[", slice->axes[d].name,
                        import_axis_label(&slice->axes[d], slice->indices[d]).text);
    text_append(text, count ? "]" : "");
}

/* ---- Advice ---- */

static bool has_data(const import_slice *slice, const size_t *indices, import_grid *grid)
{
    fault ignored;
    size_t missing = 0;
    return import_read_values(&slice->source, indices, grid, &missing, &ignored) &&
           missing < grid->samples.nlat * grid->samples.nlon;
}

/* Change one of the open indices so that the slice has data, and return its position, or -1. Short
 * dimensions go first: ERA5 has each time under just one of its two values of expver. */
static int seek_data(const import_slice *slice, const bool *open, size_t *indices,
                     import_grid *grid)
{
    bool tried[IMPORT_MAX_RANK] = {false};
    for (;;) {
        int d = -1;
        for (int other = 0; other < slice->source.rank; other++)
            if (open[other] && !tried[other] &&
                (d < 0 || slice->axes[other].count <= slice->axes[d].count))
                d = other;
        if (d < 0)
            return -1;
        tried[d] = true;
        const size_t given = indices[d], count = slice->axes[d].count;
        const size_t trials = count < MOST_TRIALS ? count : MOST_TRIALS;
        for (size_t trial = 0; trial < trials; trial++) {
            indices[d] = trial + 1 < trials ? trial * (count / trials) : count - 1;
            if (indices[d] != given && has_data(slice, indices, grid))
                return d;
        }
        indices[d] = given;
    }
}

/* Settings for the marked dimensions: by value if all have one, and by index. */
static void offer(const import_slice *slice, const bool *marked, const size_t *indices,
                  text_buffer *text)
{
    text_buffer values = {0}, places = {0};
    bool all = true;
    for (int d = 0; d < slice->source.rank; d++) {
        if (!marked[d])
            continue;
        const short_text value = import_axis_setting(&slice->axes[d], indices[d]);
        all = all && value.text[0];
        text_format(&values, "%s = %s; ", slice->axes[d].name, value.text);
        text_format(&places, "%s = %zu; ", slice->axes[d].name, indices[d]);
    }
    if (all)
        text_format(text, "at = { %s}; or, by index, ", text_string(&values));
    text_format(text, "select = { %s};", text_string(&places));
    text_release(&values);
    text_release(&places);
}

bool import_refuse_empty(const import_slice *slice, import_grid *grid, fault *error)
{
    bool open[IMPORT_MAX_RANK] = {false}, changed[IMPORT_MAX_RANK] = {false};
    for (int d = 0; d < slice->source.rank; d++)
        open[d] = is_further(slice, d) && d != slice->followed;
    size_t indices[IMPORT_MAX_RANK];
    memcpy(indices, slice->indices, sizeof indices);
    const int d = seek_data(slice, open, indices, grid);
    text_buffer advice = {0};
    if (d >= 0) {
        changed[d] = true;
        text_append(&advice, "; there is data with ");
        offer(slice, changed, indices, &advice);
    }
    fault_record(error, FAULT_INPUT,
                 "all of its %zu points are missing or outside its valid range%s",
                 grid->samples.nlat * grid->samples.nlon, text_string(&advice));
    text_release(&advice);
    return false;
}

static bool is_time(const import_axis *axis)
{
    return axis->clock.form != CLOCK_NONE || strcasecmp(axis->name, "time") == 0 ||
           strcasecmp(axis->name, "month") == 0 ||
           (axis->coordinate &&
            strcasecmp(import_attribute(axis->coordinate->variable, "axis").text, "T") == 0);
}

static bool refuse_unselected(const import_slice *slice, const bool *open, int first, fault *error)
{
    size_t indices[IMPORT_MAX_RANK];
    memcpy(indices, slice->indices, sizeof indices);
    import_grid grid = slice->grid;
    if (import_allocate_values(&grid, error) && !has_data(slice, indices, &grid))
        (void)seek_data(slice, open, indices, &grid);
    free(grid.values);

    const import_axis *axis = &slice->axes[first];
    text_buffer advice = {0};
    if (axis->coordinate)
        text_format(&advice, ", from %s to %s", import_axis_label(axis, 0).text,
                    import_axis_label(axis, axis->count - 1).text);
    text_append(&advice, "; choose one, as in ");
    offer(slice, open, indices, &advice);
    for (int d = 0; slice->followed < 0 && d < slice->source.rank; d++)
        if (open[d] && is_time(&slice->axes[d])) {
            text_format(&advice, " or let it change in time, with follow = \"%s\";",
                        slice->axes[d].name);
            break;
        }
    fault_record(error, FAULT_INPUT, "its dimension '%s' has %zu entries%s", axis->name,
                 axis->count, text_string(&advice));
    text_release(&advice);
    return false;
}

/* ---- Choosing ---- */

static bool find_dimension(const import_slice *slice, const char *key, const char *name,
                           int *position, fault *error)
{
    const import_source *source = &slice->source;
    for (*position = 0; *position < source->rank; ++*position)
        if (strcmp(source->names[*position].text, name) == 0)
            return is_further(slice, *position) ||
                   fault_set(error, FAULT_INPUT, "%s names '%s', which is an axis of the map", key,
                             name);
    suggestion search = {.word = name};
    text_buffer list = {0};
    for (int d = 0; d < source->rank; d++) {
        suggestion_offer(&search, source->names[d].text);
        text_format(&list, "%s%s", d ? ", " : "", source->names[d].text);
    }
    fault_record(error, FAULT_INPUT, "%s names '%s', but the dimensions are %s%s", key, name,
                 text_string(&list), suggestion_phrase(&search));
    text_release(&list);
    return false;
}

bool import_choose_slice(import_slice *slice, const experiment_data *request, const char *follow,
                         fault *error)
{
    static const char *const keys[] = {
        [BY_INDEX] = "select", [BY_VALUE] = "at", [BY_DATE] = "the selection"};
    bool open[IMPORT_MAX_RANK] = {false};
    for (int d = 0; d < slice->source.rank; d++) {
        if (is_further(slice, d) && !import_axis_read(&slice->source, d, &slice->axes[d], error))
            return false;
        open[d] = slice->axes[d].count > 1;
    }
    slice->followed = -1;
    if (follow) {
        if (!find_dimension(slice, "follow", follow, &slice->followed, error))
            return false;
        open[slice->followed] = false;
    }
    for (size_t s = 0; s < request->select_count; s++) {
        const experiment_selection *wanted = &request->select[s];
        int d;
        if (!find_dimension(slice, keys[wanted->kind], wanted->dimension, &d, error) ||
            !import_axis_find(&slice->axes[d], wanted, &slice->indices[d], error))
            return false;
        open[d] = false;
    }
    for (int d = 0; d < slice->source.rank; d++)
        if (open[d])
            return refuse_unselected(slice, open, d, error);
    return true;
}
