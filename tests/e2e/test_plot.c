/* sphex plot and preview.png, on runs whose solutions are known. */
#include "support/pictures.h"

#include <math.h>
#include <png.h>
#include <signal.h>
#include <string.h>

static const double degree = M_PI / 180;

/* u = 3 + x + 2 y z + t / 2, and v is a fixed bump at 20 N, 70 E. */
static void make_run(void)
{
    write_text("a.cfg", "title = \"100% %s \\\"é\\\"\"; model = \"reaction_diffusion\";\n"
                        "resolution = { degree = 31; };\n"
                        "equations = { u = 0.5; v = 0; };\n"
                        "initial = { u = \"3 + x + 2*y*z\";\n"
                        "            v = \"1 + exp(-30*distance(20*deg, 70*deg)^2)\"; };\n"
                        "time = { end = 2; step = 1; }; output = { every = 1; };\n");
    sphex_ok("run", "a.cfg", "--output", "a");
}

static void make_flow(void)
{
    write_text("flow.cfg", "model = \"shallow_water\"; resolution = { degree = 10; };\n"
                           "initial = { u = \"20*cos(lat)\"; v = 0; balanced_depth = 5000;\n"
                           "            h = \"20*noise(4)\"; };\n"
                           "time = { end = \"3 h\"; step = \"30 min\"; };\n"
                           "output = { every = \"1 h\"; };\n");
    sphex_ok("run", "flow.cfg", "--output", "flow");
}

#define plotted(...) (sphex_ok("plot", __VA_ARGS__, "--output", "out.png"), read_picture("out.png"))

static double fraction(size_t pixel, size_t first, size_t end)
{
    return ((double)pixel + 0.5 - (double)first) / (double)(end - first);
}

/* Where along the colour bar the pixel's colour stands, from 0 to 1. */
static double place_on_bar(picture image, picture_region bar, const uint8_t *pixel)
{
    size_t best = 0;
    int nearest = 1000;
    for (size_t x = bar.left; x < bar.right; x++) {
        const uint8_t *other = pixel_at(image, x, bar.top + 2);
        const int off =
            abs(pixel[0] - other[0]) + abs(pixel[1] - other[1]) + abs(pixel[2] - other[2]);
        if (off < nearest) {
            nearest = off;
            best = x;
        }
    }
    return fraction(best, bar.left, bar.right);
}

static void assert_map_of_u(picture image, double west, double time, double low, double high)
{
    const picture_region map = coloured_region(image, 0), bar = coloured_region(image, map.bottom);
    assert_close((double)(map.right - map.left), 2 * (double)(map.bottom - map.top), 1);
    for (size_t j = map.top; j < map.bottom; j += 13)
        for (size_t i = map.left; i < map.right; i += 13) {
            const double lat = (90 - 180 * fraction(j, map.top, map.bottom)) * degree;
            const double lon = (west + 360 * fraction(i, map.left, map.right)) * degree;
            assert_close(low + (high - low) * place_on_bar(image, bar, pixel_at(image, i, j)),
                         3 + cos(lat) * (cos(lon) + 2 * sin(lon) * sin(lat)) + time / 2,
                         0.01 * (high - low));
        }
}

static void the_map_and_its_bar_give_the_values(void **state)
{
    (void)state;
    make_run();
    /* x + 2 y z has the extremes -5/4 and 5/4. */
    assert_map_of_u(read_picture("a/preview.png"), -180, 2, 2.75, 5.25);
    assert_contains(sphex_ok("plot", "a").err, "a/u_map.png");
    assert_map_of_u(read_picture("a/u_map.png"), -180, 2, 2.75, 5.25);
    const picture other =
        plotted("a", "--time", "0.9", "--range", "1,6", "--center", "0,100", "--width", "320");
    assert_int_equal(other.width, 320);
    assert_map_of_u(other, -80, 1, 1, 6);
}

/* The middle of the yellow pixels, in units of the globe's radius. False if there are none. */
static bool find_bump(picture image, double *x, double *y)
{
    const picture_region globe = coloured_region(image, 0);
    double count = 0;
    *x = *y = 0;
    for (size_t j = globe.top; j < globe.bottom; j++)
        for (size_t i = globe.left; i < globe.right; i++) {
            const uint8_t *pixel = pixel_at(image, i, j);
            if (pixel[0] > pixel[2] + 60) {
                *x += 2 * fraction(i, globe.left, globe.right) - 1;
                *y += 1 - 2 * fraction(j, globe.top, globe.bottom);
                count++;
            }
        }
    *x /= fmax(count, 1);
    *y /= fmax(count, 1);
    return count > 0;
}

