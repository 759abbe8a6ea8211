/* sphex plot --stream, on files that are made here from known functions. */
#include "support/pictures.h"

#include <math.h>
#include <netcdf.h>
#include <string.h>

static const double degree = M_PI / 180, day = 86400;

/* ---- Making files ---- */

typedef struct {
    const char *name;
    size_t records;      /* a day apart: instants from 0, and statistics from day 1 */
    const char *methods; /* of a statistic */
    const char *epoch;
    struct {
        const char *name;
        size_t length;
    } across[2]; /* the dimensions after time */
} stream_form;

static void put_text(int file, int id, const char *name, const char *text)
{
    assert_false(text && nc_put_att_text(file, id, name, strlen(text), text));
}

/* Adds a variable over the named dimensions. */
static void put(const stream_form *form, const char *name, const char *const *over,
                const double *values)
{
    int file = 0, id = 0, rank = 0, dimensions[3];
    size_t count[3];
    assert_false(nc_open(text_of("s/%s.nc", form->name), NC_WRITE, &file) || nc_redef(file));
    for (; over[rank]; rank++)
        assert_false(nc_inq_dimid(file, over[rank], &dimensions[rank]) ||
                     nc_inq_dimlen(file, dimensions[rank], &count[rank]));
    assert_false(nc_def_var(file, name, NC_DOUBLE, rank, dimensions, &id));
    if (strcmp(over[0], "time") == 0)
        count[0] = form->records;
    if (strcmp(name, "time") == 0) {
        put_text(file, id, "units",
                 text_of("seconds since %s", form->epoch ? form->epoch : "2000-01-01 00:00:00"));
        put_text(file, id, "calendar", "noleap");
    } else if (rank > 1 && strcmp(name, "time_bnds") != 0) {
        put_text(file, id, "cell_methods", form->methods);
    }
    assert_false(nc_enddef(file) ||
                 nc_put_vara_double(file, id, (size_t[]){0, 0, 0}, count, values) ||
                 nc_close(file));
}

static double *numbers(size_t count)
{
    return scratch_memory((count + 1) * sizeof(double));
}

static void begin_stream(const stream_form *form)
{
    int file = 0, id = 0;
    make_folder("s");
    assert_false(nc_create(text_of("s/%s.nc", form->name), NC_CLOBBER, &file) ||
                 nc_def_dim(file, "time", NC_UNLIMITED, &id) || nc_def_dim(file, "bnds", 2, &id));
    for (size_t i = 0; i < 2 && form->across[i].name; i++)
        assert_false(nc_def_dim(file, form->across[i].name, form->across[i].length, &id));
    put_text(file, NC_GLOBAL, "title", "Made by the tests");
    put_text(file, NC_GLOBAL, "stream", form->name);
    assert_false(nc_close(file));
    double *time = numbers(form->records), *bounds = numbers(2 * form->records);
    for (size_t r = 0; r < form->records; r++) {
        bounds[2 * r + 1] = time[r] = day * (double)(r + (form->methods != NULL));
        bounds[2 * r] = time[r] - day;
    }
    put(form, "time", ARGS("time"), time);
    if (form->methods)
        put(form, "time_bnds", ARGS("time", "bnds"), bounds);
}

enum { ROWS = 10, COLUMNS = 24 };
typedef enum { CENTRED, POLES, GAUSS } row_kind;

static const double *latitudes_of(row_kind kind)
{
    static const double roots[] = {0.1488743390, 0.4333953941, 0.6794095683, 0.8650633667,
                                   0.9739065285};
    double *lat = numbers(ROWS);
    for (size_t j = 0; j < ROWS; j++)
        lat[j] = kind == CENTRED ? 180 * ((double)j + 0.5) / ROWS - 90
                 : kind == POLES ? 180 * (double)j / (ROWS - 1) - 90
                 : j < ROWS / 2  ? -asin(roots[ROWS / 2 - 1 - j]) / degree
                                 : asin(roots[j - ROWS / 2]) / degree;
    return lat;
}

/* From -1.5 to 1.5, and another unit higher in each record. */
static double wave(double record, double lat, double lon)
{
    return record + sin(lat * degree) + cos(lat * degree) * sin(lon * degree);
}

