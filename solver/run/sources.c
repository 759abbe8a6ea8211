#include "run/sources.h"

#include <math.h>
#include <stdlib.h>

#include "base/hash.h"
#include "discrete/start.h"
#include "run/schedule.h"

static size_t point_count(const import_field *field)
{
    return field->grid.samples.nlat * field->grid.samples.nlon;
}

static bool blame(const experiment_data *data, fault *error)
{
    return fault_prefix(error, "%s: %s", data->where, data->file);
}

/* ---- Records ---- */

static bool read_record(data_sources *self, size_t index, size_t record, import_field *field,
                        fault *error)
{
    data_source *source = &self->entries[index];
    if (!import_read_record(source->series, record, field, error))
        return false;
    uint64_t sum = hash_number(field->grid.samples.nlon, field->grid.samples.first_longitude);
    for (size_t p = 0; p < point_count(field); p++)
        sum = hash_number(sum, field->grid.values[p]);
    if (source->sums[record] && source->sums[record] != (sum | 1)) {
        fault_record(error, FAULT_SYSTEM, "record %zu has changed while the run went on", record);
        return blame(&self->setup->data[index], error);
    }
    source->sums[record] = sum | 1;
    return true;
}

/* Of the times and the values of the records that cover a span; it fits a double and is not 0. */
static bool checksum(data_sources *self, size_t index, double from, double to, double *out,
                     fault *error)
{
    data_source *source = &self->entries[index];
    const timeline *line = &source->line;
    const double slack = schedule_slack(self->setup, to);
    const ptrdiff_t first = timeline_find(line, from), last = timeline_find(line, to - slack) + 1;
    uint64_t sum = 0;
    for (ptrdiff_t k = first; k <= last && k < first + (ptrdiff_t)line->count; k++) {
        const knot here = timeline_knot(line, k);
        if (!source->sums[here.record] &&
            !read_record(self, index, here.record, &source->field, error))
            return false;
        sum = hash_number(hash_word(sum, source->sums[here.record]), here.time);
    }
    *out = 1 + (double)(sum >> 12);
    return true;
}

static bool read_between_records(data_sources *self, size_t index, fault *error)
{
    data_source *source = &self->entries[index];
    const ptrdiff_t k = timeline_find(&source->line, self->time);
    const knot before = timeline_knot(&source->line, k),
               after = timeline_knot(&source->line, k + 1);
    const double later = (self->time - before.time) / (after.time - before.time);
    import_field other = {0};
    const bool blended = later > 0 && later < 1;
    const bool ok =
        read_record(self, index, (later < 1 ? before : after).record, &source->field, error) &&
        (!blended || read_record(self, index, after.record, &other, error));
    double *values = source->field.grid.values;
    for (size_t p = 0; ok && blended && p < point_count(&other); p++)
        values[p] += later * (other.grid.values[p] - values[p]);
    import_release(&other);
    return ok;
}

/* ---- Opening ---- */

static void describe_series(const data_sources *self, size_t index)
{
    const experiment *setup = self->setup;
    const experiment_data *data = &setup->data[index];
    const data_source *source = &self->entries[index];
    const timeline *line = &source->line;
    report_note(self->notes, "data.%s: %s; follows %zu records along '%s', at t = %s to %s%s%s",
                data->name, source->field.summary.data, line->count, data->follow,
                schedule_moment_text(setup, line->knots[0].time).text,
                schedule_moment_text(setup, line->knots[line->count - 1].time).text,
                line->period > 0 ? ", which repeat every " : "",
                line->period > 0 ? schedule_time_text(setup, line->period).text : "");
}

static bool open_series(data_sources *self, size_t index, fault *error)
{
    const experiment_data *data = &self->setup->data[index];
    data_source *source = &self->entries[index];
    if (!import_open(data, &source->series, error))
        return false;
    const import_times *axis = import_series_times(source->series);
    source->sums = calloc(axis->count + 1, sizeof *source->sums);
    if (!source->sums)
        return fault_no_memory(error);
    if (!timeline_init(&source->line, self->setup, data, axis, self->time,
                       data->needed_later ? self->setup->time.end : self->time, self->notes, error))
        return blame(data, error);
    if (!read_between_records(self, index, error))
        return false;
    describe_series(self, index);
    return true;
}

static bool compare_records(data_sources *self, size_t index, const followed_records *before,
                            const experiment *branched_from, fault *error)
{
    const experiment_data *data = &self->setup->data[index];
    if (before->sums[index] == 0 ||
        (branched_from &&
         (index >= branched_from->data_count ||
          branched_from->data[index].fingerprint != data->fingerprint || self->setup->time.reset ||
          branched_from->time.calendar != self->setup->time.calendar)))
        return true;
    double sum = 0;
    const bool readable = checksum(self, index, before->from, before->to, &sum, error);
    if (!readable && error->kind != FAULT_INPUT)
        return false;
    if (sum == before->sums[index])
        return true;
    if (branched_from) {
        report_warning(self->notes, "%s: the records of %s have changed since the checkpoint",
                       data->where, data->file);
        return true;
    }
    fault_record(error, FAULT_INPUT,
                 "its records have changed since the checkpoint was written; restore the file, or "
                 "branch with --output NEW to go on with the new ones");
    return blame(data, error);
}

