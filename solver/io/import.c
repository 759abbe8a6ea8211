#include "io/import.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "engine.h"
#include "io/import_axis.h"

struct import_series {
    const experiment_data *request;
    import_file file;
    import_slice slice;
    import_times times;
    bool falling; /* the file has the last record first */
};

/* ---- Opening ---- */

static size_t index_of(const import_series *self, size_t record)
{
    return self->falling ? self->times.count - 1 - record : record;
}

static bool find_times(import_series *self, fault *error)
{
    const import_axis *axis = &self->slice.axes[self->slice.followed];
    import_times *times = &self->times;
    *times = (import_times){.count = axis->count,
                            .offsets = sphex_doubles(axis->count),
                            .in_seconds = axis->clock.form != CLOCK_NONE,
                            .dated = axis->clock.dated,
                            .in_months = axis->clock.form == CLOCK_NONE &&
                                         (strncasecmp(axis->units.text, "mon", 3) == 0 ||
                                          strcasecmp(axis->name, "month") == 0),
                            .kind = axis->clock.kind};
    if (!times->offsets)
        return fault_no_memory(error);
    self->falling = axis->values && axis->values[axis->count - 1] < axis->values[0];
    double first = 0;
    for (size_t record = 0; record < times->count; record++) {
        const size_t index = index_of(self, record);
        const double time = times->in_seconds ? import_axis_seconds(axis, index)
                            : axis->values    ? import_axis_value(axis, index)
                                              : (double)index;
        if (isnan(time))
            return fault_set(error, FAULT_INPUT,
                             "'%s' cannot be followed: its value at index %zu is missing%s",
                             axis->name, index, times->in_seconds ? " or is no time" : "");
        first = record == 0 ? time : first;
        times->first_month = first;
        times->offsets[record] = time - first;
        if (record > 0 && !(times->offsets[record] > times->offsets[record - 1])) {
            const size_t later = index + self->falling;
            return fault_set(error, FAULT_INPUT,
                             "'%s' cannot be followed, as it is not monotonic: %s at index %zu "
                             "comes after %s; sort the records and drop repeated ones",
                             axis->name, import_axis_label(axis, later).text, later,
                             import_axis_label(axis, later - 1).text);
        }
    }
    if (times->dated)
        times->first = date_add(times->kind, axis->clock.origin, first);
    return true;
}

static bool prepare(import_series *self, const char *follow, fault *error)
{
    const experiment_data *request = self->request;
    import_slice *slice = &self->slice;
    if (!import_file_open(request->file, &self->file, error) ||
        !import_find_source(self->file.root, request->variable, &slice->source, error))
        return false;
    return (import_find_grid(&slice->source, &slice->grid, error) &&
            import_choose_slice(slice, request, follow, error) &&
            (!follow || find_times(self, error))) ||
           fault_prefix(error, "variable '%s'", request->variable);
}

static bool open_series(const experiment_data *request, const char *follow, import_series **out,
                        fault *error)
{
    import_series *self = calloc(1, sizeof *self);
    *out = NULL;
    if (!self)
        return fault_no_memory(error);
    self->request = request;
    if (!prepare(self, follow, error)) {
        import_close(self);
        return fault_prefix(error, "%s: %s", request->where, request->file);
    }
    *out = self;
    return true;
}

bool import_open(const experiment_data *request, import_series **out, fault *error)
{
    return open_series(request, request->follow, out, error);
}

const import_times *import_series_times(const import_series *self)
{
    return &self->times;
}

void import_close(import_series *self)
{
    if (!self)
        return;
    import_file_close(&self->file);
    for (size_t d = 0; d < IMPORT_MAX_RANK; d++)
        free(self->slice.axes[d].values);
    free(self->slice.source.neighbours);
    free(self->slice.grid.colatitudes);
    free(self->times.offsets);
    free(self);
}

/* ---- A field ---- */

/* The field gets its own copy of the grid, so that it may outlive the series. */
static bool adopt_grid(const import_grid *grid, import_field *field, fault *error)
{
    const size_t nlat = grid->samples.nlat;
    double *values = NULL;
    if (field->grid.samples.nlat == nlat && field->grid.samples.nlon == grid->samples.nlon) {
        values = field->grid.values;
        field->grid.values = NULL;
    }
    import_release(field);
    field->grid = *grid;
    field->grid.samples.values = field->grid.values = values;
    if (grid->colatitudes) {
        field->grid.samples.colatitudes = field->grid.colatitudes = sphex_doubles(nlat);
        if (!field->grid.colatitudes)
            return fault_no_memory(error);
        memcpy(field->grid.colatitudes, grid->colatitudes, nlat * sizeof(double));
    }
    return values || import_allocate_values(&field->grid, error);
}