static void the_globe_turns_to_any_viewpoint(void **state)
{
    (void)state;
    static const double viewpoints[][2] = {{20, 70}, {-10, 45}, {55, 100}, {90, 0}, {-20, -110}};
    make_run();
    for (size_t i = 0; i < LENGTH_OF(viewpoints); i++) {
        const double tilt = viewpoints[i][0] * degree, turn = (70 - viewpoints[i][1]) * degree;
        const double up = sin(20 * degree), ring = cos(20 * degree);
        const char *centre = text_of("%g,%g", viewpoints[i][0], viewpoints[i][1]);
        const picture image =
            plotted("a", "--view", "globe", "--field", "v", "--width", "480", "--center", centre);
        double x = 0, y = 0;
        const bool visible = sin(tilt) * up + cos(tilt) * ring * cos(turn) > 0;
        assert_int_equal(find_bump(image, &x, &y), visible);
        if (visible) {
            assert_close(x, ring * sin(turn), 0.02);
            assert_close(y, cos(tilt) * up - sin(tilt) * ring * cos(turn), 0.02);
        }
    }
}

static void the_spectrum_has_logarithmic_axes(void **state)
{
    (void)state;
    make_run();
    sphex_ok("run", "a.cfg", "--output", "b", "--set",
             "initial.v=noise(3, 3) + 1e-3*noise(10, 10)");
    const picture image = plotted("b", "--view", "spectrum", "--field", "v");
    const picture_region frame = framed_region(image), first = coloured_region(image, frame.top);
    const picture_region second = coloured_region(image, first.bottom);
    assert_close(fraction((first.left + first.right) / 2, frame.left, frame.right),
                 log(3) / log(31), 0.005);
    assert_close(fraction((second.left + second.right) / 2, frame.left, frame.right),
                 log(10) / log(31), 0.005);

    /* The axis spans 26 decades below the peak, and a factor of 3 more at each end. */
    const double *spectrum = read_record("b/diagnostics.nc", "v_spectrum", -1).values;
    assert_close((double)(second.top - first.top) / (double)(frame.bottom - frame.top),
                 log10(spectrum[3] / spectrum[10]) / (26 + log10(9)), 0.01);
}

static void a_growing_mean_is_a_rising_line(void **state)
{
    (void)state;
    make_run();
    const picture image = plotted("a", "--view", "series", "--field", "u_mean");
    const picture_region frame = framed_region(image), line = coloured_region(image, frame.top);
    assert_close((double)(line.right - line.left), (double)(frame.right - frame.left), 6);
    assert_at_least((double)(line.bottom - line.top), 0.8 * (double)(frame.bottom - frame.top));
    for (size_t y = line.top; y < line.bottom; y++)
        for (size_t x = line.left; x < line.right; x++)
            if (is_coloured(pixel_at(image, x, y)))
                assert_close(fraction(x, line.left, line.right),
                             1 - fraction(y, line.top, line.bottom), 0.015);
}

static void an_animation_keeps_one_range(void **state)
{
    (void)state;
    make_run();
    assert_contains(sphex_ok("plot", "a", "--animate").err, "3 frames");
    assert_map_of_u(read_picture("a/u_map_animated.png"), -180, 0, 1.75, 5.25);

    size_t size = 0, frames = 0, sequence = 0;
    const png_byte *bytes = (const png_byte *)read_file("a/u_map_animated.png", &size);
    for (size_t at = 8; at < size; at += 12 + png_get_uint_32(bytes + at)) {
        const png_byte *name = bytes + at + 4, *data = name + 4;
        frames += memcmp(name, "fcTL", 4) == 0;
        if (memcmp(name, "acTL", 4) == 0)
            assert_int_equal(png_get_uint_32(data), 3);
        if (memcmp(name, "fcTL", 4) == 0 || memcmp(name, "fdAT", 4) == 0)
            assert_int_equal(png_get_uint_32(data), sequence++);
    }
    assert_int_equal(frames, 3);
}

static void a_flow_has_every_view(void **state)
{
    (void)state;
    make_flow();
    assert_true(same_picture(read_picture("flow/preview.png"),
                             plotted("flow", "--field", "vorticity", "--width", "720")));
    const picture hour = plotted("flow", "--time", "1 h", "--width", "400");
    assert_true(same_picture(hour, plotted("flow", "--time", "3600", "--width", "400")));
    assert_false(same_picture(hour, plotted("flow", "--time", "2 h", "--width", "400")));

    const picture energy = plotted("flow", "--view", "spectrum");
    assert_true(same_picture(energy, plotted("flow", "--view", "spectrum", "--field", "u")));
    assert_contains(sphex_ok("plot", "flow", "--view", "spectrum", "--field", "h", "--animate").err,
                    "flow/h_spectrum_animated.png (4 frames");
    sphex_ok("plot", "flow/", "--view", "series");
    assert_at_least((double)read_picture("flow/series.png").height,
                    1.5 * (double)plotted("flow", "--view", "series", "--field", "mass").height);
}

