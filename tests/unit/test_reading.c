/* Units and dates in configs, and the warnings about formulas that seldom say what was meant. */
#include <math.h>
#include <stdio.h>
#include <string.h>

#include "models/load.h"
#include "support/support.h"

static const char water[] = "model = \"shallow_water\"; resolution = { degree = 7; };\n"
                            "parameters = { spinup = \"2 days\"; T = 3; };\n"
                            "initial = { u = 0; v = 0; h = 1000; }; time = { end = 100; };\n";
static const char plain[] = "model = \"general\"; resolution = { degree = 7; };\n"
                            "equations = { u = \"0\"; }; initial = { u = 0; };\n"
                            "time = { end = 100; };\n";

static experiment *loaded;
static char said[2 * FAULT_MESSAGE_SIZE]; /* the warnings, or the refusal */

static void keep(void *context, bool warning, const char *text)
{
    (void)context;
    assert_true(warning);
    (void)snprintf(said + strlen(said), sizeof said - strlen(said), "%s\n", text);
}

static int release(void **state)
{
    (void)state;
    experiment_destroy(loaded);
    loaded = NULL;
    return 0;
}

static bool try_load(const char *text, const char *const *overrides)
{
    size_t count = 0;
    while (overrides && overrides[count])
        count++;
    release(NULL);
    *said = '\0';
    fault error = {0};
    if (experiment_parse(text, "case.cfg", count, overrides, &(reporter){keep, NULL}, &loaded,
                         &error))
        return true;
    assert_int_equal(error.kind, FAULT_INPUT);
    keep(NULL, true, error.message);
    return false;
}

static const experiment *load(const char *text, const char *const *overrides)
{
    if (!try_load(text, overrides))
        fail_msg("%s", said);
    return loaded;
}

static void assert_refused(const char *text, const char *const *overrides, const char *cause)
{
    assert_false(try_load(text, overrides));
    assert_contains(said, cause);
}

static double end_of(const char *text)
{
    const double end = load(water, ARGS(text_of("time.end=%s", text)))->time.end;
    assert_string_equal(said, "");
    return end;
}

static double parameter(const char *text)
{
    return load(water, ARGS(text_of("parameters.r=%s", text), "time.end=r"))->time.end;
}

static void times_add_up_and_are_scaled_once(void **state)
{
    (void)state;
    const double day = 86400;
    const struct {
        const char *text;
        double seconds;
    } cases[] = {{"2 years", 730.5 * day},
                 {"3 weeks", 21 * day},
                 {"2 days + 6 h", 2.25 * day},
                 {"spinup + 6 h", 2.25 * day},
                 {"6 h + spinup", 2.25 * day},
                 {"2*spinup s", 4 * day},
                 {"1/4 h", 900},
                 {"2*T days", 6 * day},
                 {"T + 1 days", 4 * day},
                 {"(spinup/1 day) h", 7200},
                 {"1 year/12", 30.4375 * day},
                 {"max(spinup, 3 days)", 3 * day}};
    for (size_t i = 0; i < LENGTH_OF(cases); i++)
        assert_close(end_of(cases[i].text), cases[i].seconds, 0);
    assert_refused(water, ARGS("time.end=2*spinup days"), "has a unit already");
    assert_refused(water, ARGS("time.end=(spinup + 6) h"), "has a unit already");
    assert_refused(water, ARGS("time.end=spinup/2 days"), "this is no time");
    assert_refused(water, ARGS("time.end=1 month"), "no fixed length");
    assert_refused(water, ARGS("time.end=5 km"), "no time");
    assert_true(load(plain, ARGS("time.end=1 day + 1"))->time.in_seconds);
}

static void a_parameter_that_may_be_a_rate_gets_both_readings(void **state)
{
    (void)state;
    assert_close(parameter("1/10 days"), 8640, 1e-9);
    assert_contains(said, "8640, and not 1.15741e-06");
    assert_close(parameter("2*pi/1 day"), 2 * M_PI * 86400, 1e-9);
    assert_contains(said, "542867, and not 7.27221e-05");
    const struct {
        const char *text;
        double value;
    } clear[] = {{"1/(10 days)", 1 / 864000.0},
                 {"(1/10) days", 8640},
                 {"2*3 h", 21600},
                 {"1/(6 h)", 1 / 21600.0},
                 {"spinup > 1 day", 1},
                 {"spinup/(12 h)", 4},
                 {"20 m/s", 20}};
    for (size_t i = 0; i < LENGTH_OF(clear); i++) {
        assert_close(parameter(clear[i].text), clear[i].value, 1e-15 * clear[i].value);
        assert_string_equal(said, "");
    }
    assert_close(parameter("spinup/12 h"), 4, 0);
    assert_contains(said, "is 4 and not 5.184e+07");
    assert_close(load(water, ARGS("parameters.n=spinup/(1 day)", "time.end=n + 1 days"))->time.end,
                 259200, 0);
    assert_close(load(water, ARGS("parameters.L=1000 km", "time.end=L/20/86400 days"))->time.end,
                 5e4, 1e-9);
    assert_close(parameter("10 km/2 h"), 1e4 / 7200, 0);
    assert_close(parameter("3 km^2"), 9e6, 0);
    assert_contains(said, "raises the number too");
}

