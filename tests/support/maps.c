#include "support/maps.h"

#include <math.h>
#include <string.h>

#include "support/support.h"

#define assert_netcdf(call) assert_int_equal(call, NC_NOERR)

static double legendre(size_t n, double x)
{
    double before = 0, value = 1;
    for (size_t k = 0; k < n; k++) {
        const double next =
            ((double)(2 * k + 1) * x * value - (double)k * before) / (double)(k + 1);
        before = value;
        value = next;
    }
    return value;
}

/* By bisection, between Bruns's bounds. */
static double gauss_latitude(size_t n, size_t ring)
{
    double low = M_PI * ((double)ring + 0.5) / ((double)n + 0.5);
    double high = M_PI * ((double)ring + 1) / ((double)n + 0.5);
    const bool positive = legendre(n, cos(low)) > 0;
    for (int halving = 0; halving < 56; halving++) {
        const double middle = (low + high) / 2;
        *((legendre(n, cos(middle)) > 0) == positive ? &low : &high) = middle;
    }
    return low * 180 / M_PI - 90;
}

static double map_latitude(const map_layout *layout, size_t row)
{
    const size_t ring = layout->southward ? layout->nlat - 1 - row : row;
    const double j = (double)ring, n = (double)layout->nlat;
    switch (layout->rings) {
    case MAP_BOTH_POLES:
        return -90 + 180 * j / (n - 1);
    case MAP_NORTH_POLE:
        return -90 + 180 * (j + 1) / n;
    case MAP_SOUTH_POLE:
        return -90 + 180 * j / n;
    case MAP_NO_POLES:
        return -90 + 180 * (j + 1) / (n + 1);
    case MAP_GAUSS:
        return gauss_latitude(layout->nlat, ring);
    case MAP_SHIFTED:
        return -90 + 180 * (j + 0.25) / n;
    case MAP_HALF_CELLS:
        return -90 + 180 * fmin(fmax(j, 0.25), n - 1.25) / (n - 1);
    default:
        return -90 + 180 * (j + 0.5) / n;
    }
}

static double map_longitude(const map_layout *layout, size_t column)
{
    const double lon =
        layout->first_lon + (layout->westward ? -360 : 360) * (double)column / (double)layout->nlon;
    return layout->wrap_longitudes ? lon - 360 * floor(lon / 360) : lon;
}

static void put_text(int file, const map_layout *layout, int variable, const char *name,
                     const char *text)
{
    if (layout->format & NC_NETCDF4)
        assert_netcdf(nc_put_att_string(file, variable, name, 1, &text));
    else
        assert_netcdf(nc_put_att_text(file, variable, name, strlen(text), text));
}

static int define_axis(int file, const map_layout *layout, bool is_lat, size_t length,
                       int *dimension)
{
    static const char *const attributes[] = {"units", "standard_name", "axis"};
    static const char *const clues[][2] = {{"degrees_east", "degrees_north"},
                                           {"longitude", "latitude"},
                                           {"X", "Y"},
                                           {"Longitude", "LAT"}};
    const char *clue = clues[layout->clue][is_lat], *plain = is_lat ? "row" : "column";
    const char *name = layout->clue == MAP_NAME ? clue : plain;
    int variable;
    assert_netcdf(nc_def_dim(file, name, length, dimension));
    assert_netcdf(nc_def_var(file, name, NC_DOUBLE, 1, dimension, &variable));
    if (layout->clue < MAP_NAME)
        put_text(file, layout, variable, attributes[layout->clue], clue);
    return variable;
}

static int define_field(int file, const map_layout *layout, size_t columns, int axes[2])
{
    int dimensions[4], rank = 0, variable;
    if (layout->times)
        assert_netcdf(nc_def_dim(file, "time", NC_UNLIMITED, &dimensions[rank++]));
    if (layout->levels)
        assert_netcdf(nc_def_dim(file, "level", layout->levels, &dimensions[rank++]));
    axes[0] = define_axis(file, layout, true, layout->nlat, &dimensions[rank + layout->lon_first]);
    axes[1] = define_axis(file, layout, false, columns, &dimensions[rank + !layout->lon_first]);
    assert_netcdf(nc_def_var(file, "field", layout->type ? layout->type : NC_DOUBLE, rank + 2,
                             dimensions, &variable));
    put_text(file, layout, variable, "units", "m s**-1");
    if (layout->format & NC_NETCDF4)
        assert_netcdf(nc_def_var_deflate(file, variable, 1, 1, 1));
    if (layout->scale != 0) {
        assert_netcdf(
            nc_put_att_double(file, variable, "scale_factor", NC_DOUBLE, 1, &layout->scale));
        assert_netcdf(
            nc_put_att_double(file, variable, "add_offset", NC_DOUBLE, 1, &layout->offset));
    }
    assert_netcdf(nc_enddef(file));
    return variable;
}