/* ---- The reader ---- */

static bool open_data(void *context, size_t index, size_t *nlat, size_t *nlon, fault *error)
{
    data_sources *self = context;
    const experiment_data *data = &self->setup->data[index];
    data_source *source = &self->entries[index];
    if (!source->field.grid.values && data->follow) {
        if (!(source->series ? read_between_records : open_series)(self, index, error))
            return false;
    } else if (!source->field.grid.values) {
        if (!import_read(data, &source->field, error))
            return false;
        report_note(self->notes, "data.%s: %s", data->name, source->field.summary.data);
    }
    import_least_grid(&source->field, nlat, nlon);
    return true;
}

static bool sample_data(void *context, size_t index, bool wind, size_t nlat, size_t nlon,
                        double *const *rows, fault *error)
{
    const data_sources *self = context;
    return import_sample(&self->entries[index].field, wind, nlat, nlon, rows, error);
}

bool sources_init(data_sources *self, const experiment *setup, double time, const checkpoint *from,
                  const experiment *branched_from, const reporter *notes, fault *error)
{
    *self = (data_sources){setup, notes, calloc(setup->data_count + 1, sizeof *self->entries), time,
                           .reader = {open_data, sample_data, self}};
    followed_records *now = &self->followed;
    now->from = from && !branched_from ? from->header.followed.from : time;
    now->to = setup->time.end;
    bool ok = self->entries || fault_no_memory(error);
    for (size_t i = 0; ok && i < setup->data_count; i++) {
        if (!setup->data[i].follow || !setup->data[i].needed_later)
            continue;
        ok = open_series(self, i, error) &&
             (!from || compare_records(self, i, &from->header.followed, branched_from, error)) &&
             checksum(self, i, now->from, now->to, &now->sums[i], error);
        import_release(&self->entries[i].field);
    }
    return ok;
}

void sources_drop_fields(data_sources *self)
{
    for (size_t i = 0; self->entries && i < self->setup->data_count; i++)
        import_release(&self->entries[i].field);
}

void sources_release(data_sources *self)
{
    sources_drop_fields(self);
    for (size_t i = 0; self->entries && i < self->setup->data_count; i++) {
        import_close(self->entries[i].series);
        free(self->entries[i].line.knots);
        free(self->entries[i].sums);
    }
    free(self->entries);
}

/* ---- Following ---- */

double sources_next_record(const data_sources *self, double time)
{
    double next = INFINITY;
    for (size_t i = 0; i < self->setup->data_count; i++) {
        const timeline *line = &self->entries[i].line;
        if (line->count == 0 || !self->setup->data[i].needed_later)
            continue;
        const double after = timeline_knot(line, timeline_find(line, time) + 1).time;
        next = after > time ? fmin(next, after) : next;
    }
    return next;
}

/* Partners are projected together, at the records of both. */
static void find_knots(const data_sources *self, size_t index, double time, double times[2])
{
    const size_t members[] = {index, self->setup->data[index].partner};
    times[0] = -INFINITY;
    times[1] = INFINITY;
    for (size_t m = 0; m < 2 && members[m] != SIZE_MAX; m++) {
        const timeline *line = &self->entries[members[m]].line;
        const ptrdiff_t k = timeline_find(line, time);
        times[0] = fmax(times[0], timeline_knot(line, k).time);
        times[1] = fmin(times[1], timeline_knot(line, k + 1).time);
    }
}

bool sources_load(data_sources *self, domain *where, double time, bool *changed, fault *error)
{
    for (size_t i = 0; i < self->setup->data_count; i++) {
        domain_data *data = &where->data[i];
        if (!data->knots[0])
            continue;
        double times[2];
        find_knots(self, i, time, times);
        if (times[0] == data->knot_times[0] && times[1] == data->knot_times[1])
            continue;
        const bool goes_on = data->knot_times[0] < times[0] && times[0] == data->knot_times[1];
        *data = (domain_data){data->coef, .knots = {data->knots[1], data->knots[0]}, .time = NAN};
        for (size_t k = goes_on; k < 2; k++) {
            self->time = times[k];
            const bool ok = domain_project_data(where, &self->reader, i, data->knots[k], error);
            sources_drop_fields(self);
            if (!ok)
                return false;
        }
        data->knot_times[0] = times[0];
        data->knot_times[1] = times[1];
        *changed = true;
        self->loads++;
    }
    return true;
}
