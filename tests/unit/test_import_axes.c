/* The dimensions beyond the map: times, selections and series. Dates are cftime's where it has
 * them. */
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

enum { POINTS = 8 };

static void start_file(void)
{
    (void)unlink("a.nc");
    map_add_axis("a.nc", "lat", NC_FLOAT, NULL, NUMBERS(-45, 45));
    map_add_axis("a.nc", "lon", NC_FLOAT, NULL, NUMBERS(0, 90, 180, 270));
}

/* Each map holds its own index. */
static void add_field(const char *dimensions, size_t maps)
{
    double *values = scratch_memory(maps * POINTS * sizeof *values);
    for (size_t p = 0; p < maps * POINTS; p++)
        values[p] = floor((double)p / POINTS);
    map_add_variable("a.nc", "u", NC_FLOAT, dimensions, values);
}

static void write_axis(nc_type type, const char *units, size_t count, const double *values)
{
    start_file();
    map_add_axis("a.nc", "t", type, units, count, values);
    add_field("t lat lon", count);
}

static const experiment_data plain = {.variable = "u", .file = "a.nc", .where = "here"};
static const experiment_data followed = {
    .variable = "u", .file = "a.nc", .where = "here", .follow = "t"};

/* The summary, or the refusal after "refused: ". */
static const char *outcome(experiment_data request)
{
    import_field field;
    fault error;
    if (!import_read(&request, &field, &error))
        return text_of("refused: %s", error.message);
    const char *text = text_of("map %g: %s", field.grid.values[0], field.summary.data);
    import_release(&field);
    return text;
}

static const char *chosen(experiment_selection selection)
{
    experiment_data request = plain;
    selection.dimension = "t";
    request.select = &selection;
    request.select_count = 1;
    return outcome(request);
}

static const char *by_index(size_t index)
{
    return chosen((experiment_selection){.index = index});
}

static const char *by_value(double value)
{
    return chosen((experiment_selection){.kind = BY_VALUE, .value = value});
}

static const char *by_date(const char *text)
{
    experiment_selection selection = {.kind = BY_DATE};
    assert_true(date_parse(text, &selection.when));
    return chosen(selection);
}

static import_series *opened(const experiment_data *request)
{
    import_series *series;
    fault error;
    if (!import_open(request, &series, &error))
        fail_msg("%s", error.message);
    return series;
}

static void assert_offsets(bool in_seconds, size_t count, const double *offsets)
{
    import_series *series = opened(&followed);
    const import_times *times = import_series_times(series);
    assert_int_equal(times->in_seconds, in_seconds);
    assert_int_equal(times->count, count);
    for (size_t k = 0; k < count; k++)
        assert_close(times->offsets[k], offsets[k], 0);
    import_close(series);
}

static const char *unfollowed(experiment_data request)
{
    import_series *series;
    fault error;
    assert_false(import_open(&request, &series, &error));
    assert_null(series);
    return text_of("%s", error.message);
}

/* ---- Selections ---- */

static void times_are_read_in_every_unit_and_calendar(void **state)
{
    (void)state;
    const struct {
        const char *units, *calendar, *date;
        double value;
        nc_type type;
    } cases[] = {
        {"hours since 1-1-1 00:00:0.0", NULL, "2000-01-01", 17522904, NC_DOUBLE},
        {"hours since 1-1-1 00:00:0.0", "proleptic_gregorian", "2000-01-03", 17522904, NC_INT},
        {"hour since 0000-01-01 00:00:00", NULL, "0000-01-16 06:00:00", 366, NC_DOUBLE},
        {"seconds since 1970-01-01", "gregorian", "2023-11-15", 1700006400, NC_INT64},
        {"milliseconds since 1970-01-01", NULL, "2023-11-15 00:00:01", 1700006401e3, NC_INT64},
        {"nanoseconds since 1970-01-01", NULL, "2023-11-15 00:00:01", 1700006401e9, NC_INT64},
        {"days since 2001-1-1", "360_day", "2001-02-30", 59, NC_SHORT},
        {"Days since 1850-1-1", "NOLEAP", "2000-03-01", 54809, NC_FLOAT},
        {"days since 1899-1-1", "julian", "1902-12-31", 1460, NC_INT},
        {"days since -4713-01-01 12:00", NULL, "2000-01-01 12:00:00", 2451545, NC_DOUBLE},
        {"days since 1900-1-1", NULL, "2009-07-08 01:00:00", 40000 + 1.0 / 24, NC_FLOAT},
        {"days since 1900", NULL, "2009-07-08", 40000, NC_INT},
        {"min since 1992-10-8 15:15:42.5 -6:00", NULL, "1992-10-08 21:16:42.500000", 1, NC_INT},
        {"months since 1958-1-1", NULL, "1959-02-01", 13, NC_INT},
        {"months since 1960-01-01", "360", "1960-02-16", 1.5, NC_FLOAT},
        {"months since 2000-01-31", NULL, "2000-02-29", 1, NC_INT},
        {"months since 2000-01-01", NULL, "1999-11-01", -2, NC_INT},
        {"years since 1900-07-01", NULL, "2001-07-01", 101, NC_INT},
        {"day as %Y%m%d.%f", NULL, "2000-02-29 08:00:00", 20000229 + 1.0 / 3, NC_DOUBLE},
    };
    for (size_t c = 0; c < LENGTH_OF(cases); c++) {
        write_axis(cases[c].type, cases[c].units, NUMBERS(0, cases[c].value));
        if (cases[c].calendar)
            map_set_text("a.nc", "t", "calendar", cases[c].calendar);
        const char *expected = text_of("map 1: u[t = %s] from", cases[c].date);
        assert_contains(by_date(cases[c].date), expected);
        assert_contains(by_value(cases[c].value), expected);
        assert_contains(by_index(1), expected);
    }
}

