#include "run/output.h"

#include <float.h>
#include <stdlib.h>
#include <string.h>

#include "base/text.h"
#include "io/stream_layout.h"
#include "run/schedule.h"

enum { MOST_ARRAYS = 2 + 4 }; /* in a checkpoint, of a stream and of its particles */

bool output_init(run_output *output, fault *error)
{
    simulation *sim = output->sim;
    const size_t count = sim->setup->stream_count;
    output->streams = calloc(count, sizeof *output->streams);
    output->stored = calloc(count * sim->setup->component_count + sim->where.input_count,
                            sizeof *output->stored);
    output->arrays = calloc(MOST_ARRAYS * count, sizeof *output->arrays);
    const bool allocated = output->streams && output->stored && output->arrays;
    bool ok = comm_agree(sim->comm,
                         allocated ? pace_init(&output->pace, sim, error) : fault_no_memory(error),
                         error) &&
              statistics_init(&output->series, &sim->where, error);
    for (size_t s = 0; ok && s < count; s++)
        ok = stream_init(&output->streams[s], sim, &sim->setup->streams[s], error);
    return ok;
}

static run_stream *end_of(const run_output *output)
{
    return output->streams + output->sim->setup->stream_count;
}

void output_destroy(run_output *output)
{
    for (run_stream *stream = output->streams; stream && stream < end_of(output); stream++)
        stream_release(stream);
    records_close(&output->series_file);
    statistics_release(&output->series);
    pace_release(&output->pace);
    free(output->streams);
    free(output->stored);
    free(output->arrays);
}

static bool open_files(run_output *output, const char *folder, fault *error)
{
    bool ok = true;
    for (run_stream *stream = output->streams; ok && stream < end_of(output); stream++)
        ok = stream_open(stream, folder, error);
    return ok && records_open(&output->series_file, folder, DIAGNOSTICS_FILE, error) &&
           diagnostics_match(output->sim->setup, &output->series_file, error);
}

static bool write_config(run_output *output, fault *error)
{
    text_buffer text = {0};
    text_append(&text, output->sim->setup->text);
    if (output->history[0])
        text_format(&text, "\n%s", output->history);
    const bool ok = text.failed ? fault_no_memory(error)
                                : folder_write_config(output->folder, text.data, error);
    text_release(&text);
    return ok;
}

/* ---- Records ---- */

static bool record_fields(run_output *output, fault *error)
{
    simulation *sim = output->sim;
    run_stream *fields = output->streams;
    const double label = schedule_label(sim->setup, sim->position.time);
    statistics_measure(&output->series, sim->position.time, sim->position.last_step,
                       stepper_state(sim->stepper));
    if (!simulation_check_requirements(
            sim, fields->shape.grid ? fields->shape.grid : sim->where.working, error) ||
        !diagnostics_check(sim->setup, &output->series, error) ||
        !stream_fill_record(fields, error) ||
        !comm_on_first(sim->comm,
                       diagnostics_put(sim->setup, sim->position.steps, &output->series,
                                       &output->series_file, error),
                       error) ||
        !stream_commit(fields, label, error) ||
        !comm_on_first(sim->comm, records_commit(&output->series_file, label, error), error))
        return false;
    output->record_time = sim->position.time;
    return true;
}

static bool record_streams(const run_output *output, fault *error)
{
    bool ok = true;
    for (run_stream *stream = output->streams + 1; ok && stream < end_of(output); stream++)
        ok = stream_arrive(stream, error);
    return ok;
}

bool output_after_step(run_output *output, double start, fault *error)
{
    const simulation *sim = output->sim;
    for (run_stream *stream = output->streams; stream < end_of(output); stream++)
        stream_add_step(stream, start);
    pace_review(&output->pace, output->sim, output->notes);
    return (!simulation_at_output(sim) || record_fields(output, error)) &&
           (!simulation_has_landed(sim) || record_streams(output, error));
}

/* ---- Checkpoints ---- */