/* With one column, a zonal mean. */
static void make_waves(const char *name, size_t records, row_kind kind, size_t columns,
                       const char *methods, const char *const *variables)
{
    const char *lon = columns > 1 ? "lon" : NULL;
    const stream_form form = {name, records, methods, NULL, {{"lat", ROWS}, {lon, columns}}};
    const double *lat = latitudes_of(kind);
    double *values = numbers(records * ROWS * columns), *next = values;
    for (size_t r = 0; r < records; r++)
        for (size_t j = 0; j < ROWS; j++)
            for (size_t i = 0; i < columns; i++)
                *next++ = wave((double)r, lat[j], 360 * (double)i / (double)columns);
    begin_stream(&form);
    put(&form, "lat", ARGS("lat"), lat);
    for (; *variables; variables++)
        put(&form, *variables, ARGS("time", "lat", lon), values);
}

/* ---- Reading pictures ---- */

/* Of a point in a region, given as fractions from its left and from its bottom. */
static const uint8_t *pixel_in(picture image, picture_region area, double across, double up)
{
    return pixel_at(image, area.left + (size_t)(across * (double)(area.right - area.left)),
                    area.bottom - 1 - (size_t)(up * (double)(area.bottom - area.top)));
}

static double shown_at(picture image, double across, double up)
{
    const picture_region area = framed_region(image);
    return place_on_bar(image, coloured_region(image, area.bottom),
                        pixel_in(image, area, across, up));
}

static const char *refusal(process_result result)
{
    return assert_status(result, 2).err;
}

/* ---- Grids and zonal means ---- */

static void rows_stand_at_their_latitudes(void **state)
{
    (void)state;
    for (row_kind kind = CENTRED; kind <= GAUSS; kind++) {
        make_waves("fields", 4, kind, COLUMNS, NULL, ARGS("q"));
        const picture image = plotted("s", "--stream=fields", "--range=1.5,4.5");
        assert_true(same_picture(image, plotted("s", "--range=1.5,4.5")));
        const picture_region map = framed_region(image), bar = coloured_region(image, map.bottom);
        for (size_t j = map.top; j < map.bottom; j += 8)
            for (size_t i = map.left; i < map.right; i += 37)
                assert_close(1.5 + 3 * place_on_bar(image, bar, pixel_at(image, i, j)),
                             wave(3, 90 - 180 * fraction(j, map.top, map.bottom),
                                  360 * fraction(i, map.left, map.right) - 180),
                             0.018);
    }
}

static void a_statistic_is_named_with_its_interval(void **state)
{
    (void)state;
    make_waves("means", 4, POLES, COLUMNS, "time: mean", ARGS("V_east", "V_north"));
    assert_contains(sphex_ok("plot", "s", "--stream=means").err,
                    "s/means_V_map.png (mean, t = 3 to 4 days)");
    static const char *const times[][2] = {
        {"2 days", "1 to 2"}, {"2.2 days", "2 to 3"}, {"0", "0 to 1"}};
    for (size_t i = 0; i < LENGTH_OF(times); i++)
        assert_contains(
            sphex_ok("plot", "s", "--stream=means", "--width=320", "--time", times[i][0]).err,
            times[i][1]);

    static const char *const others[] = {"variance", "minimum", "maximum"};
    for (size_t i = 0; i < LENGTH_OF(others); i++) {
        make_waves("other", 4, POLES, COLUMNS, text_of("time: %s", others[i]),
                   ARGS("V_east", "V_north"));
        assert_contains(sphex_ok("plot", "s", "--stream=other", "--view=globe", "--width=320").err,
                        text_of("s/other_V_east_globe.png (%s, t = 3 to 4 days)", others[i]));
        assert_contains(refusal(sphex("plot", "s", "--stream=other", "--field=V")),
                        "only of V_east, V_north");
    }
}

