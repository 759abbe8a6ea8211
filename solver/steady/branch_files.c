#include "steady/branch_files.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "base/suggest.h"
#include "io/dataset.h"

#define NEXT_FILE ".sphex-next.nc"

/* The last is the record's stamp, which records_commit writes. */
enum { PARAMETER, GROWTH_RATE, FREQUENCY, STABLE, FOLD, CHANGE, TIME, OWN_COUNT };
static const variable_info own_variables[OWN_COUNT] = {
    {"parameter", NULL, NULL, NULL},
    {"growth_rate", "growth rate of the leading mode", NULL, NULL},
    {"frequency", "angular frequency of the leading mode", NULL, NULL},
    {"stable", "1 where no mode grows", NULL, "1"},
    {"fold", "1 at a point that is placed on a fold", NULL, "1"},
    {"stability_change", "1 at a point that is placed on a change of stability", NULL, "1"},
    {"time", "time at which the equations are taken", NULL, NULL}};

/* cfl is of a step, and there is none. */
static bool is_kept(const experiment *setup, size_t index)
{
    return setup->output.statistics[index].kind < STATISTIC_CFL;
}

/* A series that has the name of one of the file's own gives way. */
static const char *name_in_file(const char *name, short_text *room)
{
    bool taken = strcmp(name, "point") == 0;
    for (size_t i = 0; i < OWN_COUNT; i++)
        taken = taken || strcmp(name, own_variables[i].name) == 0;
    *room = short_format("%s_series", name);
    return taken ? room->text : name;
}

/* By default the first field's mean and root mean square. */
static bool choose_shown(branch_files *self, const char *wanted, fault *error)
{
    const experiment *setup = self->setup;
    suggestion nearest = {.word = wanted ? wanted : ""};
    self->shown[0] = self->shown[1] = SIZE_MAX;
    for (size_t i = setup->output.statistic_count; i-- > 0;) {
        const system_statistic *item = &setup->output.statistics[i];
        if (!is_kept(setup, i))
            continue;
        suggestion_offer(&nearest, item->info.name);
        if (wanted ? strcmp(wanted, item->info.name) == 0 : item->kind == STATISTIC_RMS)
            self->shown[0] = self->shown[1] = i;
    }
    if (self->shown[0] == SIZE_MAX)
        return fault_set(error, FAULT_INPUT,
                         "--show needs a scalar diagnostic, and there is no '%.200s'%s",
                         nearest.word,
                         nearest.best ? suggestion_phrase(&nearest)
                                      : "; a field has NAME_mean, NAME_rms and NAME_max");
    const formula_id field = setup->output.statistics[self->shown[1]].formula;
    for (size_t i = 0; !wanted && i < setup->output.statistic_count; i++) {
        const system_statistic *item = &setup->output.statistics[i];
        if (item->kind == STATISTIC_MEAN && item->formula == field && !item->is_series)
            self->shown[0] = i;
    }
    return true;
}

bool branch_files_init(branch_files *self, const experiment *setup, const steady_request *request,
                       const char *folder, fault *error)
{
    *self = (branch_files){.setup = setup, .range = request->range, .folder = folder};
    for (size_t s = 1; s < setup->stream_count; s++)
        if (strcmp(setup->streams[s].name, "branch") == 0)
            return fault_set(error, FAULT_INPUT, "%s: --vary writes " BRANCH_FILE "; rename this",
                             setup->streams[s].where);
    const short_text first = folder_point_name(0);
    const char *const names[] = {BRANCH_FILE, BRANCH_PICTURE, first.text};
    for (size_t i = 0; !folder_holds_run(folder, NULL) && i < sizeof names / sizeof *names; i++)
        if (path_exists(path_join(folder, names[i]).text))
            return fault_set(error, FAULT_INPUT,
                             "%s belongs to no run, and the branch would replace it: move it, or "
                             "choose another folder with --output",
                             path_join(folder, names[i]).text);
    return choose_shown(self, request->shown, error);
}

void branch_files_release(branch_files *self)
{
    records_close(&self->file);
    free(self->points);
}

