/* Reading and resampling of netCDF fields: made-up files against their formulas, and real ones. */
#include <arpa/inet.h>
#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <math.h>
#include <string.h>
#include <sys/file.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <unistd.h>

#include "io/import.h"
#include "support/maps.h"
#include "support/support.h"

#include <netcdf_filter.h>
#include <netcdf_meta.h>

#if NC_VERSION_MAJOR == 4 && NC_VERSION_MINOR < 9
#define nc_inq_filter_avail(file, filter) ((filter) == 300 ? NC_ENOFILTER : NC_NOERR)
#endif

/* Selections, if any, come as a dimension and an index each. */
static experiment_data request_for(const char *file, const char *variable, const char *first,
                                   size_t first_index, const char *second, size_t second_index)
{
    experiment_selection *select = scratch_memory(2 * sizeof *select);
    select[0] = (experiment_selection){first, .index = first_index};
    select[1] = (experiment_selection){second, .index = second_index};
    return (experiment_data){.name = "d",
                             .variable = variable,
                             .file = file,
                             .select = select,
                             .select_count = (size_t)(first != NULL) + (second != NULL),
                             .where = "a.cfg:3: data.d"};
}

static experiment_data whole(const char *file, const char *variable)
{
    return request_for(file, variable, NULL, 0, NULL, 0);
}

static experiment_data one_of(const char *file, const char *variable, const char *dimension,
                              size_t index)
{
    return request_for(file, variable, dimension, index, NULL, 0);
}

typedef struct {
    size_t nlat, nlon;
    double *values;
    const char *summary;
} sampled;

/* Zero sizes stand for the data's own. */
static sampled sample(experiment_data request, bool wind, size_t nlat, size_t nlon)
{
    import_field field;
    fault error;
    if (!import_read(&request, &field, &error))
        fail_msg("%s", error.message);
    if (nlat == 0)
        import_least_grid(&field, &nlat, &nlon);
    const sampled result = {nlat, nlon, scratch_memory(nlat * nlon * sizeof(double)),
                            text_of("%s", field.summary.data)};
    double **rows = scratch_memory(nlat * sizeof *rows);
    for (size_t j = 0; j < nlat; j++)
        rows[j] = result.values + j * nlon;
    assert_true(import_sample(&field, wind, nlat, nlon, rows, &error));
    import_release(&field);
    return result;
}

static void assert_matches(sampled map, map_function *function, double tolerance)
{
    for (size_t j = 0; j < map.nlat; j++)
        for (size_t i = 0; i < map.nlon; i++)
            assert_close(map.values[j * map.nlon + i],
                         function(M_PI / 2 - M_PI * ((double)j + 0.5) / (double)map.nlat,
                                  2 * M_PI * (double)i / (double)map.nlon),
                         tolerance);
}

static const char *refusal(experiment_data request)
{
    import_field field;
    fault error;
    assert_false(import_read(&request, &field, &error));
    assert_null(field.grid.values);
    assert_int_equal(error.kind, FAULT_INPUT);
    assert_contains(error.message, text_of("a.cfg:3: data.d: %s: ", request.file));
    return text_of("%s", error.message);
}

/* ---- Made-up files ---- */

static void every_layout_gives_the_same_field_and_wind(void **state)
{
    (void)state;
    const int formats[] = {0, NC_64BIT_OFFSET, NC_64BIT_DATA, NC_NETCDF4};
    map_function *const functions[] = {map_scalar, map_east_wind, map_north_wind};
    test_random random = {1};
    for (size_t trial = 0; trial < 240; trial++) {
        const uint64_t bits = random_bits(&random);
        const map_layout layout = {.nlat = 7 + random_below(&random, 30),
                                   .nlon = 11 + random_below(&random, 60),
                                   .rings = (map_rings)(trial / 3 % MAP_RING_KINDS),
                                   .clue = (map_clue)random_below(&random, MAP_CLUE_KINDS),
                                   .southward = bits & 1,
                                   .westward = bits & 2,
                                   .lon_first = bits & 4,
                                   .repeat_column = bits & 8,
                                   .wrap_longitudes = bits & 16,
                                   .first_lon = random_uniform(&random, -400, 400),
                                   .format = formats[random_below(&random, 4)],
                                   .times = random_below(&random, 3),
                                   .levels = random_below(&random, 2)};
        write_map("a.nc", &layout, functions[trial % 3]);
        const experiment_data request =
            one_of("a.nc", "field", layout.times > 1 ? "time" : NULL, 1);
        const size_t nlat = random_below(&random, 50), nlon = 1 + random_below(&random, 100);
        assert_matches(sample(request, trial % 3 != 0, nlat, nlon), functions[trial % 3], 1e-12);
    }
}

