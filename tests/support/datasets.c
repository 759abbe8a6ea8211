/* Reading netCDF files with the library alone, independently of the solver's own code. */
#include "support.h"

#include <netcdf.h>
#include <string.h>

static void require(int status, const char *path, const char *name)
{
    if (status != NC_NOERR)
        fail_msg("%s: %s: %s", path, name, nc_strerror(status));
}

static int open_dataset(const char *path)
{
    int file = -1;
    require(nc_open(path, NC_NOWRITE, &file), path, "opening");
    return file;
}

static int find_variable(int file, const char *path, const char *name)
{
    int variable = NC_GLOBAL;
    if (name)
        require(nc_inq_varid(file, name, &variable), path, name);
    return variable;
}

static variable_data read_shape(int file, int variable)
{
    variable_data data = {.count = 1};
    int rank = 0, dimensions[NC_MAX_VAR_DIMS];
    assert_int_equal(nc_inq_var(file, variable, NULL, NULL, &rank, dimensions, NULL), NC_NOERR);
    data.rank = (size_t)rank;
    assert_true(data.rank <= LENGTH_OF(data.shape));
    for (size_t i = 0; i < data.rank; i++) {
        assert_int_equal(nc_inq_dimlen(file, dimensions[i], &data.shape[i]), NC_NOERR);
        data.count *= data.shape[i];
    }
    return data;
}

variable_data read_variable(const char *path, const char *name)
{
    const int file = open_dataset(path), variable = find_variable(file, path, name);
    variable_data data = read_shape(file, variable);
    data.values = scratch_memory(data.count * sizeof *data.values);
    require(nc_get_var_double(file, variable, data.values), path, name);
    nc_close(file);
    return data;
}

variable_data read_record(const char *path, const char *name, ptrdiff_t record)
{
    const variable_data all = read_variable(path, name);
    const size_t index = record < 0 ? all.shape[0] - (size_t)-record : (size_t)record;
    if (index >= all.shape[0])
        fail_msg("%s: %s has no record %td", path, name, record);
    variable_data one = {.rank = all.rank - 1, .count = all.count / all.shape[0]};
    memcpy(one.shape, all.shape + 1, one.rank * sizeof one.shape[0]);
    one.values = all.values + index * one.count;
    return one;
}

double read_last(const char *path, const char *name)
{
    const variable_data all = read_variable(path, name);
    assert_true(all.count > 0);
    return all.values[all.count - 1];
}

bool has_variable(const char *path, const char *name)
{
    const int file = open_dataset(path);
    const bool found = nc_inq_varid(file, name, &(int){0}) == NC_NOERR;
    nc_close(file);
    return found;
}

size_t read_dimension(const char *path, const char *name)
{
    const int file = open_dataset(path);
    int dimension = -1;
    size_t length = 0;
    require(nc_inq_dimid(file, name, &dimension), path, name);
    require(nc_inq_dimlen(file, dimension, &length), path, name);
    nc_close(file);
    return length;
}

const char *read_text_attribute(const char *path, const char *variable, const char *name)
{
    const int file = open_dataset(path), owner = find_variable(file, path, variable);
    size_t length = 0;
    char *text = NULL;
    if (nc_inq_attlen(file, owner, name, &length) == NC_NOERR) {
        text = scratch_memory(length + 1);
        require(nc_get_att_text(file, owner, name, text), path, name);
    }
    nc_close(file);
    return text;
}

double read_number_attribute(const char *path, const char *variable, const char *name)
{
    const int file = open_dataset(path), owner = find_variable(file, path, variable);
    size_t length = 0;
    double value = 0;
    require(nc_inq_attlen(file, owner, name, &length), path, name);
    assert_true(length == 1);
    require(nc_get_att_double(file, owner, name, &value), path, name);
    nc_close(file);
    return value;
}

static uint64_t bits_of(double value)
{
    uint64_t bits = 0;
    memcpy(&bits, &value, sizeof bits);
    return bits;
}

static void assert_same_variable(const char *path_a, const char *path_b, const char *name)
{
    const variable_data a = read_variable(path_a, name), b = read_variable(path_b, name);
    if (memcmp(a.shape, b.shape, sizeof a.shape) != 0)
        fail_msg("%s has %zu values in %s and %zu in %s, or another shape", name, a.count, path_a,
                 b.count, path_b);
    for (size_t i = 0; i < a.count; i++)
        if (bits_of(a.values[i]) != bits_of(b.values[i]))
            fail_msg("%s[%zu] is %.17g in %s and %.17g in %s", name, i, a.values[i], path_a,
                     b.values[i], path_b);
}

void assert_same_variables(const char *path_a, const char *path_b)
{
    const int a = open_dataset(path_a), b = open_dataset(path_b);
    int count_a = 0, count_b = 0;
    require(nc_inq_nvars(a, &count_a), path_a, "counting variables");
    require(nc_inq_nvars(b, &count_b), path_b, "counting variables");
    assert_int_equal(count_a, count_b);
    assert_true(count_a > 0);
    for (int variable = 0; variable < count_a; variable++) {
        char name[NC_MAX_NAME + 1];
        nc_type type = NC_NAT;
        require(nc_inq_var(a, variable, name, &type, NULL, NULL, NULL), path_a, "a variable");
        if (type != NC_CHAR)
            assert_same_variable(path_a, path_b, name);
    }
    nc_close(a);
    nc_close(b);
}

void assert_same_run(const char *folder_a, const char *folder_b)
{
    assert_same_variables(text_of("%s/fields.nc", folder_a), text_of("%s/fields.nc", folder_b));
    assert_same_variables(text_of("%s/diagnostics.nc", folder_a),
                          text_of("%s/diagnostics.nc", folder_b));
    const char *list = text_of("%s/.sphex-streams", folder_a);
    char *names = file_exists(list) ? read_file(list, NULL) : NULL;
    for (const char *name = strsep(&names, "\n"); name && *name; name = strsep(&names, "\n"))
        assert_same_variables(text_of("%s/%s", folder_a, name), text_of("%s/%s", folder_b, name));
}
