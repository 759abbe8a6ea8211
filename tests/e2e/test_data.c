/* Data from netCDF files, through the real program. */
#include <math.h>

#include "support/maps.h"
#include "support/support.h"

#define BRIEF_RUN                                                                                  \
    "time = { end = 1; step = 1; }; output = { every = 1; precision = \"double\"; };\n"

/* A field u that starts as a formula of the data `d`, and stays. */
static process_result run_scalar(const char *folder, size_t degree, const char *source,
                                 const char *formula)
{
    write_text("a.cfg", text_of("model = \"reaction_diffusion\"; resolution = { degree = %zu; };\n"
                                "data = { d = { %s }; };\n"
                                "equations = { u = 0; }; initial = { u = \"%s\"; };\n" BRIEF_RUN,
                                degree, source, formula));
    return sphex("run", "a.cfg", "--output", folder, "--overwrite");
}

static const char *const made_up = "file = \"a.nc\"; variable = \"field\";";

static void assert_starts_as(const char *name, map_function *function, double tolerance)
{
    const variable_data lat = read_variable("run/fields.nc", "lat");
    const variable_data lon = read_variable("run/fields.nc", "lon");
    const double *values = read_record("run/fields.nc", name, 0).values;
    for (size_t j = 0; j < lat.count; j++)
        for (size_t i = 0; i < lon.count; i++)
            assert_close(values[j * lon.count + i],
                         function(lat.values[j] * M_PI / 180, lon.values[i] * M_PI / 180),
                         tolerance);
}

/* The output grid holds the expansion whole, so equal values mean equal coefficients. */
static void a_field_and_a_wind_come_in_exactly_from_each_grid(void **state)
{
    (void)state;
    write_text("flow.cfg", "model = \"shallow_water\"; resolution = { degree = 10; };\n"
                           "data = { U = { file = \"u.nc\"; variable = \"field\"; };\n"
                           "         V = { file = \"v.nc\"; variable = \"field\"; };\n"
                           "         Q = { file = \"q.nc\"; variable = \"field\"; }; };\n"
                           "equations = { q = 0; };\n"
                           "initial = { u = \"U\"; v = \"V\"; h = 1000; q = \"Q\"; };\n" BRIEF_RUN);
    for (map_rings rings = 0; rings < MAP_RING_KINDS; rings++) {
        const map_layout layout = {.nlat = 8 + 7 * (size_t)rings,
                                   .nlon = 12 + 13 * (size_t)rings,
                                   .rings = rings,
                                   .southward = rings % 2,
                                   .lon_first = rings % 3 == 1,
                                   .repeat_column = rings % 3 == 2,
                                   .first_lon = 73.3 * rings - 180};
        write_map("u.nc", &layout, map_east_wind);
        write_map("v.nc", &layout, map_north_wind);
        write_map("q.nc", &layout, map_scalar);
        sphex_ok("run", "flow.cfg", "--output", "run", "--overwrite");
        assert_starts_as("u", map_east_wind, 1e-12);
        assert_starts_as("v", map_north_wind, 1e-12);
        assert_starts_as("q", map_scalar, 1e-13);
    }
}

/* Harmonics of degrees 24 to 60 on top, about an axis through the equator and about the pole. */
static double rippled(double lat, double lon)
{
    const double x = cos(lat) * cos(lon), y = cos(lat) * sin(lon), z = sin(lat);
    double sum = map_scalar(lat, lon);
    for (int l = 24; l <= 60; l += 4)
        sum += pow(hypot(x, z), l) * cos(l * atan2(x, z)) + pow(hypot(x, y), l) * cos(l * lon);
    return sum;
}

static void fine_data_is_projected_not_sampled(void **state)
{
    (void)state;
    write_map("a.nc", &(map_layout){.nlat = 73, .nlon = 144, .rings = MAP_BOTH_POLES}, rippled);
    assert_status(run_scalar("run", 7, made_up, "d"), 0);
    assert_starts_as("u", map_scalar, 1e-13);
}

static void relief_is_clipped_before_it_is_smoothed(void **state)
{
    (void)state;
    const char *path = "/usr/share/ferret-vis/data/etopo20.cdf";
    need_data_for(path);
    const double *relief = read_variable(path, "ROSE").values;
    double land = 0, area = 0;
    for (size_t j = 0; j < 540; j++) {
        for (size_t i = 0; i < 1080; i++) {
            const double weight = sin(M_PI * ((double)j + 0.5) / 540);
            land += weight * fmax(relief[j * 1081 + i], 0);
            area += weight;
        }
    }
    const char *source = text_of("file = \"%s\"; variable = \"ROSE\";", path);
    assert_contains(assert_status(run_scalar("run", 15, source, "max(d, 0)"), 0).err,
                    "540 x 1080 cell-centred grid, -9026.62 to 6228.81 METERS");
    assert_close(read_last("run/diagnostics.nc", "u_mean"), land / area, 0.005 * land / area);
}

