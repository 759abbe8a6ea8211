/* Calendars, against values from cftime 1.6.7 and against a count of one day after another. */
#include "base/calendar.h"
#include "support/support.h"

static date parsed(const char *text)
{
    date when;
    assert_true(date_parse(text, &when));
    return when;
}

/* cftime.num2date(days, "days since 0001-01-01", calendar) */
static void days_fall_where_cftime_puts_them(void **state)
{
    (void)state;
    const double days[] = {59, 36583, 577736, 577737, 693654, 730179, 766700};
    const char *const dates[CALENDAR_COUNT][LENGTH_OF(days)] = {
        {"0001-03-01", "0101-03-01", "1582-10-16", "1582-10-17", "1900-03-01", "2000-03-01",
         "2100-02-26"},
        {"0001-03-01", "0101-02-28", "1582-10-04", "1582-10-15", "1900-02-27", "2000-02-28",
         "2100-02-24"},
        {"0001-03-01", "0101-02-28", "1582-10-04", "1582-10-05", "1900-02-15", "2000-02-15",
         "2100-02-11"},
        {"0001-03-01", "0101-03-25", "1583-11-03", "1583-11-04", "1901-06-04", "2001-06-29",
         "2101-07-20"},
        {"0001-02-29", "0100-12-15", "1579-07-07", "1579-07-08", "1896-03-25", "1996-01-10",
         "2095-10-23"},
        {"0001-02-30", "0102-08-14", "1605-10-27", "1605-10-28", "1927-10-25", "2029-04-10",
         "2130-09-21"}};
    const date origin = parsed("1-1-1");
    for (calendar kind = 0; kind < CALENDAR_COUNT; kind++)
        for (size_t k = 0; k < LENGTH_OF(days); k++) {
            assert_string_equal(date_text(date_add(kind, origin, 86400 * days[k]), false).text,
                                dates[kind][k]);
            assert_close(date_difference(kind, parsed(dates[kind][k]), origin), 86400 * days[k], 0);
        }
}

static long month_length(calendar kind, long year, long month)
{
    static const long lengths[] = {31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31};
    const bool julian = kind == CALENDAR_JULIAN || (kind == CALENDAR_STANDARD && year < 1582);
    const bool leap = year % 4 == 0 && (julian || year % 100 != 0 || year % 400 == 0);
    if (kind == CALENDAR_360_DAY)
        return 30;
    return lengths[month - 1] +
           (month == 2 && kind != CALENDAR_NO_LEAP && (leap || kind == CALENDAR_ALL_LEAP));
}

static void every_day_follows_the_one_before(void **state)
{
    (void)state;
    const date origin = {.year = -450, .month = 1, .day = 1};
    for (calendar kind = 0; kind < CALENDAR_COUNT; kind++) {
        double seconds = 0;
        for (date when = origin; when.year < 2450; when.year++)
            for (when.month = 1; when.month <= 12; when.month++)
                for (when.day = 0; when.day <= 32; when.day++) {
                    const bool dropped = kind == CALENDAR_STANDARD && when.year == 1582 &&
                                         when.month == 10 && when.day > 4 && when.day < 15;
                    const bool exists = when.day >= 1 && !dropped &&
                                        when.day <= month_length(kind, when.year, when.month);
                    assert_true(date_exists(kind, when) == exists);
                    if (!exists)
                        continue;
                    const date found = date_add(kind, origin, seconds + 0.5);
                    assert_true(found.year == when.year && found.month == when.month &&
                                found.day == when.day && found.seconds == 0.5);
                    assert_true(date_difference(kind, when, origin) == seconds);
                    seconds += 86400;
                }
    }
}

static void dates_are_read_as_people_and_files_write_them(void **state)
{
    (void)state;
    const char *const cases[][2] = {
        {"2010-01", "2010-01-01"},
        {" 2010-1-10 ", "2010-01-10"},
        {"1-1-1 00:00:0.0", "0001-01-01"},
        {"2010-01-10T12:30Z", "2010-01-10 12:30:00"},
        {"2010-01-10 6", "2010-01-10 06:00:00"},
        {"2010-01-10 24:00", "2010-01-11"},
        {"1970-01-01 00:00:00 UTC", "1970-01-01"},
        {"1970-01-01 00:00:00.250000000001", "1970-01-01 00:00:00.250000"},
        {"1900-01-01 00:00:00 0:00", "1900-01-01"},
        {"2010-01-01T03:00+0530", "2009-12-31 21:30:00"},
        {"1992-10-8 15:15:42.5 -6:00", "1992-10-08 21:15:42.500000"},
        {"2010-01-10 23:59:59.9999999", "2010-01-10 23:59:59.999999"},
        {"-44-03-15", "-0044-03-15"},
    };
    for (size_t c = 0; c < LENGTH_OF(cases); c++)
        assert_string_equal(
            date_text(date_add(CALENDAR_PROLEPTIC, parsed(cases[c][0]), 0), false).text,
            cases[c][1]);
    assert_string_equal(date_text(parsed("2010-01-10"), true).text, "2010-01-10 00:00:00");
    assert_true(date_add(CALENDAR_JULIAN, parsed("2010-01-10"), -1e-20).seconds < 86400);
    assert_int_equal(parsed("2010-01").precision, TO_THE_MONTH);
    assert_int_equal(parsed("2010-01-10").precision, TO_THE_DAY);
    assert_int_equal(parsed("2010-01-10 00:00").precision, TO_THE_SECOND);

    const char *const others[] = {"",
                                  "2010",
                                  "10-3",
                                  "2010-1",
                                  "2010-01-10 days",
                                  "2010-01-10T",
                                  "2010-01-10 25:00",
                                  "2010-01-10 12:60",
                                  "2010-01-10 12:00 +",
                                  "2010-01-100",
                                  "2010-01-1012",
                                  "2010/01/10",
                                  "2010-01-10 1210"};
    for (size_t c = 0; c < LENGTH_OF(others); c++)
        if (date_parse(others[c], &(date){0}))
            fail_msg("'%s' passed for a date", others[c]);
}

static void calendars_have_all_their_names(void **state)
{
    (void)state;
    const char *const names[CALENDAR_COUNT] = {
        "proleptic_gregorian", "Gregorian", "JULIAN", "365_day", "366_day", "360_day"};
    calendar found;
    for (calendar kind = 0; kind < CALENDAR_COUNT; kind++)
        assert_true(calendar_named(names[kind], &found) && found == kind);
    assert_true(calendar_named("no_leap", &found) && found == CALENDAR_NO_LEAP);
    assert_false(calendar_named("none", &found));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(days_fall_where_cftime_puts_them),
        cmocka_unit_test(every_day_follows_the_one_before),
        cmocka_unit_test(dates_are_read_as_people_and_files_write_them),
        cmocka_unit_test(calendars_have_all_their_names),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
