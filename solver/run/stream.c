#include "run/stream.h"

#include <stdlib.h>

#include "run/landing.h"
#include "run/schedule.h"

static size_t batch_from(const run_stream *self, size_t first)
{
    const size_t left = self->plan->count - first;
    return left < self->fields.batch ? left : self->fields.batch;
}

static bool plan_batch(run_stream *self, size_t first, sampling *out, fault *error)
{
    const size_t count = batch_from(self, first);
    formula_id *formulas = calloc(count + 1, sizeof *formulas);
    for (size_t k = 0; formulas && k < count; k++)
        formulas[k] = self->plan->fields[first + k].formula;
    const bool ok = comm_agree(self->sim->comm, formulas || fault_no_memory(error), error) &&
                    sampling_init(out, &self->shape, count, formulas, error);
    free(formulas);
    return ok;
}

static bool make_names(run_stream *self)
{
    const size_t count = 2 + self->sim->setup->component_count;
    const char *name = self->plan->name;
    self->file_name = arena_format(&self->pool, "%s.nc", name);
    self->names = arena_array(&self->pool, count, sizeof *self->names);
    bool ok = self->file_name && self->names;
    for (size_t i = 0; ok && i < count; i++) {
        self->names[i] = i < 2 ? arena_format(&self->pool, "%s_%s", i ? "tally" : "stream", name)
                               : arena_format(&self->pool, "%s.%zu", name, i - 2);
        ok = self->names[i];
    }
    return ok;
}

bool stream_init(run_stream *self, simulation *sim, const system_stream *plan, fault *error)
{
    *self = (run_stream){sim, .plan = plan};
    const bool ok = (make_names(self) || fault_no_memory(error)) &&
                    sampler_init(&self->shape, &sim->where, plan, error);
    return comm_agree(sim->comm, ok, error) && snapshots_init(&self->fields, &self->shape, error) &&
           (plan->statistic == STREAM_INSTANT ? plan_batch(self, 0, &self->instants, error)
                                              : tally_init(&self->sums, &self->shape, error));
}

void stream_release(run_stream *self)
{
    records_close(&self->file);
    snapshots_release(&self->fields);
    tally_release(&self->sums);
    sampling_release(&self->instants);
    sampler_release(&self->shape);
    arena_release(&self->pool);
}

bool stream_open(run_stream *self, const char *folder, fault *error)
{
    return records_open(&self->file, folder, self->file_name, error) &&
           snapshots_match(&self->fields, &self->file, error);
}

/* ---- Records ---- */

void stream_add_step(run_stream *self, double start)
{
    const simulation *sim = self->sim;
    if (self->plan->statistic == STREAM_INSTANT || self->memory.reached == 0)
        return;
    const tally_step step = {
        {stepper_previous_state(sim->stepper), stepper_state(sim->stepper)},
        {simulation_time_seen(sim, start), simulation_time_seen(sim, sim->position.time)},
        sim->position.last_step};
    /* Past a switch or a record of data, the step begins with a sample of its own. */
    self->sums.has_latest = self->sums.has_latest && self->sampled_time == step.times[0] &&
                            self->sampled_loads == sim->sources.loads;
    tally_add(&self->sums, &step);
    self->sampled_time = step.times[1];
    self->sampled_loads = sim->sources.loads;
}

/* Fields beyond the first batch are planned anew each time, so that they take no memory between. */
static bool sample_batch(run_stream *self, size_t first, fault *error)
{
    const simulation *sim = self->sim;
    const sample_sink sink = snapshots_sink(&self->fields);
    if (self->plan->statistic != STREAM_INSTANT) {
        tally_results(&self->sums, first, batch_from(self, first), sink);
        return true;
    }
    sampling later = {0};
    const bool ok = first == 0 || plan_batch(self, first, &later, error);
    if (ok)
        sampling_run(first ? &later : &self->instants, sim->position.time,
                     stepper_state(sim->stepper), sink);
    sampling_release(&later);
    return ok;
}