static void a_unit_that_is_also_a_name_is_refused(void **state)
{
    (void)state;
    const char *const changes[] = {"forcing.h=2 h", "forcing.u=(t > 6 h)", "initial.u=5 km/h",
                                   "parameters.late=t > 6 h", "parameters.sum=u + 2 h"};
    for (size_t i = 0; i < LENGTH_OF(changes); i++)
        assert_refused(water, ARGS(changes[i]), "also a name");
    assert_refused(water, ARGS("parameters.d=2", "time.end=2 d + 1"), "also a name");
    load(water, ARGS("parameters.late=t > 6 hours", "forcing.u=-late*u/5 days"));
    assert_string_equal(said, "");
}

static void an_expansion_keeps_the_meaning_of_a_last_unit(void **state)
{
    (void)state;
    const experiment *setup =
        load(water, ARGS("sphere.rotation=2*pi/1 day", "time.end=1/rotation"));
    assert_close(setup->time.end, 86400 / (2 * M_PI), 1e-9);
    assert_close(load(text_of("%s", setup->expansion), NULL)->time.end, 86400 / (2 * M_PI), 1e-9);
}

static void dates_are_dates_or_are_refused(void **state)
{
    (void)state;
    const struct {
        const char *start, *end, *calendar;
        double days;
    } spans[] = {{"2010-01-10", "2010-01-12", "standard", 2},
                 {"2010-01-10 12:00", "3 days", "standard", 3},
                 {"2012-02-28T18:00:00Z", "2012-03-01T01:00+01:00", "proleptic_gregorian", 1.25},
                 {"2012-02-28", "2012-03", "noleap", 1},
                 {"2011-02-30", "2012-02-30", "360_day", 360}};
    for (size_t i = 0; i < LENGTH_OF(spans); i++) {
        const experiment *setup = load(plain, ARGS(text_of("time.start=%s", spans[i].start),
                                                   text_of("time.end=%s", spans[i].end),
                                                   text_of("time.calendar=%s", spans[i].calendar)));
        assert_true(setup->time.in_seconds && setup->time.start == 0);
        assert_close(setup->time.end, spans[i].days * 86400, 0);
    }
    assert_refused(water, ARGS("time.end=2010-01-10"), "only if time.start is one");
    assert_refused(water, ARGS("time.start=2010-02-30"), "no such day");
    assert_refused(water, ARGS("time.start=2010-01-10", "time.end=2010-13-01"), "no such day");
    assert_refused(water, ARGS("time.start=2010-01-10", "time.end=2010-01-09"), "later than");
    assert_refused(plain, ARGS("time.start=2010-01-10", "time.unit=none"), "always in seconds");
    const char *const elsewhere[] = {
        "time.step=2010-01-10",    "output.every=2010-01",       "checkpoint.every=2010-11",
        "parameters.T=2010-01-10", "time.end=2010/1/10",         "time.start=10-01-2010",
        "seed=2010-01-10",         "forcing.h=(t > 2010-01-10)", "time.end=2010-01-10 + 1 day"};
    for (size_t i = 0; i < LENGTH_OF(elsewhere); i++)
        assert_refused(water, ARGS(elsewhere[i]), "looks like a date");
    load(water, ARGS("time.start=2010-01-10", "time.end=20100112"));
    assert_contains(said, "2010-01-12");
    load(water, ARGS("time.start=2010-01-10", "time.end=2012"));
    assert_contains(said, "2012-01-01");
    load(water, ARGS("time.start=19790101", "time.end=2 years"));
    assert_contains(said, "1979-01-01");
    assert_int_equal(load(water, ARGS("time.calendar=365_day"))->time.calendar, CALENDAR_NO_LEAP);
}

static const char *warnings_about(const char *key, const char *formula)
{
    load(plain, ARGS(text_of("%s=%s", key, formula)));
    return said;
}