static bool fill_missing(const import_series *self, import_grid *grid, size_t missing, fault *error)
{
    const sphex_samples *samples = &grid->samples;
    const size_t count = samples->nlat * samples->nlon;
    if (missing == count)
        return import_refuse_empty(&self->slice, grid, error);
    for (size_t p = 0; missing > 0 && p < count; p++) {
        if (!isnan(grid->values[p]))
            continue;
        grid->values[p] = self->request->fill;
        if (self->request->has_fill)
            continue;
        const double theta = sphex_ring_colatitude(samples, p / samples->nlon);
        const double lon = samples->first_longitude * 180 / SPHEX_PI +
                           360 * (double)(p % samples->nlon) / (double)samples->nlon;
        return fault_set(error, FAULT_INPUT,
                         "%zu of its %zu points are missing, the first at latitude %.5g, longitude "
                         "%.5g; add fill = VALUE to replace them",
                         missing, count, 90 - theta * 180 / SPHEX_PI, fmod(lon + 360, 360));
    }
    return true;
}

static void summarize(const import_series *self, import_field *field, size_t missing)
{
    static const char *const grids[SPHEX_RINGS_KINDS] = {
        [SPHEX_RINGS_CENTRED] = "cell-centred grid",
        [SPHEX_RINGS_BOTH_POLES] = "regular grid with the poles",
        [SPHEX_RINGS_NORTH_POLE] = "regular grid with the north pole",
        [SPHEX_RINGS_SOUTH_POLE] = "regular grid with the south pole",
        [SPHEX_RINGS_NO_POLES] = "regular grid without the poles",
        [SPHEX_RINGS_GAUSS] = "Gauss grid",
        [SPHEX_RINGS_LISTED] = "regular grid, offset from the poles",
    };
    const sphex_samples *samples = &field->grid.samples;
    double low = INFINITY, high = -INFINITY;
    for (size_t p = 0; p < samples->nlat * samples->nlon; p++) {
        low = fmin(low, field->grid.values[p]);
        high = fmax(high, field->grid.values[p]);
    }
    const experiment_data *request = self->request;
    const import_text units = import_attribute(self->slice.source.variable, "units");
    text_buffer *text = &field->summary;
    text_append(text, request->variable);
    import_describe_slice(&self->slice, text);
    text_format(text, " from %s: %zu x %zu %s, %.6g to %.6g %s", request->file, samples->nlat,
                samples->nlon, grids[samples->rings], low, high,
                units.text[0] ? units.text : "(no units)");
    if (missing > 0)
        text_format(text, ", %zu missing points set to %g", missing, request->fill);
}

bool import_read_record(import_series *self, size_t record, import_field *field, fault *error)
{
    import_slice *slice = &self->slice;
    if (slice->followed >= 0)
        slice->indices[slice->followed] = index_of(self, record);
    size_t missing = 0;
    if (import_file_intact(&self->file, error) && adopt_grid(&slice->grid, field, error) &&
        import_read_values(&slice->source, slice->indices, &field->grid, &missing, error) &&
        fill_missing(self, &field->grid, missing, error)) {
        summarize(self, field, missing);
        if (!field->summary.failed)
            return true;
        (void)fault_no_memory(error);
    }
    import_release(field);
    text_buffer place = {0};
    import_describe_slice(slice, &place);
    if (slice->followed >= 0)
        text_format(&place, ", record %zu", slice->indices[slice->followed]);
    fault_prepend(error, "%s: %s: variable '%s'%s", self->request->where, self->request->file,
                  self->request->variable, text_string(&place));
    text_release(&place);
    return false;
}

bool import_read(const experiment_data *request, import_field *field, fault *error)
{
    *field = (import_field){0};
    import_series *series;
    const bool ok =
        open_series(request, NULL, &series, error) && import_read_record(series, 0, field, error);
    import_close(series);
    return ok;
}

void import_release(import_field *field)
{
    text_release(&field->summary);
    free(field->grid.values);
    free(field->grid.colatitudes);
    *field = (import_field){0};
}

void import_least_grid(const import_field *field, size_t *nlat, size_t *nlon)
{
    *nlat = sphex_resample_least_rings(&field->grid.samples);
    *nlon = field->grid.samples.nlon;
}

bool import_sample(const import_field *field, bool wind, size_t nlat, size_t nlon,
                   double *const *rows, fault *error)
{
    const sphex_status status = sphex_resample(&field->grid.samples, wind, nlat, nlon, rows);
    if (status == SPHEX_INVALID)
        return fault_set(error, FAULT_INPUT, "data cannot be sampled on a grid of %zu x %zu", nlat,
                         nlon);
    return status == SPHEX_OK || fault_no_memory(error);
}