/* Degree 31, the most that 32 rings hold, in order 0 and in order 1. */
static double finest(double lat, double lon)
{
    return cos(31 * (M_PI / 2 - lat)) + sin(31 * (M_PI / 2 - lat)) * cos(lon - 1) +
           pow(cos(lat), 31) * sin(31 * lon);
}

static void a_field_that_fills_the_band_comes_in_exactly(void **state)
{
    (void)state;
    for (map_rings rings = 0; rings < MAP_RING_KINDS; rings++) {
        const map_layout layout = {
            .nlat = rings == MAP_BOTH_POLES ? 33 : 32, .nlon = 63, .rings = rings};
        write_map("a.nc", &layout, finest);
        assert_matches(sample(whole("a.nc", "field"), false, 70, 128), finest, 1e-12);
    }
}

static void plainly_smooth_data_overrules_the_hint(void **state)
{
    (void)state;
    for (map_rings rings = 0; rings < MAP_RING_KINDS; rings++) {
        const map_layout layout = {.nlat = 24, .nlon = 48, .rings = rings};
        write_map("a.nc", &layout, map_east_wind);
        assert_matches(sample(whole("a.nc", "field"), false, 64, 50), map_east_wind, 1e-12);
        write_map("a.nc", &layout, map_scalar);
        assert_matches(sample(whole("a.nc", "field"), true, 64, 50), map_scalar, 1e-12);
    }
}

static void a_file_like_era5(void **state)
{
    (void)state;
    const map_layout layout = {.nlat = 721,
                               .nlon = 1440,
                               .rings = MAP_BOTH_POLES,
                               .southward = true,
                               .format = NC_NETCDF4,
                               .type = NC_FLOAT,
                               .times = 1,
                               .levels = 1};
    write_map("era5.nc", &layout, map_east_wind);
    const sampled map = sample(whole("era5.nc", "field"), true, 768, 90);
    assert_matches(map, map_east_wind, 5e-6);
    assert_contains(map.summary, "721 x 1440 regular grid with the poles");
    assert_contains(map.summary, "m s**-1");
    map_set_value("era5.nc", "field", (const size_t[]){0, 0, 40, 4}, NAN);
    assert_contains(refusal(whole("era5.nc", "field")),
                    "1 of its 1038240 points are missing, the first at latitude 80, longitude 1;");
}

/* Packed shorts, whose valid range is in the units of the values. */
static void a_file_like_ncep(void **state)
{
    (void)state;
    const map_layout layout = {.nlat = 73,
                               .nlon = 144,
                               .rings = MAP_BOTH_POLES,
                               .southward = true,
                               .type = NC_SHORT,
                               .scale = 0.01,
                               .offset = 202.66,
                               .times = 3,
                               .levels = 2};
    write_map("ncep.nc", &layout, map_north_wind);
    map_set_attribute("ncep.nc", "valid_range", NC_FLOAT, 2, (const double[]){-125, 160});
    map_set_attribute("ncep.nc", "missing_value", NC_SHORT, 1, (const double[]){32766});
    const experiment_data request = request_for("ncep.nc", "field", "level", 0, "time", 2);
    assert_matches(sample(request, true, 80, 160), map_north_wind, 0.02);
    map_set_value("ncep.nc", "field", (const size_t[]){2, 0, 5, 5}, 32766);
    assert_contains(refusal(request), "1 of its 10512 points are missing");
}

