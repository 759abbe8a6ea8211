/* Colour maps, axes, text and the sampling of a field. */
#include "support/support.h"

#include <math.h>
#include <netcdf.h>
#include <string.h>

#include "plot/font.h"
#include "plot/labels.h"
#include "plot/raster.h"

typedef struct {
    double lightness, a, b;
} cielab;

static double linear_light(uint8_t channel)
{
    const double c = channel / 255.0;
    return c < 0.04045 ? c / 12.92 : pow((c + 0.055) / 1.055, 2.4);
}

/* The CIE's space is not the one in which the maps are built. None of their colours is dark enough
 * for its linear part. */
static cielab to_cielab(rgb_colour colour)
{
    const double r = linear_light(colour.red), g = linear_light(colour.green);
    const double b = linear_light(colour.blue);
    const double x = cbrt((0.4124 * r + 0.3576 * g + 0.1805 * b) / 0.9505);
    const double y = cbrt(0.2126 * r + 0.7152 * g + 0.0722 * b);
    const double z = cbrt((0.0193 * r + 0.1192 * g + 0.9505 * b) / 1.089);
    return (cielab){116 * y - 16, 500 * (x - y), 200 * (y - z)};
}

static double lightness_at(const colour_scale *scale, double value)
{
    return to_cielab(colour_of(scale, value)).lightness;
}

static void assert_even_lightness(const colour_scale *scale, double dark, double light)
{
    const size_t steps = 8;
    const double mean = (lightness_at(scale, light) - lightness_at(scale, dark)) / (double)steps;
    assert_at_least(mean, 8);
    for (size_t i = 0; i < steps; i++) {
        const double step = (light - dark) / (double)steps, from = dark + (double)i * step;
        assert_close(lightness_at(scale, from + step) - lightness_at(scale, from), mean,
                     0.2 * mean);
    }
}

static void lightness_changes_evenly(void **state)
{
    (void)state;
    colour_scale scale;
    colour_scale_fix(&scale, 2, 3);
    assert_even_lightness(&scale, 2, 3);
    colour_scale_fix(&scale, -1, 1);
    assert_even_lightness(&scale, -1, 0);
    assert_even_lightness(&scale, 1, 0);
}

static void zero_is_neutral_between_blue_and_red(void **state)
{
    (void)state;
    colour_scale scale;
    colour_scale_fix(&scale, -1, 4);
    const cielab zero = to_cielab(colour_of(&scale, 0));
    assert_at_most(hypot(zero.a, zero.b), 1);
    assert_at_most(to_cielab(colour_of(&scale, -1)).b, -10);
    assert_at_least(to_cielab(colour_of(&scale, 1)).a, 10);
    assert_close(lightness_at(&scale, -1), lightness_at(&scale, 1), 3);
}

static void the_range_suits_the_field(void **state)
{
    (void)state;
    static const double cases[][4] = {{-1, 3, -3, 3},
                                      {2, 5, 2, 5},
                                      {-5, -2, -5, -2},
                                      {-0.01, 1, 0, 1},
                                      {0, 0, -1, 1},
                                      {INFINITY, -INFINITY, -1, 1},
                                      {100, 100, 99.9995, 100.0005}};
    for (size_t i = 0; i < LENGTH_OF(cases); i++) {
        colour_scale scale;
        colour_scale_fit(&scale, cases[i][0], cases[i][1]);
        assert_close(scale.low, cases[i][2], 1e-12);
        assert_close(scale.high, cases[i][3], 1e-12);
        assert_close(lightness_at(&scale, INFINITY), lightness_at(&scale, scale.high), 0);
        assert_int_equal(colour_of(&scale, NAN).red, COLOUR_MISSING.red);
    }
}

static double value_of_label(const char *text)
{
    const size_t minus = strlen("−");
    return strncmp(text, "−", minus) == 0 ? -strtod(text + minus, NULL) : strtod(text, NULL);
}

