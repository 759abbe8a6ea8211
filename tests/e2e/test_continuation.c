/* sphex steady --vary */
#include <lapacke.h>
#include <math.h>
#include <signal.h>

#include "support/steady.h"

static const double *column(const char *name)
{
    return read_variable("a/branch.nc", name).values;
}

static size_t point_count(void)
{
    return read_dimension("a/branch.nc", "point");
}

/* The place of one of the points that have this mark, of which there must be `count`. */
static size_t marked(const char *name, size_t which, size_t count)
{
    const variable_data marks = read_variable("a/branch.nc", name);
    size_t seen = 0, place = 0;
    for (size_t i = 0; i < marks.count; i++)
        if (marks.values[i] == 1 && seen++ == which)
            place = i;
    assert_int_equal(seen, count);
    return place;
}

static const char *const cubic =
    "parameters = { p = -1; }; equations = { u = \"lap(u) + p + u - u^3\"; };\n"
    "initial = { u = \"-1.5 + 0.1*x\"; };";

static void hysteresis_has_two_folds(void **state)
{
    (void)state;
    write_system(4, cubic);
    assert_contains(sphex_ok("steady", "a.cfg", "--vary", "parameters.p=-1:1", "--output", "a").out,
                    "leaves the range");
    const double *p = column("parameter"), *u = column("u_mean"), *growth = column("growth_rate");
    const size_t count = point_count(), first = marked("fold", 0, 2), second = marked("fold", 1, 2);
    assert_true(p[0] == -1 && p[count - 1] == 1);
    assert_close(p[first], 2 / sqrt(27), 1e-12);
    assert_close(p[second], -2 / sqrt(27), 1e-12);
    assert_close(u[first], -1 / sqrt(3), 1e-9);
    assert_int_equal(marked("stability_change", 1, 2), second);
    for (size_t i = 0; i < count; i++) {
        assert_close(p[i] + u[i] - pow(u[i], 3), 0, 1e-10);
        assert_close(growth[i], 1 - 3 * u[i] * u[i], 1e-9);
        assert_true(i == 0 || u[i] > u[i - 1]);
        assert_close(column("stable")[i], i <= first || i >= second, 0);
    }
    assert_true(file_exists("a/branch.png"));
    assert_close(read_last("a/diagnostics.nc", "u_mean"), u[0], 0);

    /* A point's file is a checkpoint, with the point's own parameter. */
    const char *file = text_of("a/points/%04zu.nc", first + 2);
    sphex_ok("steady", file, "--output", "b");
    assert_close(read_last("b/diagnostics.nc", "u_mean"), u[first + 2], 1e-10);
    sphex_ok("resume", file, "--output", "c");
    assert_close(read_last("c/diagnostics.nc", "u_mean"), u[first + 2], 1e-9);

    copy_folder("a", "d");
    sphex_ok("steady", "a.cfg", "--output", "a", "--overwrite");
    assert_lacks(folder_listing("a"), "branch");
    assert_lacks(folder_listing("a"), "points");
    sphex_ok("resume", "c", "--from", "initial", "--output", "d", "--overwrite");
    assert_string_equal(folder_listing("d"), folder_listing("c"));
}

/* ((1 - z^2) u')' - u + p (1 + z/2) exp(u) = 0 by collocation at Chebyshev points, with no
 * harmonics: p for a given u(1). */
static double collocated_parameter(double top)
{
    enum { N = 20, SIZE = N + 1 };
    double u[SIZE] = {0}; /* Chebyshev coefficients, then p */
    u[0] = top;
    u[N] = 0.3;
    for (size_t iteration = 0; iteration < 12; iteration++) {
        double matrix[SIZE][SIZE] = {{0}}, right[SIZE] = {[N] = -top};
        for (size_t i = 0; i < N; i++) {
            const double angle = M_PI * ((double)i + 0.5) / N, z = cos(angle);
            double value = 0;
            for (size_t k = 0; k < N; k++)
                value += u[k] * cos((double)k * angle);
            matrix[i][N] = (1 + z / 2) * exp(value);
            right[i] = u[N] * matrix[i][N];
            for (size_t k = 0; k < N; k++) {
                const double n = (double)k;
                const double linear =
                    -(n * n + 1) * cos(n * angle) - n * sin(n * angle) / tan(angle);
                matrix[i][k] = linear + u[N] * matrix[i][N] * cos(n * angle);
                right[i] += linear * u[k];
            }
            matrix[N][i] = 1;
            right[N] += u[i];
        }
        lapack_int pivots[SIZE];
        assert_int_equal(
            LAPACKE_dgesv(LAPACK_ROW_MAJOR, SIZE, 1, matrix[0], SIZE, pivots, right, 1), 0);
        for (size_t k = 0; k < SIZE; k++)
            u[k] -= right[k];
    }
    return u[N];
}

