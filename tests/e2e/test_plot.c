/* sphex plot and preview.png, on runs whose solutions are known. */
#include "support/pictures.h"

#include <math.h>
#include <netcdf.h>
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
             "initial.v=noise(3, 3) + 1e-3*noise(10, 10) + 1e-15*noise(20, 20)");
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

    assert_contains(sphex_ok("plot", "flow", "--field", "wind", "--animate", "--width", "320").err,
                    "flow/wind_map_animated.png (4 frames");

    const picture energy = plotted("flow", "--view", "spectrum");
    assert_true(same_picture(energy, plotted("flow", "--view", "spectrum", "--field", "u")));
    assert_contains(sphex_ok("plot", "flow", "--view", "spectrum", "--field", "h", "--animate").err,
                    "flow/h_spectrum_animated.png (4 frames");
    sphex_ok("plot", "flow/", "--view", "series");
    assert_at_least((double)read_picture("flow/series.png").height,
                    1.5 * (double)plotted("flow", "--view", "series", "--field", "mass").height);
}

/* One variable of a file made by hand. */
typedef struct {
    const char *name;
    int rank; /* over time; time and degree; or time, latitude and longitude */
    double (*value)(double time, double latitude, double longitude);
} made_variable;

static double the_time(double time, double latitude, double longitude)
{
    (void)latitude, (void)longitude;
    return time;
}

static void make_file(const char *path, const made_variable *variables, size_t count)
{
    enum { RECORDS = 3, ROWS = 24, COLUMNS = 48 };
    int file = 0, shape[3];
    write_text(path, "");
    assert_false(nc_create(path, NC_CLOBBER, &file) || nc_def_dim(file, "time", RECORDS, shape) ||
                 nc_def_dim(file, "row", ROWS, shape + 1) ||
                 nc_def_dim(file, "column", COLUMNS, shape + 2) ||
                 nc_put_att_text(file, NC_GLOBAL, "title", 4, "made"));
    for (size_t v = 0; v <= count; v++) {
        const made_variable variable = v ? variables[v - 1] : (made_variable){"time", 1, the_time};
        double *values = scratch_memory(sizeof(double[RECORDS][ROWS][COLUMNS])), *next = values;
        for (int t = 0; t < RECORDS; t++)
            for (int j = 0; j < (variable.rank > 1 ? ROWS : 1); j++)
                for (int i = 0; i < (variable.rank > 2 ? COLUMNS : 1); i++)
                    *next++ =
                        variable.value(t, M_PI * ((j + 0.5) / ROWS - 0.5), 2 * M_PI * i / COLUMNS);
        int id = 0;
        assert_false(nc_def_var(file, variable.name, NC_DOUBLE, variable.rank, shape, &id) ||
                     nc_enddef(file) || nc_put_var_double(file, id, values) || nc_redef(file));
    }
    assert_false(nc_close(file));
}

#define MAKE_FILE(path, ...)                                                                       \
    make_file(path, (made_variable[]){__VA_ARGS__}, LENGTH_OF(((made_variable[]){__VA_ARGS__})))

/* Rotation about the axis through longitude 0 on the equator, at the rate 1 + t. */
static double rotation_east(double time, double latitude, double longitude)
{
    return -(1 + time) * sin(latitude) * cos(longitude);
}

static double rotation_north(double time, double latitude, double longitude)
{
    (void)latitude;
    return (1 + time) * sin(longitude);
}

static void make_rotation(void)
{
    MAKE_FILE("r/fields.nc", {"V_east", 3, rotation_east}, {"V_north", 3, rotation_north},
              {"q", 3, the_time});
}

/* How much a stroke darkens a pixel, where the picture is light. */
static double ink_at(picture image, size_t x, size_t y)
{
    return fmax(0, 150.0 - pixel_at(image, x, y)[1]);
}

/* The direction of the strokes around a pixel, in radians from rightward toward upward and modulo
 * pi, from the structure tensor of the ink. */
static double stroke_direction(picture image, size_t x, size_t y)
{
    double xx = 0, xy = 0, yy = 0;
    for (size_t j = y - 30; j <= y + 30; j++)
        for (size_t i = x - 30; i <= x + 30; i++) {
            double dx = 0, dy = 0;
            for (size_t k = 0; k < 3; k++) { /* Scharr's weights, which favour no direction */
                const double weight = k == 1 ? 10.0 / 16 : 3.0 / 16;
                dx += weight * (ink_at(image, i + 1, j + k - 1) - ink_at(image, i - 1, j + k - 1));
                dy += weight * (ink_at(image, i + k - 1, j - 1) - ink_at(image, i + k - 1, j + 1));
            }
            xx += dx * dx;
            xy += dx * dy;
            yy += dy * dy;
        }
    assert_at_least(xx + yy, 1e4);
    return atan2(2 * xy, xx - yy) / 2 + M_PI / 2;
}