static void a_dated_run_is_labelled_with_dates(void **state)
{
    (void)state;
    stream_form form = {"q", 2, NULL, "2012-02-28 06:00:00", {{"lat", 1}, {"lon", 1}}};
    begin_stream(&form);
    put(&form, "q", ARGS("time", "lat", "lon"), (double[]){1, 1});
    assert_contains(sphex_ok("plot", "s", "--stream=q").err, "(2012-03-01 06:00)");
    const picture dated = read_picture("s/q_q_map.png");
    form.epoch = NULL;
    begin_stream(&form);
    put(&form, "q", ARGS("time", "lat", "lon"), (double[]){1, 1});
    assert_false(same_picture(dated, plotted("s", "--stream=q")));

    form.epoch = "2012-02-28 06:00:00";
    form.methods = "time: maximum";
    begin_stream(&form);
    put(&form, "q", ARGS("time", "lat", "lon"), (double[]){1, 2});
    assert_contains(sphex_ok("plot", "s", "--stream=q", "--time=2012-03-01", "--width=320").err,
                    "(maximum, 2012-02-28 06:00 to 2012-03-01 06:00)");
}

static void zonal_means_run_over_time_and_latitude(void **state)
{
    (void)state;
    make_waves("few", 4, GAUSS, 1, "longitude: mean time: mean", ARGS("u"));
    assert_contains(sphex_ok("plot", "s", "--stream=few").err,
                    "few_u_diagram.png (mean over each 1 day");
    const picture means = read_picture("s/few_u_diagram.png");
    const double top = sin(latitudes_of(GAUSS)[ROWS - 1] * degree);
    for (size_t k = 0; k < 20; k++) {
        const double across = ((double)k + 0.5) / 20, up = 0.15 + 0.035 * (double)(7 * k % 20);
        assert_close((3 + top) * (2 * shown_at(means, across, up) - 1),
                     wave(floor(4 * across), 180 * up - 90, 0), 0.05);
    }

    /* Instants are joined, and those that are closer than pixels leave no gaps. */
    for (size_t records = 3; records < 4000; records *= 1000) {
        const stream_form form = {"many", records, NULL, NULL, {{"lat", 1}}};
        double *values = numbers(records);
        for (size_t r = 0; r < records; r++)
            values[r] = 1 + (double)r / (double)(records - 1) +
                        (records > 3 ? 0.1 - 0.2 * (double)(r % 2) : 0);
        begin_stream(&form);
        put(&form, "u", ARGS("time", "lat"), values);
        const picture image = plotted("s", "--stream=many", "--range=1,2");
        for (size_t k = 1; k < 50; k++)
            assert_close(shown_at(image, (double)k / 50, 0.5), (double)k / 50, 0.02);
    }
}

static void one_record_of_zonal_means_is_a_profile(void **state)
{
    (void)state;
    make_waves("one", 1, POLES, 1, NULL, ARGS("u"));
    assert_contains(sphex_ok("plot", "s", "--stream=one").err, "s/one_u_profile.png");
    make_waves("jets", 4, POLES, 1, NULL, ARGS("u"));
    assert_contains(sphex_ok("plot", "s", "--stream=jets", "--animate").err, "(4 frames");
    const picture image = plotted("s", "--stream=jets", "--time=2 days", "--range=0,4");
    const picture_region frame = framed_region(image);
    const double *lat = latitudes_of(POLES);
    for (size_t j = 1; j + 1 < ROWS; j++) {
        const double across = (lat[j] + 90) / 180, up = wave(2, lat[j], 0) / 4;
        assert_true(is_coloured(pixel_in(image, frame, across, up)));
        assert_false(is_coloured(pixel_in(image, frame, across, up + 0.02)));
    }
}

/* ---- Points and coefficients ---- */

/* Station i rises from i to i + 1. */
static void make_stations(size_t count, double first_latitude)
{
    const stream_form form = {"stations", 2, NULL, NULL, {{"point", count}}};
    double *lat = numbers(count), *lon = numbers(count), *values = numbers(2 * count);
    for (size_t i = 0; i < count; i++) {
        lat[i] = first_latitude - 1.25 * (double)i;
        lon[i] = 180 + 33.3 * (double)i;
        values[i] = (double)i;
        values[count + i] = (double)i + 1;
    }
    begin_stream(&form);
    put(&form, "lat", ARGS("point"), lat);
    put(&form, "lon", ARGS("point"), lon);
    for (const char *const *name = ARGS("h", "V_east", "V_north"); *name; name++)
        put(&form, *name, ARGS("time", "point"), values);
}