static void tick_labels_give_their_values(void **state)
{
    (void)state;
    test_random random = {7};
    for (size_t trial = 0; trial < 2000; trial++) {
        const double size = pow(10, random_uniform(&random, -200, 200));
        const double low = size * random_normal(&random);
        const double high = low + size * pow(10, random_uniform(&random, -9, 1));
        plot_axis axis;
        axis_linear(&axis, low, high, 7);
        assert_in_range(axis.tick_count, 2, 8);
        for (size_t i = 0; i < axis.tick_count; i++) {
            assert_close(axis_fraction(&axis, axis.ticks[i]), 0.5, 0.50001);
            assert_close(value_of_label(axis.labels[i].text) * pow(10, axis.exponent),
                         axis.ticks[i], 1e-5 * (high - low));
        }
    }
}

static void labels_read_well(void **state)
{
    (void)state;
    plot_axis axis;
    axis_linear(&axis, -1.5e-4, 1.5e-4, 7);
    assert_string_equal(axis.labels[0].text, "−1.5");
    assert_string_equal(axis_caption(&axis, "spin", "m2 s-1").text, "spin (10⁻⁴ m² s⁻¹)");
    assert_string_equal(axis_caption(&axis, "u", "1").text, "u (×10⁻⁴)");
    axis_logarithmic(&axis, 3e-13, 0.2, 6);
    assert_int_equal(axis.tick_count, 6);
    assert_string_equal(axis.labels[0].text, "10⁻¹²");
    assert_close(axis.ticks[0], 1e-12, 1e-26);
    assert_string_equal(label_longitude(270).text, "90°W");
    assert_string_equal(label_latitude(-30).text, "30°S");
    assert_string_equal(label_time(129600, time_unit_for(518400, true)).text, "t = 1.5 days");
    assert_string_equal(label_time(7200, time_unit_for(7200, true)).text, "t = 2 h");
    assert_string_equal(label_time(7200, time_unit_for(7200, false)).text, "t = 7200");
}

enum { SHEET_WIDTH = 200, SHEET_HEIGHT = 48, SHEET_BYTES = 3 * SHEET_WIDTH * SHEET_HEIGHT };

static const uint8_t *lettering(font_style style, double x, const char *text)
{
    canvas image;
    arena pool = {0};
    fault error;
    typeface *font = font_open(NULL, &error);
    assert_non_null(font);
    assert_true(canvas_create(&image, SHEET_WIDTH, SHEET_HEIGHT, &pool));
    style.size = 16;
    font_draw(font, &image, style, (canvas_point){x, 24}, text);
    assert_true(font_check(font, &error));
    font_close(font);
    const uint8_t *copy = memcpy(scratch_memory(SHEET_BYTES), image.pixels, SHEET_BYTES);
    arena_release(&pool);
    return copy;
}

static const uint8_t *plain(const char *text)
{
    return lettering((font_style){0}, 10, text);
}

typedef struct {
    double left, top, right, bottom, amount;
} ink_extent;

/* The sheet is black, so ink is lighter. */
static ink_extent ink_of(const uint8_t *sheet)
{
    ink_extent ink = {INFINITY, INFINITY, 0, 0, 0};
    for (size_t y = 0; y < SHEET_HEIGHT; y++)
        for (size_t x = 0; x < SHEET_WIDTH; x++)
            if (sheet[3 * (y * SHEET_WIDTH + x)] > COLOUR_INK.red / 2)
                ink = (ink_extent){fmin(ink.left, (double)x), fmin(ink.top, (double)y),
                                   fmax(ink.right, (double)x + 1), (double)y + 1, ink.amount + 1};
    return ink;
}

static void latin_greek_and_cyrillic_letters_all_differ(void **state)
{
    (void)state;
    static const char *const letters[] = {"?", " ", "a", "é", "ř", "ζ", "ψ", "Ω", "ж", "Я", "∇"};
    for (size_t i = 0; i < LENGTH_OF(letters); i++)
        for (size_t j = 0; j < i; j++)
            assert_memory_not_equal(plain(letters[i]), plain(letters[j]), SHEET_BYTES);
}