static double three(double lat, double lon)
{
    (void)lat;
    (void)lon;
    return 3;
}

static void every_mark_of_a_missing_point_is_refused_or_filled(void **state)
{
    (void)state;
    const struct {
        const char *attribute;
        double mark, stored;
        nc_type type, attribute_type;
    } cases[] = {
        {"_FillValue", -999, -999, NC_FLOAT, NC_FLOAT},
        {"_FillValue", -32767, -32767, NC_SHORT, NC_SHORT},
        {"missing_value", 1e20, 1e20, NC_FLOAT, NC_DOUBLE},
        {"valid_max", 100, 101, NC_INT, NC_INT},
        {"valid_min", 0, -1, NC_BYTE, NC_BYTE},
        {"unrelated", 0, NC_FILL_FLOAT, NC_FLOAT, NC_INT},
        {"unrelated", 0, NAN, NC_DOUBLE, NC_INT},
    };
    for (size_t c = 0; c < LENGTH_OF(cases); c++) {
        write_map("a.nc", &(map_layout){.nlat = 6, .nlon = 12, .type = cases[c].type}, three);
        map_set_attribute("a.nc", cases[c].attribute, cases[c].attribute_type, 1, &cases[c].mark);
        map_set_value("a.nc", "field", (const size_t[]){2, 7}, cases[c].stored);
        experiment_data request = whole("a.nc", "field");
        assert_contains(refusal(request), "missing, the first at latitude -15, longitude 210");
        request.has_fill = true;
        request.fill = 3;
        const sampled map = sample(request, false, 9, 9);
        assert_matches(map, three, 1e-14);
        assert_contains(map.summary, "1 missing points set to 3");
    }
}

static void bad_selections_and_grids_are_refused(void **state)
{
    (void)state;
    write_map("a.nc", &(map_layout){.nlat = 6, .nlon = 12, .times = 2, .levels = 3}, three);
    assert_contains(refusal(whole("a.nc", "feld")),
                    "has row, column, field; did you mean 'field'?");
    assert_contains(refusal(whole("a.nc", "row")), "1 dimension");
    assert_contains(refusal(one_of("a.nc", "field", "time", 0)), "'level' has 3 entries");
    assert_contains(refusal(one_of("a.nc", "field", "time", 2)), "from 0 to 1");
    assert_contains(refusal(one_of("a.nc", "field", "tme", 0)), "time, level, row, column");
    assert_contains(refusal(one_of("a.nc", "field", "row", 0)), "axis of the map");
    map_set_value("a.nc", "column", (const size_t[]){4}, 125);
    assert_contains(refusal(whole("a.nc", "field")), "longitudes, from 0 to 330, are not evenly");
    map_set_value("a.nc", "row", (const size_t[]){2}, -20);
    assert_contains(refusal(whole("a.nc", "field")), "neither evenly spaced");
    map_set_value("a.nc", "row", (const size_t[]){2}, NAN);
    assert_contains(refusal(whole("a.nc", "field")), "coordinates have missing values");
}

static void a_file_cut_anywhere_is_refused(void **state)
{
    (void)state;
    const int formats[] = {0, NC_64BIT_OFFSET, NC_64BIT_DATA, NC_NETCDF4};
    for (size_t trial = 0; trial < 2 * LENGTH_OF(formats); trial++) {
        const map_layout layout = {
            .nlat = 6, .nlon = 12, .format = formats[trial / 2], .times = trial % 2};
        write_map("a.nc", &layout, map_scalar);
        size_t size;
        const char *bytes = read_file("a.nc", &size);
        for (size_t lost = 1; lost < size - 8; lost += size / 23) {
            write_bytes("cut.nc", bytes, size - lost);
            assert_contains(refusal(whole("cut.nc", "field")), "truncated");
        }
    }
}