static void strokes_follow_the_vector_over_the_pole_and_the_date_line(void **state)
{
    (void)state;
    /* The view, its middle, and the direction of the flow there in degrees. */
    static const struct {
        const char *view, *centre;
        double direction;
    } cases[] = {{"globe", "90,0", 0},   {"globe", "90,45", -45}, {"globe", "-90,45", 45},
                 {"globe", "45,180", 0}, {"globe", "0,90", 90},   {"globe", "45,135", 54.7},
                 {"map", "0,-90", 90}};
    make_rotation();
    for (size_t i = 0; i < 2 * LENGTH_OF(cases); i++) {
        /* The range makes the colour light wherever there is a flow. */
        const picture image =
            plotted("r", "--view", cases[i / 2].view, "--center", cases[i / 2].centre, "--range",
                    "0,0.1", "--vectors", i % 2 ? "arrows" : "streamlines");
        const picture_region area = coloured_region(image, 0);
        const double found =
            stroke_direction(image, (area.left + area.right) / 2, (area.top + area.bottom) / 2);
        assert_close(remainder(found / degree - cases[i / 2].direction, 180), 0, 8);
    }
}

/* Of the arrow at the middle of the picture, which lies across the page. */
typedef struct {
    double length;
    bool rightward;
} arrow_shape;

static arrow_shape middle_arrow(picture image)
{
    const picture_region area = coloured_region(image, 0);
    const size_t x = (area.left + area.right) / 2, y = (area.top + area.bottom) / 2;
    double length = 0, moment = 0;
    for (size_t i = x - 14; i < x + 14; i++) {
        length += ink_at(image, i, y) + ink_at(image, i, y - 1) > 10;
        moment +=
            ((double)i + 0.5 - (double)x) * (ink_at(image, i, y + 1) + ink_at(image, i, y - 2));
    }
    return (arrow_shape){length, moment > 0};
}

static void arrows_have_a_sense_and_one_scale_for_all_frames(void **state)
{
    (void)state;
    make_rotation();
    /* Over the north pole the flow runs toward 90 W. In the first frame it has a third of its last
     * speed. */
    const arrow_shape west =
        middle_arrow(plotted("r", "--view=globe", "--center=90,0", "--range=0,0.1", "--animate"));
    const arrow_shape east =
        middle_arrow(plotted("r", "--view=globe", "--center=90,180", "--range=0,0.1", "--animate"));
    assert_false(west.rightward);
    assert_true(east.rightward);
    assert_close(west.length, 2.5 * 12 / 3, 2);
}

static void the_colour_of_a_vector_is_its_length(void **state)
{
    (void)state;
    make_rotation();
    assert_contains(sphex_ok("plot", "r", "--center", "0,150").err, "r/V_map.png");
    const picture image = read_picture("r/V_map.png");
    const picture_region map = coloured_region(image, 0), bar = coloured_region(image, map.bottom);
    double right = 0, count = 0;
    for (size_t j = map.top; j < map.bottom; j += 7)
        for (size_t i = map.left; i < map.right; i += 7, count++) {
            const double lat = (90 - 180 * fraction(j, map.top, map.bottom)) * degree;
            const double lon = (-30 + 360 * fraction(i, map.left, map.right)) * degree;
            right += fabs(place_on_bar(image, bar, pixel_at(image, i, j)) -
                          hypot(rotation_east(0, lat, lon), rotation_north(0, lat, lon))) < 0.01;
        }
    assert_at_least(right / count, 0.85); /* arrows hide the rest */
    assert_contains(sphex_ok("plot", "r", "--field", "V_east").err, "r/V_east_map.png");
    assert_contains(assert_status(sphex("plot", "r", "--field", "W"), 2).err,
                    "only of V_east, V_north, q, V");
}

static double nearly_constant(double time, double latitude, double longitude)
{
    return 5 + 1e-3 * the_time(time, latitude, longitude);
}

static double not_a_number(double time, double latitude, double longitude)
{
    return NAN * the_time(time, latitude, longitude);
}

static size_t series_height(const char *folder)
{
    return plotted(folder, "--view=series", "--width=600").height;
}