static void a_day_or_a_month_names_the_one_record_in_it(void **state)
{
    (void)state;
    write_axis(NC_DOUBLE, "days since 2000-11-01", NUMBERS(0, 0.5, 14.25, 14.75, 45.5, 61, 92.5));
    assert_contains(by_date("2000-11-01"), "map 0:");
    assert_contains(by_date("2000-12"), "map 4: u[t = 2000-12-16 12:00:00]");
    assert_contains(by_date("2000-12-16"), "map 4:");
    assert_contains(by_date("2000-12-16T13:00+01"), "map 4:");
    assert_contains(by_date("2000-11-15"), "has 2 entries within 2000-11-15, the first at index 2");
    assert_contains(by_date("2000-12-16 00:00"),
                    "the nearest are 2000-11-15 18:00:00 and 2000-12-16 12:00:00");
    assert_contains(by_date("2000-12-31"), "no entry at 2000-12-31;");
    assert_contains(by_date("1999-05"), "no entry at 1999-05; the nearest is 2000-11-01");
    assert_contains(by_date("2001-02-29"), "standard calendar, in which there is no 2001-02-29");
    assert_contains(by_value(2000), "nearest is 92.5 days since 2000-11-01 (2001-02-01 12:00:00)");
}

static void an_axis_without_dates_says_why(void **state)
{
    (void)state;
    write_axis(NC_INT, "days since 2000-01-01", NUMBERS(3, 4));
    map_set_text("a.nc", "t", "calendar", "none");
    assert_contains(by_date("2000-01-04"), "no dates, as its calendar is 'none'");
    assert_contains(by_value(4), "map 1: u[t = 4 days since 2000-01-01]");
    assert_offsets(true, NUMBERS(0, 86400));
    write_axis(NC_INT, "days since 2001-02-29", NUMBERS(3, 4));
    assert_contains(by_date("2001-03-04"), "counts from '2001-02-29', which is no date");
    write_axis(NC_INT, "hours", NUMBERS(3, 4));
    assert_contains(by_date("2000-01-04"),
                    "its units are 'hours'; choose by a number, as in at = { t = 3; };");
    assert_offsets(true, NUMBERS(0, 3600));
}

static void values_are_matched_within_their_rounding(void **state)
{
    (void)state;
    write_axis(NC_FLOAT, "sigma", NUMBERS(0.995, 0.1, 0, 0.7, 0.7));
    assert_contains(by_value(0.1), "map 1: u[t = 0.1 sigma]");
    assert_contains(by_value(0), "map 2:");
    assert_contains(by_value(0.100001), "the nearest are 0.1 sigma and 0.7 sigma");
    assert_contains(by_value(0.7), "2 entries at 0.7");
    write_axis(NC_DOUBLE, NULL, NUMBERS((double)0.995F, 1700000000));
    assert_contains(by_value(0.995), "map 0:");
    assert_contains(by_value(1700000001), "refused");

    const double scale = 990.0 / 65532; /* 1000, 500 and 10, as ncpdq packs them */
    write_axis(NC_SHORT, "hPa", NUMBERS(32766, round(-5 / scale), -32766));
    map_set_numbers("a.nc", "t", "scale_factor", NC_FLOAT, NUMBERS(scale));
    map_set_numbers("a.nc", "t", "add_offset", NC_FLOAT, NUMBERS(505));
    assert_contains(by_value(500), "map 1: u[t = 500 hPa]");
    assert_contains(by_value(10), "map 2: u[t = 10 hPa]");
    assert_contains(by_value(500.1), "the nearest are 500 hPa and 1000 hPa");
}

