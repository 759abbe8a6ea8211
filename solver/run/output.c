#include "run/output.h"

#include <stdlib.h>
#include <string.h>

#include "base/text.h"
#include "run/schedule.h"

static size_t stored_count(const simulation *sim)
{
    return sim->setup->component_count + sim->where.input_count;
}

static bool create_parts(run_output *output, fault *error)
{
    simulation *sim = output->sim;
    output->stored = calloc(stored_count(sim), sizeof *output->stored);
    return comm_agree(sim->comm, output->stored || fault_no_memory(error), error) &&
           snapshots_init(&output->fields, &sim->where, error) &&
           statistics_init(&output->series, &sim->where, error);
}

void output_destroy(run_output *output)
{
    records_close(&output->field_file);
    records_close(&output->series_file);
    snapshots_release(&output->fields);
    statistics_release(&output->series);
    free(output->stored);
}

static bool open_files(run_output *output, const char *folder, fault *error)
{
    return records_open(&output->field_file, folder, FIELDS_FILE, error) &&
           records_open(&output->series_file, folder, DIAGNOSTICS_FILE, error) &&
           snapshots_match(&output->fields, &output->field_file, error) &&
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

static bool commit_record(run_output *output, fault *error)
{
    const simulation *sim = output->sim;
    const double label = schedule_label(sim->setup, sim->position.time);
    return diagnostics_put(sim->setup, sim->position.steps, &output->series, &output->series_file,
                           error) &&
           records_commit(&output->field_file, label, error) &&
           records_commit(&output->series_file, label, error);
}

bool output_record(run_output *output, fault *error)
{
    simulation *sim = output->sim;
    const double *state = stepper_state(sim->stepper);
    statistics_measure(&output->series, sim->position.time, sim->position.last_step, state);
    if (!simulation_check_requirements(sim, output->fields.points.grid, error) ||
        !diagnostics_check(sim->setup, &output->series, error) ||
        !snapshots_put(&output->fields, &output->field_file, sim->position.time, state, error) ||
        !comm_on_first(sim->comm, commit_record(output, error), error))
        return false;
    output->records++;
    output->record_time = sim->position.time;
    return true;
}

/* ---- Checkpoints ---- */

static bool write_checkpoint(run_output *output, const char *folder, const char *name, fault *error)
{
    const simulation *sim = output->sim;
    const size_t field_count = sim->setup->component_count;
    for (size_t i = 0; i < field_count; i++)
        output->stored[i] = (checkpoint_field){CHECKPOINT_STATE, sim->setup->components[i].name,
                                               stepper_state(sim->stepper) + i * sim->layout->size};
    for (size_t i = field_count; i < stored_count(sim); i++) {
        const domain_input input = sim->where.inputs[i - field_count];
        output->stored[i] = (checkpoint_field){CHECKPOINT_INPUT, input.name, input.coef};
    }
    checkpoint_header header = {.config = sim->setup->text,
                                .history = output->history,
                                .degree = sim->setup->degree,
                                .position = sim->position,
                                .records = output->records,
                                .record_time = output->record_time,
                                .followed = sim->sources.followed};
    memcpy(header.constants, sim->where.graph->references, sizeof header.constants);
    output->checkpoint_steps = sim->position.steps;
    return checkpoint_write(path_join(folder, name).text, &header, stored_count(sim),
                            output->stored, sim->layout, sim->comm, error);
}

static bool replace_checkpoint(run_output *output, bool keep_replaced, fault *error)
{
    const communicator *comm = output->sim->comm;
    return comm_on_first(comm,
                         records_sync(&output->field_file, error) &&
                             records_sync(&output->series_file, error),
                         error) &&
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

static bool stage_files(run_output *output, fault *error)
{
    const char *staging = output->folder->staging.text;
    return folder_stage(output->folder, error) &&
           snapshots_define(&output->fields, path_join(staging, FIELDS_FILE).text, error) &&
           diagnostics_define(output->sim->setup, path_join(staging, DIAGNOSTICS_FILE).text,
                              error) &&
           open_files(output, staging, error) && write_config(output, error);
}

static bool publish_files(run_output *output, fault *error)
{
    output->field_file.path = path_join(output->folder->path.text, FIELDS_FILE);
    output->series_file.path = path_join(output->folder->path.text, DIAGNOSTICS_FILE);
    return folder_publish(output->folder, error);
}

bool output_begin(run_output *output, fault *error)
{
    const char *staging = output->folder->staging.text;
    return create_parts(output, error) &&
           comm_on_first(output->sim->comm, stage_files(output, error), error) &&
           output_record(output, error) &&
           write_checkpoint(output, staging, INITIAL_CHECKPOINT_FILE, error) &&
           write_checkpoint(output, staging, CHECKPOINT_FILE, error) &&
           comm_on_first(output->sim->comm, publish_files(output, error), error);
}

/* ---- A resumed run ---- */

static bool reaches_checkpoint(const run_output *output, const record_file *file, fault *error)
{
    if (file->count < output->records)
        return fault_set(error, FAULT_INPUT,
                         "%s has %zu whole records, and the checkpoint needs %zu", file->path.text,
                         file->count, output->records);
    double time = 0;
    if (!records_get(file, file->time, output->records - 1, &time, error))
        return false;
    if (!schedule_same_time(output->sim->setup, time, output->record_time))
        return fault_set(error, FAULT_INPUT, "the records of %s are not those of this checkpoint",
                         file->path.text);
    return true;
}

static bool reopen_files(run_output *output, fault *error)
{
    if (!folder_check_writable(output->folder, error))
        return false;
    if (open_files(output, output->folder->path.text, error) &&
        reaches_checkpoint(output, &output->field_file, error) &&
        reaches_checkpoint(output, &output->series_file, error))
        return true;
    if (error->kind == FAULT_INPUT)
        fault_record(error, FAULT_INPUT, "%s; go on in a new folder with --output", error->message);
    return false;
}

static bool drop_later_records(run_output *output, fault *error)
{
    const double label = schedule_label(output->sim->setup, output->record_time);
    return records_keep(&output->field_file, output->records, label, error) &&
           records_keep(&output->series_file, output->records, label, error);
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
    output->records = from->header.records;
    output->record_time = from->header.record_time;
    output->checkpoint_steps = from->header.position.steps;
    if (!create_parts(output, error) || !comm_on_first(comm, reopen_files(output, error), error))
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