static void the_output_of_a_run_is_valid_input(void **state)
{
    (void)state;
    write_map("a.nc", &(map_layout){.nlat = 8, .nlon = 16}, map_scalar);
    assert_status(run_scalar("first", 20, made_up, "d + noise(20)"), 0);
    const char *source = "file = \"first/fields.nc\"; variable = \"u\"; select = { time = 1; };";
    assert_status(run_scalar("second", 20, source, "d"), 0);
    const variable_data first = read_record("first/fields.nc", "u", 1);
    assert_at_most(
        relative_error(first.count, read_record("second/fields.nc", "u", 0).values, first.values),
        1e-14);
}

static void bad_data_is_refused_before_anything_is_written(void **state)
{
    (void)state;
    write_map("a.nc", &(map_layout){.nlat = 8, .nlon = 16}, map_scalar);
    map_set_value("a.nc", "field", (const size_t[]){3, 3}, NAN);
    const char *message = assert_status(run_scalar("run", 5, made_up, "d"), 2).err;
    assert_contains(message, "a.cfg:2: data.d");
    assert_contains(message, "1 of its 128 points are missing");
    assert_false(file_exists("run"));
    assert_contains(
        assert_status(run_scalar("run", 5, text_of("%s fill = 0.5;", made_up), "d"), 0).err,
        "1 missing points set to 0.5");
}

static void a_slice_is_chosen_by_date_and_value_in_a_group(void **state)
{
    (void)state;
    double values[3 * 2 * 8];
    for (size_t p = 0; p < LENGTH_OF(values); p++)
        values[p] = floor((double)p / 8);
    map_add_axis("a.nc", "lat", NC_FLOAT, NULL, 2, (const double[]){-45, 45});
    map_add_axis("a.nc", "lon", NC_FLOAT, NULL, 4, (const double[]){0, 90, 180, 270});
    map_add_axis("a.nc", "time", NC_INT, "days since 2000-1-1", 3, (const double[]){0, 14, 45});
    map_add_axis("a.nc", "run/level", NC_FLOAT, "hPa", 2, (const double[]){850, 500});
    map_add_variable("a.nc", "run/u", NC_FLOAT, "time level lat lon", values);
    const char *const choices[] = {"at = { time = \"2000-01-15\"; level = 500; };",
                                   "select = { time = \"2000-01-15\"; level = 1; };",
                                   "select = { time = 1; }; at = { level = 500; };"};
    for (size_t c = 0; c < LENGTH_OF(choices); c++) {
        const char *source = text_of("file = \"a.nc\"; variable = \"run/u\"; %s", choices[c]);
        assert_contains(assert_status(run_scalar("run", 3, source, "d"), 0).err,
                        "run/u[time = 2000-01-15, level = 500 hPa]");
        assert_close(read_last("run/diagnostics.nc", "u_mean"), 3, 1e-14);
    }
}

static void a_run_resumes_after_its_data_is_gone(void **state)
{
    (void)state;
    write_map("a.nc", &(map_layout){.nlat = 8, .nlon = 16}, map_scalar);
    write_text("a.cfg", text_of("model = \"reaction_diffusion\"; resolution = { degree = 9; };\n"
                                "data = { d = { %s }; };\n"
                                "equations = { u = \"lap(u) - abs(d)*u + d\"; };\n"
                                "initial = { u = \"d\"; };\n"
                                "time = { end = 1; }; output = { every = 0.5; };\n",
                                made_up));
    sphex_ok("run", "a.cfg", "--output", "plain");
    sphex_ok("run", "a.cfg", "--output", "split", "--set", "time.end=0.5");
    remove_tree("a.nc");
    sphex_ok("resume", "split", "--set", "time.end=1");
    assert_same_run("plain", "split");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        scratch_test(a_field_and_a_wind_come_in_exactly_from_each_grid),
        scratch_test(fine_data_is_projected_not_sampled),
        scratch_test(relief_is_clipped_before_it_is_smoothed),
        scratch_test(the_output_of_a_run_is_valid_input),
        scratch_test(bad_data_is_refused_before_anything_is_written),
        scratch_test(a_slice_is_chosen_by_date_and_value_in_a_group),
        scratch_test(a_run_resumes_after_its_data_is_gone),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