static void each_station_has_a_curve_and_its_place(void **state)
{
    (void)state;
    make_stations(3, 90);
    const picture image = plotted("s", "--stream=stations", "--field=h");
    const picture_region frame = framed_region(image);
    for (size_t i = 0; i < 3; i++) {
        /* The axis has a margin of 6 % at each end, and the legend a line for each 1.6 ems. */
        const uint8_t *curve = pixel_in(image, frame, 0.3, (((double)i + 0.3) / 3 + 0.06) / 1.12);
        const uint8_t *key =
            pixel_at(image, frame.right + 22, frame.top + (size_t)(9.6 + 19.2 * (double)i));
        assert_true(is_coloured(key));
        for (size_t c = 0; c < 3; c++)
            assert_close(curve[c], key[c], 45);
    }
    const size_t two = plotted("s", "--stream=stations", "--field=V", "--view=series").height;
    assert_contains(sphex_ok("plot", "s", "--stream=stations").err, "s/stations_series.png");
    assert_int_equal(read_picture("s/stations_series.png").height, two + 23 * 12);

    make_stations(3, 80);
    assert_false(same_picture(image, plotted("s", "--stream=stations", "--field=h")));
    make_stations(7, 80);
    assert_int_equal(plotted("s", "--stream=stations", "--field=h").height, two);
    make_stations(100, 80);
    assert_contains(sphex_ok("plot", "s", "--stream=stations", "--field=h", "--width=320").err,
                    "first 96 of 100 stations");
}

/* Amplitudes of 1e-4, but 1 at degree 5, order 2, and 1e-2 at the last degree and order. */
static void make_harmonics(size_t last, const char *methods)
{
    const size_t count = (last + 1) * (last + 2) / 2;
    const stream_form form = {"waves", 1, methods, NULL, {{"harmonic", count}, {"part", 2}}};
    double *degrees = numbers(count), *orders = numbers(count), *values = numbers(2 * count);
    for (size_t m = 0, k = 0; m <= last; m++)
        for (size_t l = m; l <= last; l++, k++) {
            const double amplitude = l == 5 && m == 2 ? 1 : m == last ? 1e-2 : 1e-4;
            degrees[k] = (double)l;
            orders[k] = (double)m;
            values[2 * k] = amplitude * (methods ? 0.5 : m == last ? 0 : -0.6);
            values[2 * k + 1] = amplitude * (methods ? 0.5 : m == last ? 1 : 0.8);
        }
    begin_stream(&form);
    put(&form, "degree", ARGS("harmonic"), degrees);
    put(&form, "order", ARGS("harmonic"), orders);
    put(&form, "V_curl", ARGS("time", "harmonic", "part"), values);
}

static void amplitudes_stand_at_their_order_and_degree(void **state)
{
    (void)state;
    make_harmonics(9, NULL);
    assert_contains(sphex_ok("plot", "s", "--stream=waves").err, "s/waves_V_curl_amplitudes.png");
    const picture image = read_picture("s/waves_V_curl_amplitudes.png");
    assert_close(shown_at(image, 0.25, 0.55), 1, 0.01);
    assert_close(shown_at(image, 0.95, 0.95), 0.5, 0.01);
    assert_close(shown_at(image, 0.35, 0.55), 0, 0.01);
    assert_false(is_coloured(pixel_in(image, framed_region(image), 0.55, 0.25)));
    assert_close(shown_at(plotted("s", "--stream=waves", "--range=0,2"), 0.25, 0.55), 0.5, 0.01);
    make_harmonics(9, "time: variance");
    assert_close(shown_at(plotted("s", "--stream=waves", "--range=0,2"), 0.25, 0.55), 0.5, 0.01);

    /* A peak is not lost among more degrees than pixels. */
    make_harmonics(599, NULL);
    assert_close(shown_at(plotted("s", "--stream=waves", "--width=320"), 2.5 / 600, 5.5 / 600), 1,
                 0.01);
}

/* ---- Particles ---- */