static bool put_particles(run_stream *self, fault *error)
{
    const sampler *shape = &self->shape;
    const size_t count = self->plan->point_count;
    simulation_particles(self->sim, (size_t)(self->plan - self->sim->setup->streams), shape->lat,
                         shape->lon);
    return comm_on_first(
        self->sim->comm,
        records_put_numbers(&self->file, "lat", count, shape->lat, 180 / SPHEX_PI, error) &&
            records_put_numbers(&self->file, "lon", count, shape->lon, 180 / SPHEX_PI, error),
        error);
}

bool stream_fill_record(run_stream *self, fault *error)
{
    bool ok = self->plan->shape != SHAPE_PARTICLES || put_particles(self, error);
    for (size_t first = 0; ok && first < self->plan->count; first += self->fields.batch)
        ok = sample_batch(self, first, error) &&
             snapshots_put(&self->fields, &self->file, first, batch_from(self, first), error);
    return ok;
}

bool stream_commit(run_stream *self, double label, fault *error)
{
    if (!comm_on_first(self->sim->comm, records_commit(&self->file, label, error), error))
        return false;
    self->memory.records++;
    self->memory.record_time = label;
    return true;
}

bool stream_arrive(run_stream *self, fault *error)
{
    const simulation *sim = self->sim;
    double k = 0;
    if (!landing_reaches(sim->setup, self->plan, sim->position.time, &k) ||
        k < self->memory.reached)
        return true;
    const double ends[] = {schedule_stream_time(self->plan, self->memory.reached - 1),
                           schedule_stream_time(self->plan, k)};
    self->memory.reached = k + 1;
    if (self->plan->statistic != STREAM_INSTANT) {
        if (self->sums.duration == 0)
            return true;
        tally_finish(&self->sums);
        if (!comm_on_first(sim->comm,
                           records_put_numbers(&self->file, "time_bnds", 2, ends, 1, error), error))
            return false;
    }
    return stream_fill_record(self, error) && stream_commit(self, ends[1], error);
}

/* ---- Checkpoints ---- */

static checkpoint_array memory_array(run_stream *self, bool held)
{
    self->memory_row = held ? self->memory.values : NULL;
    return (checkpoint_array){self->names[0], 1, STREAM_MEMORY_SIZE, &self->memory_row};
}

static checkpoint_array tally_array(const run_stream *self)
{
    return (checkpoint_array){self->names[1], self->sums.kept_row_count, self->shape.size.columns,
                              self->sums.kept_rows};
}

static size_t summed_components(const run_stream *self)
{
    return self->sums.duration > 0 && self->sums.state_sum ? self->sim->setup->component_count : 0;
}

void stream_list_memory(run_stream *self, checkpoint_array *arrays, size_t *array_count,
                        checkpoint_field *fields, size_t *field_count)
{
    self->memory.duration = self->sums.duration;
    arrays[(*array_count)++] = memory_array(self, comm_rank(self->sim->comm) == 0);
    if (self->sums.duration > 0 && self->sums.kept_row_count > 0)
        arrays[(*array_count)++] = tally_array(self);
    for (size_t i = 0; i < summed_components(self); i++)
        fields[(*field_count)++] = (checkpoint_field){
            CHECKPOINT_SUM, self->names[2 + i], self->sums.state_sum + i * self->sim->layout->size};
}

bool stream_restore(run_stream *self, const checkpoint *from, fault *error)
{
    const sphex_layout *layout = self->sim->layout;
    const checkpoint_array memory = memory_array(self, true), rows = tally_array(self);
    if (!checkpoint_read_array(from, &memory, NULL, error))
        return false;
    const double records = self->memory.records;
    if (!(records >= 0 && records <= 0x1p53 && self->memory.duration >= 0))
        return fault_set(error, FAULT_INPUT, "the checkpoint %s is damaged in '%s'",
                         from->path.text, memory.name);
    self->sums.duration = self->memory.duration;
    bool ok = self->sums.duration == 0 || rows.row_count == 0 ||
              checkpoint_read_array(from, &rows, NULL, error);
    for (size_t i = 0; ok && i < summed_components(self); i++)
        ok = checkpoint_read(from, CHECKPOINT_SUM, self->names[2 + i], layout,
                             self->sums.state_sum + i * layout->size, NULL, error);
    return ok;
}