static void a_fold_that_is_not_uniform_agrees_with_collocation(void **state)
{
    (void)state;
    double low = 0.5, high = 2;
    while (high - low > 1e-7) {
        const double a = low + (high - low) / 3, b = high - (high - low) / 3;
        *(collocated_parameter(a) < collocated_parameter(b) ? &low : &high) =
            collocated_parameter(a) < collocated_parameter(b) ? a : b;
    }
    const char *const axes[] = {"z", "(2*x + y - 2*z)/3"};
    for (size_t i = 0; i < LENGTH_OF(axes); i++) {
        write_system(11, text_of("parameters = { p = 0; }; initial = { u = 0; };\n"
                                 "equations = { u = \"lap(u) - u + p*(1 + %s/2)*exp(u)\"; };",
                                 axes[i]));
        sphex_ok("steady", "a.cfg", "--vary", "parameters.p=0.3:0.5", "--step", "0.3", "--output",
                 "a", "--overwrite");
        const size_t fold = marked("fold", 0, 1);
        assert_close(column("parameter")[fold], collocated_parameter(low), 1e-11);
        assert_close(column("growth_rate")[fold], 0, 1e-8);
        assert_close(column("parameter")[point_count() - 1], 0.3, 0);
    }
}

static void a_circle_closes(void **state)
{
    (void)state;
    write_system(2, "parameters = { p = 0.3; }; equations = { u = \"1 - p^2 - u^2\"; };\n"
                    "initial = { u = 1; };");
    /* There is no steady state at FROM, so it starts at the config's value. */
    assert_contains(
        sphex_ok("steady", "a.cfg", "--vary", "parameters.p=-2:2", "--step", "0.2", "--output", "a")
            .out,
        "closes");
    const double *p = column("parameter"), *u = column("u_mean");
    assert_close(p[marked("fold", 0, 2)], 1, 1e-12);
    assert_close(p[marked("fold", 1, 2)], -1, 1e-12);
    assert_close(p[0], 0.3, 1e-5);
    assert_close(p[point_count() - 1], p[0], 1e-5);
    assert_close(u[point_count() - 1], u[0], 1e-5);
}

static void a_start_inside_the_range_gives_the_whole_branch_in_order(void **state)
{
    (void)state;
    write_system(2, cubic);
    sphex_ok("steady", "a.cfg", "--vary", "parameters.p=-1:1", "--start", "0", "--set",
             "initial.u=0.1", "--step", "0.2", "--output", "a");
    const double *p = column("parameter");
    assert_close(p[0] * p[point_count() - 1], -1, 0);
    assert_close(fabs(p[marked("fold", 0, 2)]), 2 / sqrt(27), 1e-12);
}

static void an_oscillation_sets_in_where_it_should(void **state)
{
    (void)state;
    write_system(
        3,
        "parameters = { a = 1.5; b = 1; }; initial = { u = 1; v = 1; };\n"
        "equations = { u = \"lap(u) + a - (b + 1)*u + u^2*v\"; v = \"lap(v) + b*u - u^2*v\"; };");
    sphex_ok("steady", "a.cfg", "--vary", "parameters.b=4:1", "--step", "0.2", "--output", "a");
    const size_t change = marked("stability_change", 0, 1);
    (void)marked("fold", 0, 0);
    assert_close(column("parameter")[change], 1 + 1.5 * 1.5, 1e-8);
    assert_close(fabs(column("frequency")[change]), 1.5, 1e-8);
    assert_close(column("stable")[change - 1], 0, 0);
    assert_close(column("stable")[change + 1], 1, 0);
}

static void neutral_modes_do_not_count(void **state)
{
    (void)state;
    write_pattern(8);
    sphex_ok("steady", "a.cfg", "--vary", "parameters.r=2:-1", "--step", "0.2", "--set",
             "resolution.dealias=exact", "--output", "a");
    assert_close(column("parameter")[marked("fold", 0, 1)], 0, 1e-8);
    sphex_ok("modes", "a", "--output", "modes");
    const double *rates = read_variable("modes/modes.nc", "growth_rate").values;
    assert_close(rates[2], 0, 1e-9);
    assert_at_most(rates[3], -0.1);
    assert_close(column("growth_rate")[0], rates[3], 1e-8);

    /* The mean follows the initial values. Degree 1 grows at -2 (3 m^2 - 0.6). */
    write_system(3, "parameters = { m = 1; }; equations = { u = \"lap(u^3 - u - 0.2*lap(u))\"; };\n"
                    "initial = { u = \"m\"; };");
    sphex_ok("steady", "a.cfg", "--vary", "parameters.m=1:0.3", "--step", "0.2", "--output", "a",
             "--overwrite");
    assert_close(column("growth_rate")[0], -4.8, 1e-9);
    assert_close(column("parameter")[marked("stability_change", 0, 1)], sqrt(0.2), 1e-8);
    assert_at_most(largest_difference(point_count(), column("u_mean"), column("parameter")), 1e-12);
}