/* Over a field that is pale yellow with --range=-9,-8. */
static void make_particles(size_t records, size_t count, const double *lat, const double *lon)
{
    const stream_form form = {"floats", records, NULL, NULL, {{"particle", count}}};
    make_waves("fields", 2, CENTRED, COLUMNS, NULL, ARGS("q"));
    begin_stream(&form);
    put(&form, "lat", ARGS("time", "particle"), lat);
    put(&form, "lon", ARGS("time", "particle"), lon);
}

static bool is_ink(const uint8_t *pixel)
{
    return pixel[0] < 110;
}

static bool inked_near(picture image, picture_region area, double across, double up)
{
    bool found = false;
    for (int i = -1; i <= 1; i++)
        for (int j = -1; j <= 1; j++)
            found |= is_ink(pixel_in(image, area, across + 0.001 * i, up + 0.002 * j));
    return found;
}

static bool on_map(picture image, double lat, double lon)
{
    return inked_near(image, framed_region(image), 0.5 + lon / 360, 0.5 + lat / 180);
}

static void tracks_cross_the_date_line_and_the_poles(void **state)
{
    (void)state;
    /* Along the equator over 180, along it over 0, and over the north pole. */
    make_particles(3, 3, (double[]){0, 0, 50, 0, 0, 70, 0, 0, 60},
                   (double[]){130, 330, 40, 160, 350, 40, 220, 20, 220});
    const picture map = plotted("s", "--stream=floats", "--range=-9,-8");
    for (int lon = -175; lon < 180; lon += 10) {
        assert_int_equal(on_map(map, 0, lon), lon > 130 || lon < -140 || (lon > -30 && lon < 20));
        for (int lat = 55; lat < 90; lat += 15)
            assert_int_equal(on_map(map, lat, lon + 5 * (lon < 170)),
                             lon == 35 || (lon == -145 && lat > 60));
    }
    const picture early = plotted("s", "--stream=floats", "--range=-9,-8", "--time=1 day");
    assert_true(on_map(early, 0, 150) && on_map(early, 65, 40));
    assert_false(on_map(early, 0, 170) || on_map(early, 80, 40));
    assert_true(on_map(plotted("s", "--stream=floats", "--range=-9,-8", "--center=0,180"), 0, 0));

    /* From above, the third runs straight up the page. From below it is hidden. */
    const picture above =
        plotted("s", "--stream=floats", "--range=-9,-8", "--view=globe", "--center=90,40");
    const picture below =
        plotted("s", "--stream=floats", "--range=-9,-8", "--view=globe", "--center=-90,40");
    const picture_region globe = coloured_region(above, 0);
    for (int k = -6; k <= 6; k++) {
        const double y = 0.1 * k + 0.02;
        assert_int_equal(inked_near(above, globe, 0.5, 0.5 + y / 2), y < 0.5);
        assert_false(inked_near(below, globe, 0.5, 0.5 + y / 2));
    }
}

static void tracks_lie_over_the_nearest_field(void **state)
{
    (void)state;
    make_particles(3, 1, (double[]){60, 60, 60}, (double[]){0, 10, 20});
    static const char *const times[] = {"0", "1 day", "2 days"};
    for (size_t i = 0; i < LENGTH_OF(times); i++)
        assert_close(
            shown_at(plotted("s", "--stream=floats", "--range=0,2", "--time", times[i]), 0.75, 0.5),
            i == 0 ? 0.5 : 1, 0.01);
    assert_contains(sphex_ok("plot", "s", "--stream=floats", "--animate").err,
                    "s/floats_q_map_animated.png (3 frames");
    assert_contains(refusal(sphex("plot", "s", "--stream=floats", "--field=w")),
                    "s/fields.nc has no map of 'w'");
}