static void text_has_its_size_place_and_style(void **state)
{
    (void)state;
    const ink_extent left = ink_of(plain("HH"));
    assert_close(left.top, 16, 1);
    assert_close(left.bottom, 32, 0);
    assert_close(left.left, 11, 1);
    const ink_extent middle = ink_of(lettering((font_style){.alignment = ALIGN_CENTRE}, 99, "HH"));
    assert_close((middle.left + middle.right) / 2, 99, 1);
    assert_close(ink_of(lettering((font_style){.alignment = ALIGN_RIGHT}, 99, "HH")).right, 98, 1);
    assert_at_least(ink_of(lettering((font_style){.bold = true}, 10, "HH")).amount,
                    1.25 * left.amount);
    assert_at_most(ink_of(lettering((font_style){.halo = true}, 10, "HH")).top, left.top - 2);

    const ink_extent power = ink_of(plain("⁻⁴"));
    assert_close(power.bottom, 24, 1);
    assert_close(power.bottom - power.top, 12, 1);
    /* Kerning draws A and V together, three times in one word and once in the other. */
    assert_at_most(ink_of(plain("AVAV")).right, ink_of(plain("AAVV")).right - 2);
}

static void odd_text_stays_in_its_room(void **state)
{
    (void)state;
    assert_memory_equal(plain("a\xff世\nb"), plain("a?? b"), SHEET_BYTES);
    const char *title = "A title that is far too long for the room it has";
    assert_memory_equal(lettering((font_style){.room = 92}, 10, title), plain("A title..."),
                        SHEET_BYTES);
    assert_close(ink_of(lettering((font_style){0}, -50, title)).right, SHEET_WIDTH, 10);
}

static bool finds_font(const char *system_folder, fault *error)
{
    typeface *font = font_open(system_folder, error);
    const bool found = font != NULL;
    font_close(font);
    return found;
}

static void the_font_is_sought_in_the_usual_places(void **state)
{
    (void)state;
    const char *real = SPHEX_FONT_FILE;
    if (!file_exists(real))
        skip();
    fault error;
    assert_false(unsetenv("SPHEX_FONT") || setenv("HOME", "home", 1) ||
                 setenv("CONDA_PREFIX", "conda", 1));
    write_text("system/TTF/DejaVuSans.ttf", "A damaged file does not end the search.");
    static const char *const places[] = {"system/dejavu", "conda/fonts", "home/.local/share/fonts"};
    for (size_t i = 0; i < LENGTH_OF(places); i++) {
        assert_false(finds_font("system", &error));
        assert_contains(error.message, "install DejaVu Sans (fonts-dejavu-core");
        copy_file(real, text_of("%s/DejaVuSans.ttf", places[i]));
        assert_true(finds_font("system", &error));
        remove_tree(places[i]);
    }
    assert_false(setenv("SPHEX_FONT", real, 1));
    assert_true(finds_font("system", &error));
    assert_false(unsetenv("SPHEX_FONT"));
}

static double smooth_field(double latitude, double longitude)
{
    const double lat = latitude * M_PI / 180, lon = longitude * M_PI / 180;
    return cos(lat) * cos(lon - 1) + sin(lat);
}

static double smooth_wind(double latitude, double longitude)
{
    return sin(latitude * M_PI / 180) * cos(longitude * M_PI / 180);
}

/* Stripes from one column to the next, which a coarser picture must average away. */
static double striped_field(double latitude, double longitude)
{
    return smooth_field(latitude, longitude) + cos(longitude * M_PI * 2);
}

typedef double (*surface)(double latitude, double longitude);