static void what_is_no_netcdf_file_is_refused(void **state)
{
    (void)state;
    write_text("text.nc", text_of("%600s", "404 Not Found"));
    write_text("empty.nc", "");
    make_folder("folder.nc");
    assert_int_equal(mkfifo("pipe.nc", 0600), 0);
    assert_contains(refusal(whole("text.nc", "field")), "not a netCDF file");
    assert_contains(refusal(whole("empty.nc", "field")), "is empty");
    assert_contains(refusal(whole("folder.nc", "field")), "a directory");
    assert_contains(refusal(whole("pipe.nc", "field")), "not a regular file");
    assert_contains(refusal(whole("absent.nc", "field")), strerror(ENOENT));
}

static void other_formats_are_named(void **state)
{
    (void)state;
    write_text("a.nc", text_of("GRIB%600s", ""));
    assert_contains(refusal(whole("a.nc", "field")), "not a netCDF file but GRIB");
    write_text("a.nc", text_of("PK\x03\x04%600s", ""));
    assert_contains(refusal(whole("a.nc", "field")), "a zip archive");
}

/* HDF5's writers hold just such a lock. */
static void a_locked_file_is_not_called_damaged(void **state)
{
    (void)state;
    if (getenv("HDF5_USE_FILE_LOCKING"))
        skip();
    write_map("a.nc", &(map_layout){.nlat = 6, .nlon = 12, .format = NC_NETCDF4}, three);
    const int writer = open("a.nc", O_RDWR);
    assert_int_equal(flock(writer, LOCK_EX), 0);
    const char *message = refusal(whole("a.nc", "field"));
    assert_contains(message, "locked by a program that has it open for writing");
    assert_lacks(message, "damaged");
    assert_int_equal(close(writer), 0);
    assert_matches(sample(whole("a.nc", "field"), false, 4, 4), three, 1e-14);
}

static size_t pass_through(unsigned flags, size_t count, const unsigned *parameters, size_t bytes,
                           const size_t *capacity, void **buffer)
{
    (void)flags, (void)count, (void)parameters, (void)capacity, (void)buffer;
    return bytes;
}

/* HDF5 has a filter of this number only while the file is written. */
static void write_filtered(const char *path, int filter)
{
    const struct {
        int version, id;
        unsigned encodes, decodes;
        const char *name;
        void *can_apply, *set_local;
        size_t (*apply)(unsigned, size_t, const unsigned *, size_t, const size_t *, void **);
    } class = {1, filter, 1, 1, "test", NULL, NULL, pass_through}; /* H5Z_class2_t */
    void *program = dlopen(NULL, RTLD_NOW);
    const union {
        void *symbol;
        int (*add)(const void *);
        int (*remove)(int);
    } first = {dlsym(program, "H5Zregister")}, last = {dlsym(program, "H5Zunregister")};
    assert_true(first.add && last.remove);
    write_map(path, &(map_layout){.nlat = 6, .nlon = 12, .format = NC_NETCDF4}, three);
    assert_int_equal(first.add(&class), 0);
    int file, variable;
    assert_int_equal(nc_open(path, NC_WRITE, &file), NC_NOERR);
    assert_int_equal(nc_def_var(file, "small", NC_FLOAT, 2, (int[]){0, 1}, &variable), NC_NOERR);
    assert_int_equal(nc_def_var_filter(file, variable, (unsigned)filter, 1, &(unsigned){1}),
                     NC_NOERR);
    assert_int_equal(nc_put_var_double(file, variable, (double[72]){0}), NC_NOERR);
    assert_int_equal(nc_close(file), NC_NOERR);
    assert_int_equal(last.remove(filter), 0);
    assert_int_equal(dlclose(program), 0);
}