static void a_crowd_shows_where_it_is_and_leaves_the_field_in_view(void **state)
{
    (void)state;
    enum { RECORDS = 12, COUNT = 100000 };
    double *lat = numbers(RECORDS * COUNT), *lon = numbers(RECORDS * COUNT);
    for (size_t r = 0; r < RECORDS; r++)
        for (size_t i = 0; i < COUNT; i++) { /* north of 30 S, and turning eastward */
            lat[r * COUNT + i] = asin(1.5 * ((double)i + 0.5) / COUNT - 0.5) / degree;
            lon[r * COUNT + i] = fmod(137.50776405 * (double)i + 20 * (double)r, 360);
        }
    make_particles(RECORDS, COUNT, lat, lon);
    assert_contains(sphex_ok("plot", "s", "--stream=floats", "--range=-9,-8").err,
                    "100000 of 100000 particles, and the tracks of 200 over their last 57 degrees");
    const picture image = read_picture("s/floats_q_map.png");
    const picture_region map = framed_region(image);
    const uint8_t *bare = pixel_in(image, map, 0.5, 0.05);
    double marked[2] = {0, 0}, inked = 0;
    for (size_t k = 0; k < 10000; k++)
        for (size_t north = 0; north < 2; north++) {
            const uint8_t *pixel = pixel_in(image, map, (double)k / 10000,
                                            0.35 * (double)north + 0.003 * (double)(k % 100));
            marked[north] += memcmp(pixel, bare, 3) != 0;
            inked += is_ink(pixel);
        }
    assert_close(marked[0], 0, 0);
    assert_at_least(marked[1], 7000);
    assert_in_range((size_t)inked, 300, 2000);
}

/* ---- Mistakes ---- */

static void mistakes_are_refused_by_name(void **state)
{
    (void)state;
    static const char *const mistakes[][3] = {
        {"only empty, falling, fields, floats, jets, stations, waves; did you mean 'jets'?",
         "jest"},
        {"no stream 'diagnostics'", "diagnostics"},
        {"with no folder", "../s/jets"},
        {"with no folder", "jets.nc"},
        {"s/empty.nc holds no record yet", "empty"},
        {"cannot read s/broken.nc", "broken"},
        {"latitudes of s/falling.nc do not rise", "falling"},
        {"a map or a globe", "fields", "--view=series"},
        {"a map or a globe", "floats", "--view=spectrum"},
        {"--view does not apply", "jets", "--view=globe"},
        {"--center does not apply", "jets", "--center=0,0"},
        {"no diagram of 'w', only of u\n", "jets", "--field=w"},
        {"from t = 0 days to t = 2 days", "jets", "--time=9 days"},
        {"--time does not apply", "stations", "--time=0"},
        {"--animate does not apply", "stations", "--animate"},
        {"--view does not apply", "stations", "--view=map"},
        {"only of h, V_east, V_north\n", "stations", "--field=w"},
        {"--vectors does not apply", "waves", "--vectors=arrows"},
        {"only of V_curl", "waves", "--field=V"},
    };
    make_particles(1, 1, (double[]){0}, (double[]){0});
    make_waves("jets", 2, POLES, 1, "longitude: mean time: mean", ARGS("u"));
    make_waves("empty", 0, POLES, COLUMNS, "time: mean", ARGS("u"));
    make_stations(1, 0);
    make_harmonics(2, NULL);
    const stream_form form = {"falling", 1, NULL, NULL, {{"lat", 2}}};
    begin_stream(&form);
    put(&form, "lat", ARGS("lat"), (double[]){45, -45});
    put(&form, "u", ARGS("time", "lat"), (double[]){1, 2});
    copy_file("s/jets.nc", "s/diagnostics.nc");
    write_text("s/broken.nc", "This is no netCDF file, though it has the name of one.");
    for (size_t i = 0; i < LENGTH_OF(mistakes); i++)
        assert_contains(refusal(sphex("plot", "s", "--stream", mistakes[i][1], mistakes[i][2])),
                        mistakes[i][0]);
    assert_contains(refusal(sphex("plot", "nowhere", "--stream=jets")), "not the folder of a run");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        scratch_test(rows_stand_at_their_latitudes),
        scratch_test(a_statistic_is_named_with_its_interval),
        scratch_test(a_dated_run_is_labelled_with_dates),
        scratch_test(zonal_means_run_over_time_and_latitude),
        scratch_test(one_record_of_zonal_means_is_a_profile),
        scratch_test(each_station_has_a_curve_and_its_place),
        scratch_test(amplitudes_stand_at_their_order_and_degree),
        scratch_test(tracks_cross_the_date_line_and_the_poles),
        scratch_test(tracks_lie_over_the_nearest_field),
        scratch_test(a_crowd_shows_where_it_is_and_leaves_the_field_in_view),
        scratch_test(mistakes_are_refused_by_name),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
