/* The CF conventions and the netCDF User's Guide: coordinates, groups, signs and missing points. */
#include <math.h>
#include <unistd.h>

#include "io/import.h"
#include "support/maps.h"
#include "support/support.h"

#define NUMBERS(...)                                                                               \
    LENGTH_OF(((const double[]){__VA_ARGS__})), (const double[])                                   \
    {                                                                                              \
        __VA_ARGS__                                                                                \
    }

enum { NLAT = 3, NLON = 4, POINTS = NLAT * NLON };

/* The place of each point in sphex's order: from 60 N to 60 S, and eastward from 0. */
static const double places[POINTS] = {0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11};
static const double lats[NLAT] = {60, 0, -60}, lons[NLON] = {0, 90, 180, 270};

static experiment_data request_for(const char *variable)
{
    return (experiment_data){
        .variable = variable, .file = "a.nc", .where = "here", .has_fill = true, .fill = -7};
}

/* Missing points are -7. */
static void assert_reads(const char *variable, const double *expected)
{
    const experiment_data request = request_for(variable);
    import_field field;
    fault error;
    if (!import_read(&request, &field, &error))
        fail_msg("%s", error.message);
    const long shift = lround(field.grid.samples.first_longitude / (M_PI / 2));
    assert_close(field.grid.samples.first_longitude, (double)shift * M_PI / 2, 1e-15);
    for (size_t p = 0; p < POINTS; p++)
        assert_close(field.grid.values[p],
                     expected[p - p % NLON + (p + (size_t)(shift + NLON)) % NLON], 0);
    import_release(&field);
}

static const char *refusal(const char *variable)
{
    const experiment_data request = request_for(variable);
    fault error;
    assert_false(import_read(&request, &(import_field){0}, &error));
    return text_of("%s", error.message);
}

static void write_field(nc_type type, const double *values)
{
    (void)unlink("a.nc");
    map_add_axis("a.nc", "lat", NC_FLOAT, NULL, NLAT, lats);
    map_add_axis("a.nc", "lon", NC_FLOAT, NULL, NLON, lons);
    map_add_variable("a.nc", "field", type, "lat lon", values);
}

/* The coordinates are y(y) and x(x). */
static void write_axes(nc_type type, const char *y_units, const double *y, const char *x_units,
                       const double *x)
{
    (void)unlink("a.nc");
    map_add_axis("a.nc", "y", type, y_units, NLAT, y);
    map_add_axis("a.nc", "x", type, x_units, NLON, x);
    map_add_variable("a.nc", "field", NC_FLOAT, "y x", places);
}

/* ---- Coordinates ---- */

static void axes_may_point_west_and_south(void **state)
{
    (void)state;
    const double south[] = {-60, 0, 60}, west[] = {0, 270, 180, 90};
    write_axes(NC_FLOAT, "degrees_south", south, "degrees_west", west);
    assert_reads("field", places);
    write_axes(NC_FLOAT, "degreesS", south, "degree_W", west);
    assert_reads("field", places);
    write_axes(NC_FLOAT, "degrees", lats, "degrees", lons);
    assert_reads("field", places);
    write_axes(NC_DOUBLE, "radians", (const double[]){M_PI / 6, M_PI / 2, 5 * M_PI / 6}, NULL,
               lons);
    map_set_text("a.nc", "y", "long_name", "Colatitude");
    assert_reads("field", places);
}

static void coordinates_are_unpacked(void **state)
{
    (void)state;
    write_axes(NC_SHORT, NULL, (const double[]){6000, 0, -6000}, NULL,
               (const double[]){-180, -90, 0, 90});
    map_set_numbers("a.nc", "y", "scale_factor", NC_DOUBLE, NUMBERS(0.01));
    map_set_numbers("a.nc", "x", "add_offset", NC_FLOAT, NUMBERS(180));
    map_set_numbers("a.nc", "x", "valid_range", NC_FLOAT, NUMBERS(-180, 180));
    assert_reads("field", places);
}

static void a_true_longitude_wins_over_an_index(void **state)
{
    (void)state;
    write_axes(NC_INT, NULL, (const double[]){0, 1, 2}, "km", (const double[]){90, 180, 270, 360});
    map_set_text("a.nc", "x", "axis", "X");
    map_add_variable("a.nc", "lat", NC_FLOAT, "y", lats);
    map_add_variable("a.nc", "lon", NC_FLOAT, "x", lons);
    assert_reads("field", places);

    /* Of two on one dimension, the one that the variable lists. */
    map_add_variable("a.nc", "lon_u", NC_FLOAT, "x", (const double[]){45, 135, 225, 315});
    map_set_text("a.nc", "lon_u", "units", "degrees_east");
    map_set_text("a.nc", "field", "coordinates", "lon lat");
    assert_reads("field", places);

    (void)unlink("a.nc");
    map_add_axis("a.nc", "lat", NC_INT, NULL, NUMBERS(1, 2, 3));
    map_add_variable("a.nc", "latitude", NC_FLOAT, "lat", lats);
    map_add_axis("a.nc", "x", NC_FLOAT, NULL, NLON, lons);
    map_add_variable("a.nc", "long_term_mean", NC_FLOAT, "x", places);
    map_add_variable("a.nc", "field", NC_FLOAT, "lat x", places);
    assert_reads("field", places);
}