static bool write_checkpoint(run_output *output, const char *folder, const char *name, fault *error)
{
    simulation *sim = output->sim;
    size_t count = 0, array_count = simulation_arrays(sim, output->arrays);
    for (; count < sim->setup->component_count; count++)
        output->stored[count] =
            (checkpoint_field){CHECKPOINT_STATE, sim->setup->components[count].name,
                               stepper_state(sim->stepper) + count * sim->layout->size};
    for (const domain_input *input = sim->where.inputs;
         input < sim->where.inputs + sim->where.input_count; input++)
        output->stored[count++] = (checkpoint_field){CHECKPOINT_INPUT, input->name, input->coef};
    for (run_stream *stream = output->streams + 1; stream < end_of(output); stream++)
        stream_list_memory(stream, output->arrays, &array_count, output->stored, &count);
    if (output->pace.change)
        output->arrays[array_count++] = pace_memory(&output->pace, sim, comm_rank(sim->comm) == 0);
    checkpoint_header header = {.config = sim->setup->text,
                                .history = output->history,
                                .degree = sim->setup->degree,
                                .position = sim->position,
                                .records = (size_t)output->streams->memory.records,
                                .record_time = output->record_time,
                                .followed = sim->sources.followed,
                                .arrays = output->arrays,
                                .array_count = array_count};
    memcpy(header.constants, sim->where.graph->references, sizeof header.constants);
    output->checkpoint_steps = sim->position.steps;
    return checkpoint_write(path_join(folder, name).text, &header, count, output->stored,
                            sim->layout, sim->comm, error);
}

/* Every checkpoint counts a record. This one's time is that of no run's, so that it never passes
 * for the checkpoint of a run that lies beside it. */
bool output_save_state(run_output *output, const char *folder, const char *name, fault *error)
{
    output->streams->memory.records = 1;
    output->record_time = -DBL_MAX;
    return write_checkpoint(output, folder, name, error);
}

static bool sync_files(const run_output *output, fault *error)
{
    bool ok = true;
    for (const run_stream *stream = output->streams; ok && stream < end_of(output); stream++)
        ok = records_sync(&stream->file, error);
    return ok && records_sync(&output->series_file, error);
}

static bool replace_checkpoint(run_output *output, bool keep_replaced, fault *error)
{
    const communicator *comm = output->sim->comm;
    return comm_on_first(comm, sync_files(output, error), error) &&
           write_checkpoint(output, output->folder->path.text, NEXT_CHECKPOINT_FILE, error) &&
           comm_on_first(comm, folder_install_checkpoint(output->folder, keep_replaced, error),
                         error);
}

bool output_checkpoint(run_output *output, fault *error)
{
    return output->checkpoint_steps == output->sim->position.steps ||
           replace_checkpoint(output, true, error);
}

/* ---- A new run ---- */

static bool define_streams(const run_output *output, fault *error)
{
    const experiment *setup = output->sim->setup;
    const char **names = calloc(setup->stream_count, sizeof *names);
    for (size_t s = 0; names && s < setup->stream_count; s++)
        names[s] = output->streams[s].file_name;
    bool ok = names ? folder_list_streams(output->folder, setup->stream_count - 1, names + 1, error)
                    : fault_no_memory(error);
    for (size_t s = 0; ok && s < setup->stream_count; s++)
        ok = stream_layout_write(setup, &setup->streams[s],
                                 path_join(output->folder->staging.text, names[s]).text, error);
    free((void *)names);
    return ok;
}

static bool stage_files(run_output *output, fault *error)
{
    const char *staging = output->folder->staging.text;
    return folder_stage(output->folder, error) && define_streams(output, error) &&
           diagnostics_define(output->sim->setup, path_join(staging, DIAGNOSTICS_FILE).text,
                              error) &&
           open_files(output, staging, error) && write_config(output, error);
}

static bool publish_files(run_output *output, fault *error)
{
    for (run_stream *stream = output->streams; stream < end_of(output); stream++)
        stream->file.path = path_join(output->folder->path.text, stream->file_name);
    output->series_file.path = path_join(output->folder->path.text, DIAGNOSTICS_FILE);
    return folder_publish(output->folder, error);
}

static bool restore_streams(run_output *output, const checkpoint *from, fault *error)
{
    const checkpoint_array peaks = pace_memory(&output->pace, output->sim, true);
    bool ok = !output->pace.change || checkpoint_read_array(from, &peaks, NULL, error);
    for (run_stream *stream = output->streams + 1; ok && stream < end_of(output); stream++)
        ok = stream_restore(stream, from, error);
    return ok;
}