static void the_diagnostics_of_vectors_and_plain_series_are_shown(void **state)
{
    (void)state;
    MAKE_FILE("d/diagnostics.nc", {"steps", 1, the_time}, {"V_rms", 1, the_time},
              {"V_max", 1, nearly_constant}, {"V_error_l2", 1, the_time},
              {"w_rms", 1, not_a_number}, {"w_max", 1, not_a_number}, {"heat", 1, nearly_constant},
              {"T_max", 1, the_time}, {"V_rotational_spectrum", 2, the_time},
              {"V_divergent_spectrum", 2, nearly_constant}, {"w_spectrum", 2, not_a_number});
    MAKE_FILE("five/diagnostics.nc", {"a", 1, the_time}, {"b", 1, the_time}, {"c", 1, the_time},
              {"d", 1, the_time}, {"e", 1, the_time});
    /* heat, T_max, V, w and the error in V */
    assert_int_equal(series_height("d"), series_height("five"));
    assert_at_least((double)plotted("d", "--view=series", "--field=V").height,
                    1.1 * (double)plotted("d", "--view=series", "--field=heat").height);

    const picture both = plotted("d", "--view=spectrum", "--field=V");
    const picture_region frame = framed_region(both), upper = coloured_region(both, frame.top);
    assert_in_range(coloured_region(both, upper.bottom).bottom, upper.bottom + 1, frame.bottom);
    sphex_ok("plot", "d", "--view=spectrum");
    sphex_ok("plot", "d", "--view=spectrum", "--field=w");
    assert_contains(assert_status(sphex("plot", "d", "--view=spectrum", "--field=heat"), 2).err,
                    "only of V, w");
    assert_contains(assert_status(sphex("plot", "d", "--view=series", "--field=q"), 2).err,
                    "V, w, heat, T_max");
}

static void only_a_series_that_hardly_changes_is_shown_as_a_change(void **state)
{
    (void)state;
    MAKE_FILE("steady/diagnostics.nc", {"heat", 1, nearly_constant});
    MAKE_FILE("growing/diagnostics.nc", {"heat", 1, rotation_east});
    /* --field always shows the values. */
    assert_false(same_picture(plotted("steady", "--view=series"),
                              plotted("steady", "--view=series", "--field=heat")));
    assert_true(same_picture(plotted("growing", "--view=series"),
                             plotted("growing", "--view=series", "--field=heat")));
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
        {"arrows or streamlines", "a", "--vectors", "barbs"},
        {"--vectors does not apply", "a", "--view=series", "--vectors=arrows"},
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

static size_t heading_ink(picture image)
{
    size_t count = 0;
    for (size_t y = 0; y + 12 < coloured_region(image, 0).top; y++)
        for (size_t x = 0; x < image.width; x++)
            count += pixel_at(image, x, y)[0] < 255;
    return count;
}

static void without_a_font_pictures_lack_only_their_text(void **state)
{
    (void)state;
    static const char *const fonts[] = {"missing.ttf", "a.cfg", "a"};
    make_run();
    assert_lacks(sphex_ok("plot", "a").err, "warning");
    assert_at_least((double)heading_ink(read_picture("a/preview.png")), 200);
    for (size_t i = 0; i < LENGTH_OF(fonts); i++) {
        const process_options options = {.environment = ARGS(text_of("SPHEX_FONT=%s", fonts[i]))};
        const process_result run =
            process_run(&options, ARGS("run", "a.cfg", "--output", "b", "--overwrite", "--quiet"));
        assert_int_equal(count_occurrences(assert_status(run, 0).err, "fonts-dejavu-core"), 1);
        assert_map_of_u(read_picture("b/preview.png"), -180, 2, 2.75, 5.25);
        assert_int_equal(heading_ink(read_picture("b/preview.png")), 0);

        const process_result plot =
            process_run(&options, ARGS("plot", "b", "--animate", "--quiet"));
        assert_contains(assert_status(plot, 0).err, "install DejaVu Sans (fonts-dejavu-core");
        assert_int_equal(count_occurrences(plot.err, "\n"), 1);
        assert_int_equal(heading_ink(read_picture("b/u_map_animated.png")), 0);
    }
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
        scratch_test(strokes_follow_the_vector_over_the_pole_and_the_date_line),
        scratch_test(arrows_have_a_sense_and_one_scale_for_all_frames),
        scratch_test(the_colour_of_a_vector_is_its_length),
        scratch_test(the_diagnostics_of_vectors_and_plain_series_are_shown),
        scratch_test(only_a_series_that_hardly_changes_is_shown_as_a_change),
        scratch_test(what_does_not_fit_is_mentioned),
        scratch_test(extreme_fields_are_drawn),
        scratch_test(a_run_in_progress_is_drawn),
        scratch_test(mistakes_are_refused_by_name),
        scratch_test(a_failed_write_keeps_the_old_picture),
        scratch_test(without_a_font_pictures_lack_only_their_text),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