static void a_missing_filter_is_not_called_damage(void **state)
{
    (void)state;
    const struct {
        int number;
        const char *name;
    } filters[] = {{300, "filter 300"}, {307, "bzip2"}, {32015, "zstd"}};
    for (size_t f = 0; f < LENGTH_OF(filters); f++) {
        write_filtered("a.nc", filters[f].number);
        int file;
        assert_int_equal(nc_open("a.nc", NC_NOWRITE, &file), NC_NOERR);
        const bool installed = nc_inq_filter_avail(file, (unsigned)filters[f].number) == NC_NOERR;
        assert_int_equal(nc_close(file), NC_NOERR);
        if (installed)
            continue;
        const char *message = refusal(whole("a.nc", "small"));
        assert_contains(message, text_of("compressed with %s,", filters[f].name));
        assert_contains(message, "HDF5_PLUGIN_PATH");
        assert_lacks(message, "damaged");
        assert_matches(sample(whole("a.nc", "field"), false, 4, 4), three, 1e-14);
    }
}

static void a_spoilt_chunk_is_called_damage(void **state)
{
    (void)state;
    write_map("a.nc", &(map_layout){.nlat = 90, .nlon = 180, .format = NC_NETCDF4}, map_scalar);
    size_t size;
    char *bytes = read_file("a.nc", &size);
    memset(bytes + size / 2, 0, 100);
    write_bytes("a.nc", bytes, size);
    assert_contains(refusal(whole("a.nc", "field")), "damaged");
}

/* The URLs name a port of this test's own, to which nothing may connect. */
static void a_path_is_never_a_url(void **state)
{
    (void)state;
    const int listener = socket(AF_INET, SOCK_STREAM | SOCK_NONBLOCK, 0);
    struct sockaddr_in address = {.sin_family = AF_INET, .sin_addr = {htonl(INADDR_LOOPBACK)}};
    socklen_t length = sizeof address;
    assert_int_equal(bind(listener, (struct sockaddr *)&address, length), 0);
    assert_int_equal(listen(listener, 4), 0);
    assert_int_equal(getsockname(listener, (struct sockaddr *)&address, &length), 0);
    assert_int_equal(setenv("no_proxy", "*", 1), 0);
    alarm(120); /* a request would wait for ever */

    write_map("a.nc", &(map_layout){.nlat = 6, .nlon = 12}, three);
    const char *const forms[][2] = {{"http", ""}, {"[log]http", ""}, {"http", "#mode=bytes"}};
    for (size_t f = 0; f < LENGTH_OF(forms); f++) {
        const char *url =
            text_of("%s://127.0.0.1:%d/a.nc%s", forms[f][0], ntohs(address.sin_port), forms[f][1]);
        assert_contains(refusal(whole(url, "field")), "not a URL");
        copy_file("a.nc", url); /* into a folder named "http:" */
        assert_matches(sample(whole(url, "field"), false, 4, 4), three, 1e-14);
    }
    alarm(0);
    assert_true(accept(listener, NULL, NULL) < 0 && errno == EAGAIN);
    assert_int_equal(close(listener), 0);
}

/* ---- Files of Debian's libncarg-data and ferret-datasets ---- */

static double value_at(sampled map, double lat, double lon)
{
    const size_t row = (size_t)((90 - lat) / 180 * (double)map.nlat);
    return map.values[row * map.nlon + (size_t)lround(lon / 360 * (double)map.nlon)];
}