static void rotated_projected_and_gathered_grids_are_refused(void **state)
{
    (void)state;
    write_axes(NC_FLOAT, "degrees_north", lats, "degrees_east", lons);
    map_add_variable("a.nc", "crs", NC_INT, "", NULL);
    map_set_text("a.nc", "field", "grid_mapping", "crs: x y");
    map_set_text("a.nc", "crs", "grid_mapping_name", "latitude_longitude");
    assert_reads("field", places);
    map_set_text("a.nc", "crs", "grid_mapping_name", "rotated_latitude_longitude");
    map_set_numbers("a.nc", "crs", "grid_north_pole_longitude", NC_FLOAT, NUMBERS(-180));
    map_set_numbers("a.nc", "crs", "grid_north_pole_latitude", NC_FLOAT, NUMBERS(39.25));
    assert_contains(refusal("field"), "rotated");
    map_set_numbers("a.nc", "crs", "grid_north_pole_latitude", NC_FLOAT, NUMBERS(90));
    assert_reads("field", places);

    map_add_axis("a.nc", "land", NC_INT, NULL, NUMBERS(1, 5));
    map_set_text("a.nc", "land", "compress", "y x");
    map_add_variable("a.nc", "soil", NC_FLOAT, "land", places);
    assert_contains(refusal("soil"), "compressed by gathering");

    write_axes(NC_FLOAT, "km", lats, "km", lons);
    assert_contains(refusal("field"), "projected");
}

static void variables_and_coordinates_are_found_through_groups(void **state)
{
    (void)state;
    map_add_axis("a.nc", "lat", NC_FLOAT, NULL, NLAT, lats);
    map_add_axis("a.nc", "lon", NC_FLOAT, NULL, NUMBERS(90, 180, 270, 0));
    map_add_variable("a.nc", "forecast/lon", NC_FLOAT, "lon", lons);
    map_add_variable("a.nc", "forecast/day1/u", NC_FLOAT, "lat lon", places);
    assert_reads("forecast/day1/u", places);
    assert_reads("/forecast/day1/u", places);
    assert_contains(refusal("u"), "has lat, lon, forecast/lon, forecast/day1/u; did you mean "
                                  "'forecast/day1/u'?");
    assert_contains(refusal("/forcast/day1/v"), "did you mean 'forecast/day1/u'?");
    assert_contains(refusal("forecast/lat"), "there is no variable");

    map_add_dimension("a.nc", "column", NLON);
    map_add_variable("a.nc", "grid/longitude", NC_FLOAT, "column", lons);
    map_add_variable("a.nc", "analysis/v", NC_FLOAT, "lat column", places);
    assert_contains(refusal("analysis/v"), "no longitude axis");
    map_set_text("a.nc", "analysis/v", "coordinates", "../grid/longitude");
    assert_reads("analysis/v", places);
}

/* ---- Values ---- */

/* A field of ones with another number at one point, and what is read at both. */
static void write_point(nc_type type, double stored)
{
    write_field(type, (const double[POINTS]){1, 1, 1, 1, 1, stored, 1, 1, 1, 1, 1, 1});
}

static void assert_point(double a, double point)
{
    assert_reads("field", (const double[POINTS]){a, a, a, a, a, point, a, a, a, a, a, a});
}

static void attributes_of_other_types_mean_what_their_writers_meant(void **state)
{
    (void)state;
    const struct {
        nc_type type, attribute_type;
        const char *attribute;
        double numbers[2], stored, expected;
    } cases[] = {
        {NC_DOUBLE, NC_FLOAT, "missing_value", {1e20, NAN}, 1e20, -7},
        {NC_DOUBLE, NC_FLOAT, "missing_value", {-99.9, NAN}, -99.9, -7},
        {NC_DOUBLE, NC_FLOAT, "missing_value", {-1e30, -9.96921e36}, -9.96921e36, -7},
        {NC_DOUBLE, NC_FLOAT, "missing_value", {9.969209968386869e35, 0}, 9.969209968386869e35, -7},
        {NC_DOUBLE, NC_DOUBLE, "missing_value", {1e20, NAN}, (double)1e20F, -7},
        {NC_DOUBLE, NC_FLOAT, "missing_value", {-999, 0}, -999.00001, -999.00001},
        {NC_DOUBLE, NC_FLOAT, "valid_range", {0.1, 1.3}, 1.3, 1.3},
        {NC_BYTE, NC_SHORT, "missing_value", {255, 254}, -1, -7},
        {NC_BYTE, NC_SHORT, "valid_range", {0, 255}, -56, 200},
        {NC_BYTE, NC_SHORT, "valid_range", {0, 199}, -56, -7},
        {NC_BYTE, NC_BYTE, "valid_range", {0, -1}, -56, 200},
        {NC_BYTE, NC_SHORT, "valid_range", {-128, 255}, -56, -56},
        {NC_BYTE, NC_BYTE, "valid_range", {0, 127}, -56, -7},
        {NC_SHORT, NC_INT, "valid_range", {0, 65535}, -2, 65534},
        {NC_SHORT, NC_INT, "valid_range", {0, 99999}, -30000, -7},
    };
    for (size_t c = 0; c < LENGTH_OF(cases); c++) {
        write_point(cases[c].type, cases[c].stored);
        map_set_attribute("a.nc", cases[c].attribute, cases[c].attribute_type, 2, cases[c].numbers);
        assert_point(1, cases[c].expected);
    }

    write_point(NC_SHORT, -1998);
    map_set_attribute("a.nc", "scale_factor", NC_FLOAT, NUMBERS(0.5));
    assert_point(0.5, -999);
    map_set_attribute("a.nc", "missing_value", NC_FLOAT, NUMBERS(-999));
    assert_point(0.5, -7);
}