static void a_flow_is_followed_from_rest_and_in_units_of_time(void **state)
{
    (void)state;
    write_text("a.cfg",
               "model = \"shallow_water\"; resolution = { degree = 6; };\n"
               "parameters = { drag = \"1 day\"; push = 1e-4; };\n"
               "initial = { u = 0; v = 0; h = 3000; };\n"
               "forcing = { wind = \"vector(push*cos(lat), 0) - wind/(drag + 12 hours)\"; };\n"
               "time = { end = \"1 day\"; };");
    const char *const ranges[] = {"parameters.push=0:3e-4", "parameters.drag=12 h:3 days"};
    for (size_t k = 0; k < 2; k++) {
        sphex_ok("steady", "a.cfg", "--vary", ranges[k], "--step", "0.3", "--output", "a",
                 "--overwrite");
        const double *p = column("parameter");
        assert_close(p[point_count() - 1], k ? 259200 : 3e-4, 0);
        for (size_t i = 0; i < point_count(); i++) {
            const double speed = k ? 1e-4 * (p[i] + 43200) : p[i] * 129600;
            assert_close(column("wind_rms")[i], speed * sqrt(2. / 3), 1e-8);
            assert_close(column("mass")[i], 3000, 1e-9);
        }
    }
}

/* Each record is whole, and has its state. */
static void assert_points_of_cubic(size_t least)
{
    const size_t count = point_count();
    const double *p = column("parameter"), *u = column("u_mean");
    assert_at_least(count, least);
    for (size_t i = 0; i < count; i++)
        assert_close(p[i] + u[i] - pow(u[i], 3), 0, 1e-10);
    sphex_ok("steady", text_of("a/points/%04zu.nc", count - 1), "--output", "last", "--overwrite");
    assert_close(read_last("last/diagnostics.nc", "u_mean"), u[count - 1], 1e-10);
}

static void a_stop_loses_no_point(void **state)
{
    (void)state;
    write_system(4, cubic);
    const int signals[] = {SIGTERM, SIGKILL};
    for (size_t i = 0; i < LENGTH_OF(signals); i++) {
        process *child =
            process_start(NULL, ARGS("steady", "a.cfg", "--vary", "parameters.p=-1:1", "--step",
                                     "1e-4", "--points", "100000", "--output", "a", "--overwrite"));
        process_await_text(child, "\n    5  ");
        process_await_text(child, "\n   12  ");
        process_signal(child, signals[i]);
        const process_result result = assert_status(process_wait(child), i ? 128 + SIGKILL : 75);
        assert_points_of_cubic(13);
        assert_lacks(result.err, text_of("\n%5zu  ", point_count()));
        if (signals[i] == SIGTERM) {
            assert_close(number_after(result.err, "keeps the "), (double)point_count(), 0);
            assert_true(file_exists("a/branch.png"));
        }
    }
}

static void a_branch_that_does_not_end_keeps_its_points(void **state)
{
    (void)state;
    write_system(2, cubic);
    const process_result lost = sphex("steady", "a.cfg", "--vary", "parameters.p=-1:1", "--step",
                                      "0.2", "--set", "require.low=u < -1", "--output", "a");
    assert_contains(assert_status(lost, 3).err, "u < -1");
    assert_points_of_cubic(3);
    assert_close(column("parameter")[point_count() - 1], 0, 1e-6);
    const process_result endless = sphex("steady", "a.cfg", "--vary", "parameters.p=-1:1",
                                         "--points", "4", "--output", "a", "--overwrite");
    assert_contains(assert_status(endless, 3).err, "--points");
    assert_string_equal(folder_listing("a/points"), "0000.nc 0001.nc 0002.nc 0003.nc ");

    write_text("mine/branch.nc", "a user's file");
    assert_status(sphex("steady", "a.cfg", "--vary", "parameters.p=-1:1", "--output", "mine"), 2);
    assert_string_equal(folder_listing("mine"), "branch.nc ");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        scratch_test(hysteresis_has_two_folds),
        scratch_test(a_fold_that_is_not_uniform_agrees_with_collocation),
        scratch_test(a_circle_closes),
        scratch_test(a_start_inside_the_range_gives_the_whole_branch_in_order),
        scratch_test(an_oscillation_sets_in_where_it_should),
        scratch_test(neutral_modes_do_not_count),
        scratch_test(a_flow_is_followed_from_rest_and_in_units_of_time),
        scratch_test(a_stop_loses_no_point),
        scratch_test(a_branch_that_does_not_end_keeps_its_points),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