void write_map(const char *path, const map_layout *layout, map_function *function)
{
    const size_t nlat = layout->nlat, columns = layout->nlon + layout->repeat_column;
    const size_t times = layout->times ? layout->times : 1;
    const size_t per_time = (layout->levels ? layout->levels : 1) * nlat * columns;
    double *lats = scratch_memory((nlat + columns + times * per_time) * sizeof *lats);
    double *lons = lats + nlat, *values = lons + columns, *slice = values + (times - 1) * per_time;
    for (size_t i = 0; i < columns; i++)
        lons[i] = map_longitude(layout, i);
    for (size_t j = 0; j < nlat; j++) {
        lats[j] = map_latitude(layout, j);
        for (size_t i = 0; i < columns; i++) {
            const double value = function(lats[j] * M_PI / 180, lons[i] * M_PI / 180);
            slice[layout->lon_first ? i * nlat + j : j * columns + i] =
                layout->scale != 0 ? round((value - layout->offset) / layout->scale) : value;
        }
    }

    size_t start[4] = {0}, count[4], rank = 0;
    if (layout->times)
        count[rank++] = layout->times;
    if (layout->levels)
        count[rank++] = layout->levels;
    count[rank + layout->lon_first] = nlat;
    count[rank + !layout->lon_first] = columns;

    int file, axes[2];
    assert_netcdf(nc_create(path, NC_CLOBBER | layout->format, &file));
    const int variable = define_field(file, layout, columns, axes);
    assert_netcdf(nc_put_var_double(file, axes[0], lats));
    assert_netcdf(nc_put_var_double(file, axes[1], lons));
    assert_netcdf(nc_put_vara_double(file, variable, start, count, values));
    assert_netcdf(nc_close(file));
}

typedef struct {
    int file, group;
    const char *name;
} map_place;

static map_place enter(const char *path, const char *name)
{
    map_place place = {.name = name};
    assert_netcdf(file_exists(path) ? nc_open(path, NC_WRITE, &place.file)
                                    : nc_create(path, NC_NETCDF4, &place.file));
    (void)nc_redef(place.file); /* a new file is in that mode already */
    place.group = place.file;
    for (const char *slash; (slash = strchr(place.name, '/')); place.name = slash + 1) {
        const char *part = text_of("%.*s", (int)(slash - place.name), place.name);
        if (nc_inq_grp_ncid(place.group, part, &place.group) != NC_NOERR)
            assert_netcdf(nc_def_grp(place.group, part, &place.group));
    }
    return place;
}

void map_add_dimension(const char *path, const char *name, size_t length)
{
    const map_place place = enter(path, name);
    assert_netcdf(nc_def_dim(place.group, place.name, length, &(int){0}));
    assert_netcdf(nc_close(place.file));
}

void map_add_variable(const char *path, const char *name, nc_type type, const char *dimensions,
                      const double *values)
{
    const map_place place = enter(path, name);
    int ids[8], rank = 0, variable;
    char *rest = NULL;
    for (char *word = strtok_r(text_of("%s", dimensions), " ", &rest); word;
         word = strtok_r(NULL, " ", &rest))
        assert_netcdf(nc_inq_dimid(place.group, word, &ids[rank++]));
    assert_netcdf(nc_def_var(place.group, place.name, type, rank, ids, &variable));
    assert_netcdf(nc_enddef(place.file));
    if (values)
        assert_netcdf(nc_put_var_double(place.group, variable, values));
    assert_netcdf(nc_close(place.file));
}

void map_add_axis(const char *path, const char *name, nc_type type, const char *units, size_t count,
                  const double *values)
{
    const char *slash = strrchr(name, '/');
    map_add_dimension(path, name, count);
    map_add_variable(path, name, type, slash ? slash + 1 : name, values);
    if (units)
        map_set_text(path, name, "units", units);
}

void map_set_text(const char *path, const char *variable, const char *name, const char *text)
{
    const map_place place = enter(path, variable);
    int id;
    assert_netcdf(nc_inq_varid(place.group, place.name, &id));
    assert_netcdf(nc_put_att_text(place.group, id, name, strlen(text), text));
    assert_netcdf(nc_close(place.file));
}

void map_set_numbers(const char *path, const char *variable, const char *name, nc_type type,
                     size_t count, const double *values)
{
    const map_place place = enter(path, variable);
    int id;
    assert_netcdf(nc_inq_varid(place.group, place.name, &id));
    assert_netcdf(nc_put_att_double(place.group, id, name, type, count, values));
    assert_netcdf(nc_close(place.file));
}

void map_set_attribute(const char *path, const char *name, nc_type type, size_t count,
                       const double *values)
{
    map_set_numbers(path, "field", name, type, count, values);
}

void map_set_value(const char *path, const char *variable, const size_t *index, double value)
{
    int file, id;
    assert_netcdf(nc_open(path, NC_WRITE, &file));
    assert_netcdf(nc_inq_varid(file, variable, &id));
    assert_netcdf(nc_put_var1_double(file, id, index, &value));
    assert_netcdf(nc_close(file));
}

double map_scalar(double lat, double lon)
{
    const double x = cos(lat) * cos(lon), y = cos(lat) * sin(lon), z = sin(lat);
    return 0.5 + x * y * z + pow(0.3 + 0.5 * x - 0.4 * y + 0.6 * z, 5);
}

/* The part of a polynomial vector field that lies along a direction. */
static double wind_along(double lat, double lon, const double direction[3])
{
    const double x = cos(lat) * cos(lon), y = cos(lat) * sin(lon), z = sin(lat);
    return 10 * ((1 + y * z) * direction[0] + (z - x * x) * direction[1] + x * y * direction[2]);
}

double map_east_wind(double lat, double lon)
{
    return wind_along(lat, lon, (const double[]){-sin(lon), cos(lon), 0});
}

double map_north_wind(double lat, double lon)
{
    return wind_along(lat, lon,
                      (const double[]){-sin(lat) * cos(lon), -sin(lat) * sin(lon), cos(lat)});
}