static void the_summary_names_every_further_coordinate(void **state)
{
    (void)state;
    start_file();
    map_add_axis("a.nc", "t", NC_INT, NULL, NUMBERS(1, 2, 3));
    map_add_axis("a.nc", "height", NC_FLOAT, "m", NUMBERS(2));
    map_add_dimension("a.nc", "member", 1);
    map_add_axis("a.nc", "season", NC_STRING, NULL, 1, NULL);
    int file, id;
    assert_int_equal(nc_open("a.nc", NC_WRITE, &file), NC_NOERR);
    assert_int_equal(nc_inq_varid(file, "season", &id), NC_NOERR);
    assert_int_equal(nc_put_var_string(file, id, (const char *[]){"DJF"}), NC_NOERR);
    assert_int_equal(nc_close(file), NC_NOERR);
    add_field("t height member season lat lon", 3);
    assert_contains(by_index(1), "map 1: u[t = 2, height = 2 m, member = index 0, season = 'DJF']");
    assert_contains(by_value(1), "map 0:");
    assert_contains(by_index(3), "use at");
    assert_contains(outcome(plain), "from 1 to 3; choose one, as in at = { t = 1; };");
    assert_lacks(outcome(plain), "follow");

    write_axis(NC_INT, "days since 2000-01-01", NUMBERS(14, 45));
    assert_contains(outcome(plain), "at = { t = \"2000-01-15\"; };");
    assert_contains(outcome(plain), "follow = \"t\";");
}

static void a_listed_coordinate_serves_a_bare_dimension(void **state)
{
    (void)state;
    start_file();
    map_add_dimension("a.nc", "t", 2);
    add_field("t lat lon", 2);
    map_add_variable("a.nc", "valid", NC_INT, "t", (const double[]){6, 12});
    map_set_text("a.nc", "valid", "units", "hours since 2000-01-01");
    assert_contains(by_value(1), "'t' has no coordinate, so choose an index from 0 to 1");
    assert_lacks(outcome(plain), " at = ");
    assert_offsets(false, NUMBERS(0, 1));
    map_set_text("a.nc", "u", "coordinates", "lat valid");
    assert_contains(by_date("2000-01-01 12:00"), "map 1:");
}

/* ERA5 has its last months under expver 5, and all before under 1. */
static void an_empty_slice_is_never_filled(void **state)
{
    (void)state;
    start_file();
    map_add_axis("a.nc", "t", NC_INT, "days since 2020-01-01", NUMBERS(0, 1, 2));
    map_add_axis("a.nc", "expver", NC_INT, NULL, NUMBERS(1, 5));
    double values[6 * POINTS];
    for (size_t p = 0; p < LENGTH_OF(values); p++)
        values[p] = (const double[]){7, NAN, 8, NAN, NAN, 9}[p / POINTS];
    map_add_variable("a.nc", "u", NC_FLOAT, "t expver lat lon", values);
    assert_contains(by_index(0), "at = { expver = 1; }; or, by index, select = { expver = 0; };");
    assert_contains(by_index(2), "at = { expver = 5; }; or, by index, select = { expver = 1; };");

    const experiment_selection select[] = {{"expver", .index = 0}, {"t", .index = 2}};
    experiment_data request = plain;
    request.select = select;
    request.select_count = 2;
    for (int fill = 0; fill < 2; fill++) {
        request.has_fill = fill;
        assert_contains(outcome(request), "all of its 8 points are missing");
        assert_contains(outcome(request), "there is data with at = { expver = 5; };");
        assert_lacks(outcome(request), "fill");
    }

    request.select_count = 1;
    request.follow = "t";
    import_series *series = opened(&request);
    import_field field = {0};
    fault error;
    assert_true(import_read_record(series, 1, &field, &error));
    assert_false(import_read_record(series, 2, &field, &error));
    assert_null(field.grid.values);
    assert_contains(error.message,
                    "here: a.nc: variable 'u'[t = 2020-01-03, expver = 1], record 2");
    import_close(series);
}

/* ---- Series ---- */