bool output_begin(run_output *output, const checkpoint *from, fault *error)
{
    const char *staging = output->folder->staging.text;
    if (from && !restore_streams(output, from, error))
        return false;
    for (run_stream *stream = output->streams; stream < end_of(output); stream++) {
        if (!from && schedule_stream_records(output->sim->setup, stream->plan,
                                             output->sim->position.time) == 0)
            report_warning(output->notes,
                           "%s: its first record is due after time.end, so it stays empty "
                           "unless the run is extended",
                           stream->plan->where);
        stream->memory.records = 0;
        stream->memory.reached *= stream->plan->statistic != STREAM_INSTANT;
    }
    return comm_on_first(output->sim->comm, stage_files(output, error), error) &&
           record_fields(output, error) && record_streams(output, error) &&
           write_checkpoint(output, staging, INITIAL_CHECKPOINT_FILE, error) &&
           write_checkpoint(output, staging, CHECKPOINT_FILE, error) &&
           comm_on_first(output->sim->comm, publish_files(output, error), error);
}

/* ---- A resumed run ---- */

static bool reaches_checkpoint(const run_output *output, const record_file *file,
                               const stream_memory *memory, fault *error)
{
    const size_t records = (size_t)memory->records;
    if (file->count < records)
        return fault_set(error, FAULT_INPUT,
                         "%s has %zu whole records, and the checkpoint needs %zu", file->path.text,
                         file->count, records);
    double time = memory->record_time;
    if (records > 0 && !records_get(file, file->time, records - 1, &time, error))
        return false;
    if (!schedule_same_time(output->sim->setup, time, memory->record_time))
        return fault_set(error, FAULT_INPUT, "the records of %s are not those of this checkpoint",
                         file->path.text);
    return true;
}

static bool reopen_files(run_output *output, fault *error)
{
    if (!folder_check_writable(output->folder, error))
        return false;
    bool ok = open_files(output, output->folder->path.text, error);
    for (const run_stream *stream = output->streams; ok && stream < end_of(output); stream++)
        ok = reaches_checkpoint(output, &stream->file, &stream->memory, error);
    if (ok && reaches_checkpoint(output, &output->series_file, &output->streams->memory, error))
        return true;
    if (error->kind == FAULT_INPUT)
        fault_record(error, FAULT_INPUT, "%s; go on in a new folder with --output", error->message);
    return false;
}

static bool drop_later_records(run_output *output, fault *error)
{
    bool ok = true;
    for (run_stream *stream = output->streams; ok && stream < end_of(output); stream++)
        ok = records_keep(&stream->file, (size_t)stream->memory.records, stream->memory.record_time,
                          error);
    return ok && records_keep(&output->series_file, output->streams->file.count,
                              output->streams->memory.record_time, error);
}

static bool is_own_file(const run_output *output, const checkpoint *file, const char *name)
{
    const file_path path = path_join(output->folder->path.text, name);
    return comm_any(output->sim->comm,
                    comm_rank(output->sim->comm) == 0 && path_is_same(file->path.text, path.text));
}

bool output_continue(run_output *output, const checkpoint *from, bool changed, fault *error)
{
    const communicator *comm = output->sim->comm;
    output->record_time = from->header.record_time;
    output->streams->memory.records = (double)from->header.records;
    output->streams->memory.record_time = schedule_label(output->sim->setup, output->record_time);
    output->checkpoint_steps = from->header.position.steps;
    if (!restore_streams(output, from, error) ||
        !comm_on_first(comm, reopen_files(output, error), error))
        return false;

    /* Checkpoints of the abandoned future go first, so that none outlives its records. */
    const file_path previous = path_join(output->folder->path.text, PREVIOUS_CHECKPOINT_FILE);
    const bool latest = is_own_file(output, from, CHECKPOINT_FILE);
    if (!latest && !is_own_file(output, from, PREVIOUS_CHECKPOINT_FILE) &&
        !comm_on_first(comm, file_remove(previous.text, error), error))
        return false;
    if ((changed || !latest) && !replace_checkpoint(output, false, error))
        return false;
    return comm_on_first(comm, write_config(output, error) && drop_later_records(output, error),
                         error);
}