static void what_does_not_fit_is_mentioned(void **state)
{
    (void)state;
    write_text("many.cfg", "model = \"reaction_diffusion\"; resolution = { degree = 3; };\n"
                           "equations = { a=1; b=1; c=1; d=1; e=1; f=1; g=1; h=1; i=1; };\n"
                           "initial = { a=0; b=0; c=0; d=0; e=0; f=0; g=0; h=0; i=0; };\n"
                           "time = { end = 1; step = 1; };\n");
    sphex_ok("run", "many.cfg", "--output", "many");
    assert_contains(sphex_ok("plot", "many", "--view", "series").err, "--field");
    assert_contains(sphex_ok("plot", "many", "--view", "spectrum").err, "--field");
    assert_lacks(sphex_ok("plot", "many", "--view", "series", "--field", "i").err, "--field");
}

static void extreme_fields_are_drawn(void **state)
{
    (void)state;
    static const char *const fields[] = {"initial.v=0", "initial.v=1e140*x", "initial.v=1e-305*z"};
    static const char *const views[] = {"map", "globe", "spectrum", "series"};
    make_run();
    for (size_t i = 0; i < LENGTH_OF(fields); i++) {
        sphex_ok("run", "a.cfg", "--output", "a", "--overwrite", "--set", fields[i], "--set",
                 "output.precision=double", "--set", "output.grid=[2,3]", "--set",
                 "resolution.degree=1");
        for (size_t v = 0; v < LENGTH_OF(views); v++)
            assert_int_equal(
                plotted("a", "--field", "v", "--view", views[v], "--width", "320").width, 320);
    }
}

static void a_run_in_progress_is_drawn(void **state)
{
    (void)state;
    make_run();
    process *run = process_start(NULL, ARGS("run", "a.cfg", "--output", "long", "--set",
                                            "time.end=1e9", "--set", "output.every=1e4"));
    process_await_file(run, "long/fields.nc");
    process_await_file(run, "long/diagnostics.nc");
    assert_map_of_u(plotted("long", "--time", "0"), -180, 0, 1.75, 4.25);
    sphex_ok("plot", "long", "--view", "series");
    process_signal(run, SIGTERM);
    assert_status(process_wait(run), 75);
}

static void mistakes_are_refused_by_name(void **state)
{
    (void)state;
    static const char *const mistakes[][5] = {
        {"only of u, v", "a", "--field", "w"},
        {"did you mean 'u_mean'", "a", "--view=series", "--field", "u_maen"},
        {"only of u, v", "a", "--view=spectrum", "--field", "w"},
        {"globe", "a", "--view", "glob"},
        {"from t = 0 to t = 2", "a", "--time", "7"},
        {"plain number", "a", "--time", "1 h"},
        {"no --time", "a", "--animate", "--time", "1"},
        {"--animate does not apply", "a", "--view=series", "--animate"},
        {"--range does not apply", "a", "--view=spectrum", "--range=0,1"},
        {"the lower one first", "a", "--range", "2,1"},
        {"from -90 to 90", "a", "--center", "91,0"},
        {"--center", "a", "--center", "nan,0"},
        {"--width", "a", "--width", "10"},
        {"ends in .png", "a", "--output", "a/fields.nc"},
        {"has no fields.nc", "nowhere"},
        {"has no fields.nc", "a.cfg"},
        {"cut/fields.nc is truncated", "cut"},
        {"cannot read cut/diagnostics.nc", "cut", "--view=series"},
    };
    make_run();
    size_t size = 0;
    const char *bytes = read_file("a/fields.nc", &size);
    write_bytes("cut/fields.nc", bytes, size - 100);
    write_text("cut/diagnostics.nc", "This is no netCDF file, though it has the name of one.");
    for (size_t i = 0; i < LENGTH_OF(mistakes); i++) {
        const char *const *words = mistakes[i];
        assert_contains(assert_status(sphex("plot", words[1], words[2], words[3], words[4]), 2).err,
                        words[0]);
    }
    assert_false(file_exists("a/u_map.png"));
}

static void a_failed_write_keeps_the_old_picture(void **state)
{
    (void)state;
    make_run();
    const picture old = plotted("a");
    const process_result full =
        process_run(&(process_options){.file_size_limit = 3000},
                    ARGS("plot", "a", "--output", "out.png", "--time", "0"));
    assert_contains(assert_status(full, 1).err, "cannot write out.png: File too large");
    assert_true(same_picture(old, read_picture("out.png")));
    assert_false(file_exists("out.png.tmp"));
    assert_contains(assert_status(sphex("plot", "a", "--output", "no/out.png"), 1).err,
                    "No such file");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        scratch_test(the_map_and_its_bar_give_the_values),
        scratch_test(the_globe_turns_to_any_viewpoint),
        scratch_test(the_spectrum_has_logarithmic_axes),
        scratch_test(a_growing_mean_is_a_rising_line),
        scratch_test(an_animation_keeps_one_range),
        scratch_test(a_flow_has_every_view),
        scratch_test(what_does_not_fit_is_mentioned),
        scratch_test(extreme_fields_are_drawn),
        scratch_test(a_run_in_progress_is_drawn),
        scratch_test(mistakes_are_refused_by_name),
        scratch_test(a_failed_write_keeps_the_old_picture),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