static bool define(const branch_files *self, const char *path, fault *error)
{
    const experiment *setup = self->setup;
    dataset file = dataset_create(path, 0);
    dataset_text(&file, NC_GLOBAL, "title", setup->title);
    dataset_text(&file, NC_GLOBAL, "source", "sphex " SPHEX_VERSION);
    dataset_text(&file, NC_GLOBAL, "key", self->range->key.text);
    const int points = dataset_dimension(&file, "point", NC_UNLIMITED);
    for (size_t i = 0; i < OWN_COUNT; i++) {
        variable_info info = own_variables[i];
        if (i == PARAMETER)
            info = (variable_info){info.name, self->range->key.text, NULL, self->range->unit};
        if ((i == GROWTH_RATE || i == FREQUENCY) && setup->time.in_seconds)
            info.units = "s-1";
        dataset_described(&file, &info, NC_DOUBLE, 1, &points);
    }
    for (size_t i = 0; i < setup->output.statistic_count; i++) {
        variable_info info = setup->output.statistics[i].info;
        short_text room;
        info.name = name_in_file(info.name, &room);
        if (is_kept(setup, i))
            dataset_described(&file, &info, NC_DOUBLE, 1, &points);
    }
    dataset_end_definitions(&file);
    return dataset_close(&file, error);
}

/* A file gets its name only when it is whole, and on the disk. */
static bool install(const branch_files *self, bool written, const char *name, fault *error)
{
    return file_install(written, path_join(self->folder, NEXT_FILE).text,
                        path_join(self->folder, name).text, error);
}

bool branch_files_create(branch_files *self, fault *error)
{
    const file_path points = path_join(self->folder, POINTS_FOLDER);
    if (mkdir(points.text, 0777) != 0 && errno != EEXIST)
        return file_fault(error, "make the folder", points.text);
    return install(self, define(self, path_join(self->folder, NEXT_FILE).text, error), BRANCH_FILE,
                   error) &&
           records_open(&self->file, self->folder, BRANCH_FILE, error);
}

static bool put_record(branch_files *self, const double own[OWN_COUNT], const statistics *measured,
                       fault *error)
{
    const experiment *setup = self->setup;
    bool ok = true;
    for (size_t i = 0; ok && i < TIME; i++)
        ok = records_put_numbers(&self->file, own_variables[i].name, 1, &own[i], 1, error);
    for (size_t i = 0; ok && i < setup->output.statistic_count; i++) {
        short_text room;
        const char *name = setup->output.statistics[i].info.name;
        const double *value = statistics_named(measured, name);
        ok = !is_kept(setup, i) || records_put_numbers(&self->file, name_in_file(name, &room), 1,
                                                       value ? value : &(double){NAN}, 1, error);
    }
    return ok && records_commit(&self->file, own[TIME], error) && records_sync(&self->file, error);
}

bool branch_files_add(branch_files *self, const branch_step *step, double parameter,
                      run_output *output, fault *error)
{
    diagram_point *points =
        array_reserve(self->points, &self->capacity, self->count + 1, sizeof *points);
    if (!points)
        return fault_no_memory(error);
    self->points = points;
    const point_stability *modes = &step->stability;
    const double time = output->sim->position.time;
    const double own[OWN_COUNT] = {parameter,
                                   modes->growth_rate,
                                   modes->frequency,
                                   isnan(modes->growth_rate) ? NAN : (double)!modes->unstable,
                                   step->fold,
                                   step->change,
                                   time};
    statistics_measure(&output->series, time, 0, step->point);
    if (!install(self, output_save_state(output, self->folder, NEXT_FILE, error),
                 folder_point_name(self->count).text, error) ||
        !put_record(self, own, &output->series, error))
        return false;
    diagram_point *added = &points[self->count++];
    *added = (diagram_point){parameter, {0}, modes->unstable, step->fold, step->change};
    for (size_t k = 0; k < 2; k++) {
        const double *value = statistics_named(
            &output->series, self->setup->output.statistics[self->shown[k]].info.name);
        added->values[k] = value ? *value : NAN;
    }
    return true;
}