static void a_jump_at_the_prime_meridian_is_warned_of(void **state)
{
    (void)state;
    const char *const keys[] = {"initial.u", "equations.u",      "exact.u",
                                "fixed.b",   "output.derived.d", "output.series.s"};
    const char *const jumping[] = {"lon",
                                   "exp(-(lon^2 + (lat - 50*deg)^2)/(2*deg)^2)",
                                   "1e6*z + 1e-3*exp(-(lon/0.3)^2)",
                                   "abs(lon) < 30*deg",
                                   "cos(2.5*lon)",
                                   "lap(x*exp(-lon^2))",
                                   "east(vector(exp(-lon^2), 0) + grad(x))",
                                   "div(exp(-lon^2)*grad(x))"};
    const char *const periodic[] = {"cos(4*lon)",
                                    "exp(-(wrap(lon)/0.3)^2)",
                                    "wrap(lon) > 0",
                                    "exp(-((lon - 90*deg)/(20*deg))^2)",
                                    "exp(-lon^2) + exp(-(lon - 2*pi)^2)",
                                    "min(pi/9, hypot(lon - 3*pi/2, lat - pi/6))",
                                    "lon > 10*deg and lon < 50*deg"};
    for (size_t k = 0; k < LENGTH_OF(keys); k++) {
        for (size_t i = 0; i < LENGTH_OF(jumping); i++)
            if (!strstr(warnings_about(keys[k], jumping[i]), "wrap(lon)"))
                fail_msg("no warning of %s in %s", jumping[i], keys[k]);
        for (size_t i = 0; i < LENGTH_OF(periodic); i++)
            assert_string_equal(warnings_about(keys[k], periodic[i]), "");
    }
    assert_contains(warnings_about("equations.u", "u*exp(-(lon - 3 - t/30)^2*9)"), "jumps");
    load(water, ARGS("coriolis=lon"));
    assert_contains(said, "--set coriolis: lon jumps");
    assert_int_equal(count_occurrences(said, "jumps"), 1);
    assert_string_equal(warnings_about("equations.u", "sin(lon - u - t)"), "");
}

static void a_comparison_that_cannot_hold_is_warned_of(void **state)
{
    (void)state;
    assert_contains(warnings_about("initial.u", "lon < -30*deg"), "holds nowhere");
    assert_contains(said, "wrap(lon)");
    assert_contains(warnings_about("initial.u", "lon/deg > -30"), "holds everywhere");
    assert_contains(warnings_about("initial.u", "abs(lon + 2) < 0.5"), "holds nowhere");
    assert_contains(warnings_about("initial.u", "heaviside(-1 - lon)"), "same everywhere");
    assert_contains(warnings_about("equations.u", "if(abs(lat) > 30, u, 0)"), "radians");
    assert_contains(warnings_about("initial.u", "distance(0, 0) < 500 km"), "holds everywhere");
    assert_contains(warnings_about("initial.u", "min(0.1, (lon + pi/2)^2 + lat^2)"), "wrap(lon)");
    assert_string_equal(warnings_about("initial.u", "wrap(lon) < -30*deg"), "");
    assert_string_equal(warnings_about("initial.u", "lon >= 0 and lat <= 90*deg"), "");
    assert_string_equal(warnings_about("equations.u", "(u > z + 2) + (t > 1000)"), "");
}

static void noise_in_an_equation_is_called_frozen(void **state)
{
    (void)state;
    assert_contains(warnings_about("equations.u", "lap(noise(20))"), "frozen");
    load(water, ARGS("forcing.h=noise(5)"));
    assert_contains(said, "forcing.h: noise(1, 5) in an equation is frozen");
    load(plain, ARGS("fixed.bumps=noise(5)", "equations.u=bumps", "initial.u=noise(5)"));
    assert_string_equal(said, "");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(times_add_up_and_are_scaled_once),
        cmocka_unit_test(a_parameter_that_may_be_a_rate_gets_both_readings),
        cmocka_unit_test(a_unit_that_is_also_a_name_is_refused),
        cmocka_unit_test(an_expansion_keeps_the_meaning_of_a_last_unit),
        cmocka_unit_test(dates_are_dates_or_are_refused),
        cmocka_unit_test(a_jump_at_the_prime_meridian_is_warned_of),
        cmocka_unit_test(a_comparison_that_cannot_hold_is_warned_of),
        cmocka_unit_test(noise_in_an_equation_is_called_frozen),
    };
    return cmocka_run_group_tests(tests, NULL, release);
}