static void real_files_are_recognized(void **state)
{
    (void)state;
    need_data_for(NCARG FERRET);
    const struct {
        experiment_data request;
        const char *grid;
    } cases[] = {
        {one_of(NCARG "cdf/uv300.nc", "U", "time", 1), "64 x 128 Gauss grid"},
        {one_of(NCARG "cdf/hgt.nc", "HGT", "time", 20), "73 x 144 regular grid with the poles"},
        {whole(NCARG "cdf/ice5g_21k_1deg.nc", "Topo"),
         "cell-centred grid, -8818.6 to 6122.7 metres"},
        {one_of(NCARG "nug/rectilinear_grid_3D.nc", "t", "lev", 3), "96 x 192 Gauss grid"},
        {whole(NCARG "cdf/941110_UV.cdf", "u"), "73 x 72 regular grid with the poles"},
        {one_of(NCARG "cdf/nc4uvt.nc", "T", "lev", 0), "310.637 C"},
        {whole(NCARG "cdf/landsea.nc", "LSMASK"), "0 to 4 (no units)"},
        {whole(FERRET "etopo20.cdf", "ROSE"), "540 x 1080 cell-centred grid"},
    };
    for (size_t c = 0; c < LENGTH_OF(cases); c++)
        assert_contains(sample(cases[c].request, false, 4, 8).summary, cases[c].grid);

    experiment_data thinned =
        request_for(FERRET "ocean_atlas_subset.nc", "TEMP", "TIME", 0, "ZAXLEVIT19", 0);
    thinned.has_fill = true;
    assert_contains(sample(thinned, false, 4, 8).summary, "90 x 180 regular grid, offset");
}

/* Wherever the two grids share a point, the interpolant is the file's own number. */
static void real_values_stay_in_their_places(void **state)
{
    (void)state;
    need_data_for(NCARG FERRET);
    const sampled relief = sample(whole(FERRET "etopo60.cdf", "ROSE"), false, 180, 720);
    const double *stored = read_variable(FERRET "etopo60.cdf", "ROSE").values;
    for (size_t j = 0; j < 180; j++)
        for (size_t i = 0; i < 360; i++)
            assert_close(relief.values[(179 - j) * 720 + (41 + 2 * i) % 720], stored[j * 360 + i],
                         1e-9);

    const experiment_data maps[] = {whole(FERRET "etopo20.cdf", "ROSE"),
                                    whole(NCARG "cdf/ice5g_21k_1deg.nc", "Topo"),
                                    whole(NCARG "nug/orog_mod1_rectilinear_grid_2D.nc", "orog")};
    for (size_t m = 0; m < LENGTH_OF(maps); m++) {
        const sampled map = sample(maps[m], false, 0, 0);
        assert_close(value_at(map, 33, 88), 5000, 600); /* Tibet */
        assert_at_most(value_at(map, -33, 88), 50);     /* the Indian Ocean */
    }
}

static void real_files_that_will_not_do_are_refused(void **state)
{
    (void)state;
    need_data_for(NCARG FERRET);
    assert_contains(refusal(whole(NCARG "cdf/sstanom.robinsonproj.nc", "SST")), "not global");
    assert_contains(refusal(one_of(FERRET "coads_climatology.cdf", "SST", "TIME", 0)), "missing");
    assert_contains(refusal(whole(NCARG "nug/tos_ocean_bipolar_grid.nc", "tos")), "curvilinear");
    assert_contains(refusal(whole(NCARG "nug/tas_rotated_grid_EUR11.nc", "tas")), "curvilinear");
    assert_contains(refusal(whole(NCARG "cdf/Tstorm.cdf", "t")), "regional");
    assert_contains(refusal(whole(NCARG "cdf/uv300.nc", "U")), "select = { time = 0; };");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        scratch_test(every_layout_gives_the_same_field_and_wind),
        scratch_test(a_field_that_fills_the_band_comes_in_exactly),
        scratch_test(plainly_smooth_data_overrules_the_hint),
        scratch_test(a_file_like_era5),
        scratch_test(a_file_like_ncep),
        scratch_test(every_mark_of_a_missing_point_is_refused_or_filled),
        scratch_test(bad_selections_and_grids_are_refused),
        scratch_test(a_file_cut_anywhere_is_refused),
        scratch_test(what_is_no_netcdf_file_is_refused),
        scratch_test(other_formats_are_named),
        scratch_test(a_locked_file_is_not_called_damaged),
        scratch_test(a_missing_filter_is_not_called_damage),
        scratch_test(a_spoilt_chunk_is_called_damage),
        scratch_test(a_path_is_never_a_url),
        scratch_test(real_files_are_recognized),
        scratch_test(real_values_stay_in_their_places),
        scratch_test(real_files_that_will_not_do_are_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
