/* The program against Dedalus's solutions in tests/reference/, and over Earth's relief. */
#include <math.h>
#include <string.h>

#include "support/support.h"

enum { POINTS = 12 * 24 };

/* The columns of a table, whose comment lines come first. */
static double *read_columns(const char *path, size_t columns)
{
    char *text = read_file(path, NULL);
    while (*text == '#')
        text += strcspn(text, "\n") + 1;
    double *table = scratch_memory(columns * POINTS * sizeof *table);
    for (size_t i = 0; i < columns * POINTS; i++) {
        char *end = NULL;
        table[i % columns * POINTS + i / columns] = strtod(text, &end);
        assert_true(end != text);
        text = end;
    }
    return table;
}

/* The limits, one for each field, are on the largest difference over the largest reference value.
 * Each is about five times the error that docs/validation.md reports. */
static void compare(const char *name, const char *const *fields, const double *limits)
{
    size_t count = 0;
    while (fields[count])
        count++;
    const double *table =
        read_columns(source_path(text_of("tests/reference/%s.txt", name)), count + 2);
    sphex_ok("run", source_path(text_of("tests/reference/%s.cfg", name)), "--output", "run");

    const double *lat = read_variable("run/fields.nc", "lat").values;
    const double *lon = read_variable("run/fields.nc", "lon").values;
    for (size_t i = 0; i < POINTS; i++) {
        assert_close(lat[i / 24], table[i], 1e-12);
        assert_close(lon[i % 24], table[POINTS + i], 1e-12);
    }
    for (size_t k = 0; k < count; k++) {
        const double *expected = table + (k + 2) * POINTS;
        const variable_data actual = read_record("run/fields.nc", fields[k], -1);
        assert_int_equal(actual.count, POINTS);
        double largest = 0;
        for (size_t i = 0; i < POINTS; i++)
            largest = fmax(largest, fabs(expected[i]));
        const double error = largest_difference(POINTS, actual.values, expected) / largest;
        print_message("%s, %s: %.1e\n", name, fields[k], error);
        assert_at_most(error, limits[k]);
    }
}

static void allen_cahn(void **state)
{
    (void)state;
    compare("allen_cahn", ARGS("u"), (const double[]){2.5e-9});
}

static void brusselator_with_cross_diffusion(void **state)
{
    (void)state;
    compare("brusselator", ARGS("u", "v"), (const double[]){7.5e-9, 1.3e-9});
}

static void flow_over_a_smooth_mountain(void **state)
{
    (void)state;
    compare("smooth_swe_day2", ARGS("h", "vorticity", "divergence", "u", "v"),
            (const double[]){4.5e-8, 1.3e-6, 5.5e-6, 1.6e-7, 8.5e-7});
}

static void galewsky_jet_after_four_hours(void **state)
{
    (void)state;
    compare("galewsky_4h", ARGS("h", "vorticity", "divergence"),
            (const double[]){3e-8, 5.5e-8, 2e-5});
}

static void a_lake_over_earths_relief_stays_at_rest(void **state)
{
    (void)state;
    need_data_for(FERRET);
    write_text(
        "lake.cfg",
        "model = \"shallow_water\"; resolution = { degree = 63; };\n"
        "data = { relief = { variable = \"ROSE\";\n"
        "                    file = \"/usr/share/ferret-vis/data/etopo60.cdf\"; }; };\n"
        "topography = \"max(relief, 0)\";\n"
        "initial = { u = 0; v = 0; h = \"9000 - topography\"; };\n"
        "exact = { h = \"9000 - topography\"; };\n"
        "dissipation = { hyperdiffusion = { order = 8; timescale = \"3 h\"; }; };\n"
        "time = { end = \"2 days\"; step = \"20 min\"; }; output = { every = \"1 day\"; };\n");
    assert_lacks(sphex_ok("run", "lake.cfg", "--output", "run").err, "warning");
    assert_at_most(read_last("run/diagnostics.nc", "h_min"), 4500);
    assert_at_most(read_last("run/diagnostics.nc", "h_error_linf"), 1e-13);
    assert_at_most(read_last("run/diagnostics.nc", "u_rms"), 1e-11);
    assert_at_most(read_last("run/diagnostics.nc", "v_rms"), 1e-11);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        scratch_test(allen_cahn),
        scratch_test(brusselator_with_cross_diffusion),
        scratch_test(flow_over_a_smooth_mountain),
        scratch_test(galewsky_jet_after_four_hours),
        scratch_test(a_lake_over_earths_relief_stays_at_rest),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