static void the_sign_is_as_declared(void **state)
{
    (void)state;
    write_point(NC_SHORT, -2);
    map_set_text("a.nc", "field", "_Unsigned", "true");
    assert_point(1, 65534);
    map_set_attribute("a.nc", "valid_range", NC_SHORT, NUMBERS(0, -3));
    assert_point(1, -7);
    write_point(NC_UBYTE, 200);
    map_set_text("a.nc", "field", "_Unsigned", "false");
    assert_point(1, -56);
}

static void unwritten_points_are_missing_in_every_type_but_bytes(void **state)
{
    (void)state;
    const nc_type types[] = {NC_SHORT, NC_USHORT, NC_INT,   NC_UINT,
                             NC_INT64, NC_UINT64, NC_FLOAT, NC_DOUBLE};
    for (size_t t = 0; t < LENGTH_OF(types); t++) {
        write_field(types[t], NULL);
        for (size_t p = 0; p < POINTS; p++)
            if (p != 5)
                map_set_value("a.nc", "field", (const size_t[]){p / NLON, p % NLON}, 1);
        assert_point(1, -7);
        map_set_text("a.nc", "field", "_Unsigned", "true");
        assert_point(1, -7);
        map_set_attribute("a.nc", "scale_factor", NC_DOUBLE, NUMBERS(2));
        assert_point(2, -7);
    }
    write_point(NC_BYTE, NC_FILL_BYTE);
    assert_point(1, -127);
    write_field(NC_SHORT, NULL);
    map_set_attribute("a.nc", "add_offset", NC_DOUBLE, NUMBERS(2));
    assert_contains(refusal("field"), "all of its 12 points are missing");
}

static void packed_data_may_reach_the_default_fill(void **state)
{
    (void)state;
    double stored[POINTS], expected[POINTS];
    for (size_t p = 0; p < POINTS; p++) {
        expected[p] = 5000 * places[p];
        stored[p] = expected[p] - 32767;
    }
    write_field(NC_SHORT, stored);
    map_set_attribute("a.nc", "add_offset", NC_DOUBLE, NUMBERS(32767));
    assert_reads("field", expected);
    for (size_t i = 0; i < NLON; i++) { /* a whole row of it is no accident */
        map_set_value("a.nc", "field", (const size_t[]){0, i}, NC_FILL_SHORT);
        expected[i] = -7;
    }
    assert_reads("field", expected);
}

static void numbers_may_be_text_but_a_scale_is_one_number(void **state)
{
    (void)state;
    write_point(NC_SHORT, 50);
    map_set_text("a.nc", "field", "scale_factor", "0.5f");
    assert_point(0.5, 25);
    map_set_text("a.nc", "field", "valid_range", "0, 40");
    assert_point(0.5, -7);
    map_set_text("a.nc", "field", "scale_factor", "1/2");
    assert_contains(refusal("field"), "scale_factor is not one number");
    map_set_attribute("a.nc", "scale_factor", NC_FLOAT, NUMBERS(2, 3));
    assert_contains(refusal("field"), "scale_factor is not one number");
    map_set_attribute("a.nc", "scale_factor", NC_FLOAT, NUMBERS(2, 2));
    assert_point(2, -7);
    map_set_attribute("a.nc", "missing_value", NC_SHORT, 17, (const double[17]){0});
    assert_contains(refusal("field"), "more than 16 numbers");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        scratch_test(axes_may_point_west_and_south),
        scratch_test(coordinates_are_unpacked),
        scratch_test(a_true_longitude_wins_over_an_index),
        scratch_test(rotated_projected_and_gathered_grids_are_refused),
        scratch_test(variables_and_coordinates_are_found_through_groups),
        scratch_test(attributes_of_other_types_mean_what_their_writers_meant),
        scratch_test(the_sign_is_as_declared),
        scratch_test(unwritten_points_are_missing_in_every_type_but_bytes),
        scratch_test(packed_data_may_reach_the_default_fill),
        scratch_test(numbers_may_be_text_but_a_scale_is_one_number),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
