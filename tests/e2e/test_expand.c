/* Shallow water as a front end: its expansion, the ways to give its wind, and its names. */
#include <glob.h>
#include <math.h>
#include <string.h>

#include "support/runs.h"

static void assert_same_field(const char *a, const char *b, const char *name, double tolerance)
{
    const variable_data first = read_variable(text_of("%s/fields.nc", a), name),
                        second = read_variable(text_of("%s/fields.nc", b), name);
    assert_int_equal(first.count, second.count);
    assert_at_most(relative_error(first.count, first.values, second.values), tolerance);
}

static const char all_fields[] =
    "output.fields=[\"h\", \"u\", \"v\", \"vorticity\", \"divergence\"]";

static void assert_expansion_agrees(const char *config)
{
    /* The giant planet is stirred near degree 42, and below that stays at rest. */
    const char *const *options =
        ARGS("--set", strstr(config, "jupiter") ? "resolution.degree=47" : "resolution.degree=31",
             "--set", "time.end=4 h", "--set", "output.precision=double", "--set", all_fields);
#define OPTIONS                                                                                    \
    options[0], options[1], options[2], options[3], options[4], options[5], options[6], options[7]
    const char *expansion = sphex_ok("expand", config, OPTIONS).out;
    sphex_ok("run", config, OPTIONS, "--output", "plain", "--overwrite");
    assert_contains(expansion, "model = \"general\";");
    write_text("expanded.cfg", expansion);
    sphex_ok("run", "expanded.cfg", "--output", "expanded", "--overwrite");
    for (const char *const *name = ARGS("h", "u", "v", "vorticity", "divergence"); *name; name++)
        assert_same_field("expanded", "plain", *name, 1e-10);
    assert_close(read_last("expanded/diagnostics.nc", "energy") /
                     read_last("plain/diagnostics.nc", "energy"),
                 1, 1e-13);
    assert_contains(read_text_attribute("expanded/fields.nc", "time", "units"), "seconds");
}

static void every_shipped_config_agrees_with_its_expansion(void **state)
{
    (void)state;
    glob_t found;
    assert_int_equal(glob(source_path("configs/*/*.cfg"), 0, NULL, &found), 0);
    size_t count = 0;
    for (size_t i = 0; i < found.gl_pathc; i++)
        if (strstr(read_file(found.gl_pathv[i], NULL), "\nmodel = \"shallow_water\"")) {
            if (!lacks_data_for(read_file(found.gl_pathv[i], NULL)))
                assert_expansion_agrees(found.gl_pathv[i]);
            count++;
        }
    assert_at_least((double)count, 9);
    globfree(&found);
}

static void noise_and_the_users_own_names_survive(void **state)
{
    (void)state;
    write_text("a.cfg",
               "model = \"shallow_water\"; resolution = { degree = 8; }; seed = 4;\n"
               "parameters = { mean_depth = 900; coriolis = 5; surface = 7; };\n"
               "topography = \"surface*noise(4)\"; forcing = { u = \"1e-5*noise(3)*cos(lat)\"; };\n"
               "equations = { wind = \"noise(2)/1e4\"; };\n"
               "initial = { u = \"coriolis*cos(lat)\"; v = 0; h = \"mean_depth + noise(5)\"; wind "
               "= 3; };\n"
               "time = { end = 3600; }; output = { derived = { energy = \"wind^2\"; }; };\n");
    assert_expansion_agrees("a.cfg");
    assert_same_field("expanded", "plain", "energy", 1e-10);
    assert_close(read_variable("plain/diagnostics.nc", "wind_mean").values[0], 3, 1e-14);
    assert_close(read_variable("plain/diagnostics.nc", "mass").values[0], 900, 1e-11);
    assert_close(read_variable("plain/diagnostics.nc", "u_rms").values[0], 5 * sqrt(2.0 / 3),
                 1e-12);
    assert_string_equal(read_text_attribute("plain/diagnostics.nc", "mass", "units"), "m");
}

/* A solid rotation over the poles and a flow from north to south, in three spellings. */
static void the_wind_may_be_given_and_forced_in_three_ways(void **state)
{
    (void)state;
    static const char *const ways[] = {
        "u = \"#*z*cos(lon)\"; v = \"-#*(sin(lon) + cos(lat))\";",
        "wind = \"#*radius*(perp(grad(x)) - grad(z))\";",
        "vorticity = \"-2*#*x/radius\"; divergence = \"2*#*z/radius\";"};
    for (size_t i = 0; i < LENGTH_OF(ways); i++) {
        char *parts[2] = {text_of("%s", ways[i]), text_of("%s", ways[i])};
        for (size_t k = 0; k < 2; k++)
            for (char *mark = strchr(parts[k], '#'); mark; mark = strchr(mark, '#'))
                *mark = k ? 'F' : 'U';
        write_text(
            "a.cfg",
            text_of(
                "model = \"shallow_water\"; resolution = { degree = 15; };\n"
                "parameters = { U = 5; F = 1e-3; }; initial = { h = 4000; %s }; forcing = { %s };\n"
                "time = { end = \"2 h\"; step = 600; }; output = { precision = \"double\"; every = "
                "\"1 h\"; };\n",
                parts[0], parts[1]));
        sphex_ok("run", "a.cfg", "--output", i ? "other" : "first", "--overwrite");
        for (const char *const *name = ARGS("h", "u", "v"); i && *name; name++)
            assert_same_field("other", "first", *name, 1e-12);
    }
    assert_contains(assert_status(sphex("check", "a.cfg", "--set", "forcing.wind=u"), 2).err,
                    "forcing.wind: the wind must be a vector, and this is a scalar");
    assert_contains(assert_status(sphex("check", "a.cfg", "--set", "forcing.h=1 + wind"), 2).err,
                    "forcing.h, column 5");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        scratch_test(every_shipped_config_agrees_with_its_expansion),
        scratch_test(noise_and_the_users_own_names_survive),
        scratch_test(the_wind_may_be_given_and_forced_in_three_ways),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