static void offsets_land_on_the_times_that_were_meant(void **state)
{
    (void)state;
    double days[100], seconds[100];
    const double starts[] = {0, 365, 40000};
    for (size_t trial = 0; trial < 4 * LENGTH_OF(starts); trial++) {
        const double per_day = trial / 2 % 2 ? 96 : 24;
        for (size_t k = 0; k < LENGTH_OF(days); k++) {
            days[k] = starts[trial / 4] + (double)(k + 1) * (1 / per_day);
            seconds[k] = 86400 / per_day * (double)k;
        }
        write_axis(trial % 2 ? NC_FLOAT : NC_DOUBLE, "days since 1900-1-1", LENGTH_OF(days), days);
        assert_offsets(true, LENGTH_OF(days), seconds);
    }
    write_axis(NC_FLOAT, "days", NUMBERS(0, 7.0 / 86400, 1 + 7.0 / 86400));
    assert_offsets(true, NUMBERS(0, 7, 86407));
    write_axis(NC_DOUBLE, "s", NUMBERS(0, 0x1p-30, 0.25, 1 + 0x1p-20));
    assert_offsets(true, NUMBERS(0, 0x1p-30, 0.25, 1 + 0x1p-20));
    write_axis(NC_INT, "months since 2000-01-01", NUMBERS(0, 1, 2));
    assert_offsets(true, NUMBERS(0, 31 * 86400, 60 * 86400));
    write_axis(NC_INT, "month", NUMBERS(1, 7));
    assert_offsets(false, NUMBERS(0, 6));
    write_axis(NC_FLOAT, NULL, NUMBERS(0, 0.1, 0.3));
    assert_offsets(false, NUMBERS(0, 0.1, 0.3));
}

static void a_falling_axis_is_served_in_rising_order(void **state)
{
    (void)state;
    write_axis(NC_INT, "days since 2001-01-01", NUMBERS(62, 60, 59));
    map_set_text("a.nc", "t", "calendar", "360_day");
    assert_offsets(true, NUMBERS(0, 86400, 3 * 86400));
    import_series *series = opened(&followed), *other = opened(&followed);
    import_close(other);
    const import_times *times = import_series_times(series);
    assert_true(times->dated && times->kind == CALENDAR_360_DAY);
    assert_string_equal(date_text(times->first, false).text, "2001-02-30");
    import_field field = {0};
    fault error;
    for (size_t record = 0; record < 3; record++) {
        assert_true(import_read_record(series, record, &field, &error));
        assert_close(field.grid.samples.values[POINTS - 1], 2 - (double)record, 0);
    }
    import_close(series);
    assert_contains(field.summary.data, "u[t = 2001-03-03] from a.nc: 2 x 4");
    import_release(&field);
}

static void what_cannot_be_followed_is_refused(void **state)
{
    (void)state;
    write_axis(NC_DOUBLE, "days", NUMBERS(0, 2, 1, 3));
    assert_contains(unfollowed(followed), "not monotonic: 1 days at index 2 comes after 2 days");
    write_axis(NC_DOUBLE, NULL, NUMBERS(3, 2, 2));
    assert_contains(unfollowed(followed), "not monotonic: 2 at index 2");
    write_axis(NC_DOUBLE, "days", NUMBERS(0, NC_FILL_DOUBLE, 2));
    assert_contains(unfollowed(followed), "index 1 is missing");
    assert_contains(by_index(1), "map 1: u[t = index 1]");
    write_axis(NC_DOUBLE, "years since 2000-1-1", NUMBERS(0, 1e300));
    assert_contains(unfollowed(followed), "is no time");
    experiment_data request = followed;
    request.follow = "lon";
    assert_contains(unfollowed(request), "follow names 'lon', which is an axis of the map");
    request.follow = "time";
    assert_contains(unfollowed(request), "the dimensions are t, lat, lon");
}

/* netCDF itself would go on, and read zeros. */
static void a_file_that_shrinks_while_it_is_followed_is_refused(void **state)
{
    (void)state;
    write_map("a.nc", &(map_layout){.nlat = 6, .nlon = 12, .times = 3}, map_scalar);
    const experiment_data request = {
        .variable = "field", .file = "a.nc", .where = "here", .follow = "time"};
    import_series *series = opened(&request);
    assert_int_equal(truncate("a.nc", 1000), 0);
    fault error;
    assert_false(import_read_record(series, 2, &(import_field){0}, &error));
    assert_contains(error.message, "truncated");
    import_close(series);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        scratch_test(times_are_read_in_every_unit_and_calendar),
        scratch_test(a_day_or_a_month_names_the_one_record_in_it),
        scratch_test(an_axis_without_dates_says_why),
        scratch_test(values_are_matched_within_their_rounding),
        scratch_test(the_summary_names_every_further_coordinate),
        scratch_test(a_listed_coordinate_serves_a_bare_dimension),
        scratch_test(an_empty_slice_is_never_filled),
        scratch_test(offsets_land_on_the_times_that_were_meant),
        scratch_test(a_falling_axis_is_served_in_rising_order),
        scratch_test(what_cannot_be_followed_is_refused),
        scratch_test(a_file_that_shrinks_while_it_is_followed_is_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