static void write_field(size_t rows, size_t columns, surface field, const char *standard_name)
{
    double *values = scratch_memory(rows * columns * sizeof *values);
    for (size_t j = 0; j < rows; j++)
        for (size_t i = 0; i < columns; i++)
            values[j * columns + i] = field(-90 + ((double)j + 0.5) * 180 / (double)rows,
                                            (double)i * 360 / (double)columns);
    int file = 0, time = 0, id = 0, shape[3];
    assert_false(nc_create("fields.nc", NC_CLOBBER, &file) || nc_def_dim(file, "time", 1, shape) ||
                 nc_def_dim(file, "lat", rows, shape + 1) ||
                 nc_def_dim(file, "lon", columns, shape + 2) ||
                 nc_def_var(file, "time", NC_DOUBLE, 1, shape, &time) ||
                 nc_def_var(file, "f_north", NC_DOUBLE, 3, shape, &id) ||
                 nc_put_att_text(file, id, "standard_name", strlen(standard_name), standard_name) ||
                 nc_enddef(file) || nc_put_var_double(file, time, &(double){0}) ||
                 nc_put_var_double(file, id, values) || nc_close(file));
}

/* With it, the field is a component of the vector f. Returns nonzero on failure. */
static int add_partner(void)
{
    int file = 0, id = 0;
    return nc_open("fields.nc", NC_WRITE, &file) || nc_redef(file) ||
           nc_def_var(file, "f_east", NC_DOUBLE, 3, (const int[]){0, 1, 2}, &id) || nc_close(file);
}

static double sampling_error(size_t most_rows, surface exact)
{
    plot_data data;
    field_raster raster;
    fault error;
    assert_true(plot_data_open(".", "fields.nc", &data, &error));
    assert_true(raster_create(&raster, &data, plot_data_find(&data, PLOT_DATA_FIELD, "f_north", ""),
                              most_rows, &error));
    assert_true(raster_load(&raster, 0, &error));
    double largest = 0;
    for (int latitude = -90; latitude <= 90; latitude++)
        for (int longitude = -360; longitude <= 360; longitude += 3) {
            const double off =
                cabs(raster_value(&raster, latitude, longitude) - exact(latitude, longitude));
            assert_true(isfinite(off));
            largest = fmax(largest, fabs(off));
        }
    plot_data_close(&data);
    return largest;
}

static void sampling_is_smooth_over_the_poles_and_the_seam(void **state)
{
    (void)state;
    write_field(16, 32, smooth_field, "");
    assert_at_most(sampling_error(100, smooth_field), 1e-3);
    write_field(15, 31, smooth_field, "");
    assert_at_most(sampling_error(100, smooth_field), 1e-3);
    write_field(16, 32, smooth_wind, "northward_wind");
    assert_at_most(sampling_error(100, smooth_wind), 1e-3);
    write_field(16, 32, smooth_wind, "");
    assert_at_least(sampling_error(100, smooth_wind), 0.1);
    assert_false(add_partner());
    assert_at_most(sampling_error(100, smooth_wind), 1e-3);
    write_field(1, 1, smooth_field, "");
    assert_at_most(sampling_error(100, smooth_field), 2);
}

static void a_fine_grid_is_averaged(void **state)
{
    (void)state;
    write_field(360, 720, striped_field, "");
    assert_at_most(sampling_error(60, smooth_field), 1e-3);
    write_field(360, 720, smooth_field, "");
    assert_at_most(sampling_error(77, smooth_field), 2e-3);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(lightness_changes_evenly),
        cmocka_unit_test(zero_is_neutral_between_blue_and_red),
        cmocka_unit_test(the_range_suits_the_field),
        cmocka_unit_test(tick_labels_give_their_values),
        cmocka_unit_test(labels_read_well),
        scratch_test(latin_greek_and_cyrillic_letters_all_differ),
        scratch_test(text_has_its_size_place_and_style),
        scratch_test(odd_text_stays_in_its_room),
        scratch_test(the_font_is_sought_in_the_usual_places),
        scratch_test(sampling_is_smooth_over_the_poles_and_the_seam),
        scratch_test(a_fine_grid_is_averaged),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
