#include "io/dataset.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <unistd.h>

#include "io/files.h"

dataset dataset_create(const char *path, double largest_bytes)
{
    dataset file = {.path = path};
    const int descriptor = open(path, O_RDWR | O_CREAT | O_TRUNC | O_CLOEXEC, 0666);
    if (descriptor < 0) {
        file.status = errno; /* netCDF's positive statuses are those of errno */
        return file;
    }
    const int format = largest_bytes < 4e9 ? NC_64BIT_OFFSET : NC_64BIT_DATA;
    size_t buffer_bytes = 64 << 10;
    file.status = nc__create(path_for_netcdf(descriptor, path).text, NC_CLOBBER | format, 0,
                             &buffer_bytes, &file.id);
    close(descriptor);
    file.open = file.status == NC_NOERR;
    int old_mode = 0;
    if (file.open)
        file.status = nc_set_fill(file.id, NC_NOFILL, &old_mode);
    return file;
}

bool dataset_close(dataset *file, fault *error)
{
    /* Closing does not report every failed write, but syncing does. */
    if (!file->status)
        file->status = nc_sync(file->id);
    if (file->open && file->status)
        (void)nc_abort(file->id);
    else if (file->open)
        file->status = nc_close(file->id);
    file->open = false;
    if (file->status)
        return fault_set(error, FAULT_SYSTEM, "cannot write %s: %s", file->path,
                         nc_strerror(file->status));
    return true;
}

int dataset_dimension(dataset *file, const char *name, size_t length)
{
    int id = -1;
    if (!file->status)
        file->status = nc_def_dim(file->id, name, length, &id);
    return id;
}

int dataset_variable(dataset *file, const char *name, nc_type type, int rank, const int *dimensions)
{
    int id = -1;
    if (!file->status)
        file->status = nc_def_var(file->id, name, type, rank, dimensions, &id);
    return id;
}

void dataset_text(dataset *file, int variable, const char *name, const char *text)
{
    if (!file->status && text)
        file->status = nc_put_att_text(file->id, variable, name, strlen(text), text);
}

void dataset_number(dataset *file, int variable, const char *name, nc_type type, double value)
{
    if (!file->status)
        file->status = nc_put_att_double(file->id, variable, name, type, 1, &value);
}

int dataset_described(dataset *file, const variable_info *description, nc_type type, int rank,
                      const int *dimensions)
{
    const int id = dataset_variable(file, description->name, type, rank, dimensions);
    dataset_text(file, id, "long_name", description->long_name);
    dataset_text(file, id, "standard_name", description->standard_name);
    dataset_text(file, id, "units", description->units);
    return id;
}

int dataset_begin_output(dataset *file, const experiment *setup)
{
    const bool dated = setup->time.in_seconds;
    dataset_text(file, NC_GLOBAL, "Conventions", "CF-1.8");
    dataset_text(file, NC_GLOBAL, "title", setup->title);
    dataset_text(file, NC_GLOBAL, "source", "sphex " SPHEX_VERSION);
    dataset_text(file, NC_GLOBAL, "history", "written by sphex; config.cfg holds the experiment");
    dataset_text(file, NC_GLOBAL, "model", setup->model);
    dataset_number(file, NC_GLOBAL, "degree", NC_INT, (double)setup->degree);
    dataset_number(file, NC_GLOBAL, "radius", NC_DOUBLE, setup->graph->radius);

    const short_text units =
        short_format("seconds since %s", date_text(setup->time.epoch, true).text);
    /* Viewers show a time without units as a plain number, and stumble over any stand-in. */
    const variable_info time = {.name = "time",
                                .long_name = "time",
                                .standard_name = dated ? "time" : NULL,
                                .units = dated ? units.text : NULL};
    const int dimension = dataset_dimension(file, "time", NC_UNLIMITED);
    const int id = dataset_described(file, &time, NC_DOUBLE, 1, &dimension);
    dataset_text(file, id, "axis", "T");
    dataset_text(file, id, "calendar", dated ? calendar_names[setup->time.calendar] : NULL);
    return dimension;
}

void dataset_end_definitions(dataset *file)
{
    if (!file->status)
        file->status = nc_enddef(file->id);
}

void dataset_put(dataset *file, int variable, const size_t *start, const size_t *count,
                 const double *values)
{
    if (!file->status)
        file->status = start ? nc_put_vara_double(file->id, variable, start, count, values)
                             : nc_put_var_double(file->id, variable, values);
}
