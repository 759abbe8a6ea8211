/* Nested operators against exact algebra on polynomials in x, y and z, and what they cost. */
#include <math.h>

#include "support/harmonics.h"
#include "support/polynomials.h"
#include "support/trial.h"

static const double radius = POLYNOMIAL_RADIUS, now = 0.6;

/* A formula, its value, and a bound on how much its operators amplify rounding errors. */
typedef struct {
    const char *text;
    polynomial value;
    double gain;
} sample;

/* For each operation, the types of its arguments: a scalar, a vector, either, or the same as the
 * first. The first six take no derivative. */
static const char *const signatures[] = {"e=", "e=", "se", "e",  "v", "vv", "e",
                                         "s",  "e",  "e",  "e=", "s", "v",  "v",
                                         "ve", "ve", "ve", "ss", "e", "e",  "e="};

enum { FIRST_DERIVATIVE = 6 };

static sample apply(size_t operation, sample first, sample second)
{
    const polynomial a = first.value, b = second.value;
    const char *s = first.text, *t = second.text;
    const double gain = fmax(first.gain, second.gain) * (operation >= FIRST_DERIVATIVE ? 4 : 1);
    switch (operation) {
    case 0:
        return (sample){text_of("(%s + %s)", s, t), poly_combine(1, a, 1, b), gain};
    case 1:
        return (sample){text_of("(%s/2 - 2*%s)", s, t), poly_combine(0.5, a, -2, b), gain};
    case 2:
        return (sample){text_of("(%s*%s)", t, s), poly_times(a, b), gain};
    case 3:
        return (sample){text_of("(t*%s)", s), poly_combine(now, a, 0, a), gain};
    case 4:
        return (sample){text_of("perp(%s)", s), poly_perp(a), gain};
    case 5:
        return (sample){text_of("dot(%s, %s)", s, t), poly_dot(a, b), gain};
    case 6:
        return (sample){text_of("lap(%s)", s), poly_lap(a), gain};
    case 7:
        return (sample){text_of("mean(%s)", s), poly_mean(a), gain};
    case 8:
        return (sample){text_of("invlap(explicit(lap(%s)))", s),
                        a.vector ? a : poly_combine(1, a, -1, poly_mean(a)), gain};
    case 9:
        return (sample){text_of("spectral(3 + l*(l + 1), %s)", s),
                        poly_combine(3, a, -radius * radius, poly_lap(a)), gain};
    case 10:
        return (sample){text_of("(%s + lap(%s))", s, t), poly_combine(1, a, 1, poly_lap(b)), gain};
    case 11:
        return (sample){text_of("grad(%s)", s), poly_grad(a), gain};
    case 12:
        return (sample){text_of("div(%s)", s), poly_div(a), gain};
    case 13:
        return (sample){text_of("curl(%s)", s), poly_curl(a), gain};
    case 17:
        return (sample){text_of("jacobian(%s, %s)", s, t),
                        poly_dot(poly_perp(poly_grad(a)), poly_grad(b)), gain};
    case 18:
        return (sample){text_of("dlon(%s)", s), poly_dlon(a), gain};
    case 19:
        return (sample){text_of("spectral(-m^2, %s)", s), poly_dlon(poly_dlon(a)), gain};
    case 20:
        return (sample){text_of("(if(z < 2, %s, 0) - if(t > 1, 0, %s))", s, t),
                        poly_combine(1, a, -1, b), gain};
    default:
        return (sample){text_of("advect(%s, %s)", s, t), poly_advect(a, b), gain};
    }
}

static void assert_field_is(trial *run, const char *name, sample expected)
{
    for (size_t k = 0; k < 1U + expected.value.vector; k++) {
        const double *values = trial_field(run, text_of("%s%s", name,
                                                        !expected.value.vector ? ""
                                                        : k                    ? "_north"
                                                                               : "_east"));
        for (size_t i = 0; i < run->setup->streams->nlat * run->setup->streams->nlon; i++) {
            double lat, lon;
            trial_point(run, i, &lat, &lon);
            const double exact = poly_value(expected.value, k, lat, lon);
            if (!(fabs(values[i] - exact) <= 1e-10 * expected.gain))
                fail_msg("%s = %s is %.15g, not %.15g, in\n%s", name, expected.text, values[i],
                         exact, run->setup->text);
        }
    }
}

enum { LEAVES = 9, POOL = 24 };

/* V and W both cross the poles, and have both curl and divergence. */
static void plant_leaves(sample *pool)
{
    const polynomial x = poly_coordinate(0), y = poly_coordinate(1), z = poly_coordinate(2);
    const polynomial u = poly_combine(1, poly_times(x, z), 0.5, y),
                     v = poly_combine(1, y, 1, poly_constant(0.5));
    const polynomial w = poly_combine(1, x, -2, z);
    const sample leaves[LEAVES] = {
        {"z", z, 1},
        {"(x - y)", poly_combine(1, x, -1, y), 1},
        {"0.75", poly_constant(0.75), 1},
        {"vector(-sin(lon), -z*cos(lon))", poly_times(poly_constant(radius), poly_grad(x)), 1},
        {"u", u, 1},
        {"V", poly_combine(1, poly_perp(poly_grad(w)), 1, poly_grad(v)), 1},
        {"v", v, 1},
        {"W", poly_combine(1, poly_perp(poly_grad(u)), -1, poly_grad(x)), 1},
        {"w", w, 1}};
    for (size_t i = 0; i < LEAVES; i++)
        pool[i] = leaves[i];
}

/* The fields u, v, w, V and W change at these rates, and d is the last of them. */
static void check_system(const sample rates[5], size_t rings)
{
    static const char *const names[] = {"u", "v", "w", "V", "W"};
    trial run = {0};
    trial_start(
        &run,
        text_of("model = \"general\"; sphere = { radius = %.17g; };"
                "resolution = { degree = %d; grid = [%zu, 36]; };"
                "time = { start = %.17g; end = 1; };"
                "equations = { u = \"%s\"; v = \"%s\"; w = \"%s\"; V = \"%s\"; W = \"%s\"; };"
                "initial = { V = \"perp(grad(w)) + grad(v)\"; W = \"perp(grad(u)) - grad(x)\";"
                "  u = \"x*z + y/2\"; v = \"y + 0.5\"; w = \"x - 2*z\"; };"
                "output = { grid = [3, 5]; derived = { c = \"%s\"; d = \"%s\"; }; };",
                radius, POLYNOMIAL_TOP + 2, rings, now, rates[0].text, rates[1].text, rates[2].text,
                rates[3].text, rates[4].text, rates[0].text, rates[4].text),
        NULL);
    assert_field_is(&run, "c", rates[0]);
    assert_field_is(&run, "d", rates[4]);
    trial_differentiate(&run);
    for (size_t i = 0; i < LENGTH_OF(names); i++)
        assert_field_is(&run, names[i], rates[i]);
    trial_end(&run);
}

static bool fits(const char *signature, sample a, sample b)
{
    const bool types[] = {a.value.vector, b.value.vector};
    for (size_t k = 0; k < 2 && signature[k]; k++)
        if (signature[k] != 'e' &&
            types[k] != (signature[k] == '=' ? types[0] : signature[k] == 'v'))
            return false;
    return poly_degree(a.value) + (signature[1] ? poly_degree(b.value) : 0) + 2 <= POLYNOMIAL_TOP;
}

static sample pick(test_random *random, const sample *pool, bool vector)
{
    for (size_t i = POOL - 1;; i = i > 0 ? i - 1 : POOL - 1)
        if (pool[i].value.vector == vector && random_below(random, 3) == 0)
            return pool[i];
}

/* The formulas draw on one pool, so that they have parts in common. */
static void check_random_system(test_random *random)
{
    sample pool[POOL], rates[5];
    plant_leaves(pool);
    for (size_t i = LEAVES; i < POOL;) {
        const sample a = pool[i - 1 - random_below(random, LEAVES)],
                     b = pool[random_below(random, i)];
        const size_t operation = random_below(random, LENGTH_OF(signatures));
        if (fits(signatures[operation], a, b) && fmax(a.gain, b.gain) < 100)
            pool[i++] = apply(operation, a, b);
    }
    for (size_t i = 0; i < LENGTH_OF(rates); i++) {
        const sample a = pick(random, pool, i >= 3), b = pick(random, pool, i >= 3);
        rates[i] = apply(random_below(random, 2), a, b);
    }
    check_system(rates, POLYNOMIAL_TOP + 4 + random_below(random, 2));
}

static void random_nested_formulas_match_exact_algebra(void **state)
{
    test_random random = {2024};
    for (int i = 0; i < 150; i++) {
        check_random_system(&random);
        scratch_teardown(state);
        scratch_setup(state);
    }
}

static void advection_is_the_derivative_of_cartesian_components(void **state)
{
    (void)state;
    enum { ADVECT = 14 };
    sample pool[LEAVES];
    plant_leaves(pool);
    const sample u = pool[4], v = pool[5], w = pool[7];
    check_system((sample[]){apply(ADVECT, v, u), u, u, apply(ADVECT, w, w), apply(ADVECT, v, w)},
                 POLYNOMIAL_TOP + 4);
}

/* V is a solid rotation over the poles, plus a flow from north to south. The radius is 2. */
static void vector_operators_match_closed_forms(void **state)
{
    (void)state;
    static const char *const cases[][2] = {
        {"grad(x*y)", "vector(cos(lat)*cos(2*lon), -z*cos(lat)*sin(2*lon))/2"},
        {"perp(V)", "vector(sin(lon) + cos(lat), z*cos(lon))"},
        {"lap(V)", "-vector(z*cos(lon), -sin(lon) - cos(lat))/2"},
        {"invlap(V)", "-2*vector(z*cos(lon), -sin(lon) - cos(lat))"},
        {"spectral(5*l + m, V)", "vector(6*z*cos(lon), -6*sin(lon) - 5*cos(lat))"},
        {"dlon(V)", "vector(-z*sin(lon), -cos(lon))"},
        {"zonal(V)", "vector(0, -cos(lat))"},
        {"div(V)", "z"},
        {"curl(V)", "-x"},
        {"abs(V)", "sqrt((z*cos(lon))^2 + (sin(lon) + cos(lat))^2)"},
        {"east(V) + 2*north(V)", "z*cos(lon) - 2*sin(lon) - 2*cos(lat)"},
        {"zonal(north(V)) + dlon(east(V))", "-cos(lat) - z*sin(lon)"},
        {"zonal(dot(V, V))", "(1 + z^2)/2 + cos(lat)^2"},
        {"zonal(y*y*north(V) + lat)", "lat - cos(lat)^3/2"},
        {"zonal(y*V)", "vector(0, -cos(lat)/2)"},
        {"div(zonal(V)) + zonal(t + z)", "2*z"},
        {"advect(V, z)", "-cos(lat)*(sin(lon) + cos(lat))/2"},
    };
    for (size_t i = 0; i < LENGTH_OF(cases); i++) {
        trial run = {0};
        trial_start(
            &run,
            "model = \"general\"; sphere = { radius = 2; }; time = { end = 1; };"
            "resolution = { degree = 7; }; equations = { V = 0; };"
            "initial = { V = \"vector(z*cos(lon), -sin(lon) - cos(lat))\"; };",
            ARGS(text_of("output.derived.d=%s", cases[i][0]), text_of("exact.d=%s", cases[i][1])));
        if (!(trial_scalar(&run, "d_error_linf") <= 1e-13))
            fail_msg("%s is off by %g", cases[i][0], trial_scalar(&run, "d_error_linf"));
        trial_end(&run);
    }
}

static void harmonics_are_those_of_the_transform(void **state)
{
    (void)state;
    enum { DEGREE = 9, RINGS = DEGREE + 1, COLUMNS = 2 * RINGS };
    trial run = {0};
    trial_start(&run,
                "model = \"general\"; time = { end = 1; }; resolution = { degree = 9; };"
                "equations = { u = 0; }; initial = { u = \"harmonic(9, 4) + 2*harmonic(3, -3) + "
                "3*harmonic(2, 0)\"; };",
                NULL);
    const double *values = trial_field(&run, "u");
    for (size_t i = 0; i < (size_t)RINGS * COLUMNS; i++) {
        double lat, lon;
        long double p[3][RINGS], slope[RINGS];
        trial_point(&run, i, &lat, &lon);
        for (size_t k = 0; k < 3; k++)
            harmonics_legendre(DEGREE, (size_t[]){4, 3, 0}[k], M_PI / 2 - lat, p[k], slope);
        const long double sum =
            p[0][9] * cos(4 * lon) + 2 * p[1][3] * sin(3 * lon) + 3 * p[2][2] / sqrt(2);
        assert_close(values[i], (double)sum / sqrt(M_PI), 1e-13);
    }
    trial_end(&run);
}

/* x y is of degree 2 and z of degree 1. The radius is 2. */
static void each_operator_matches_a_closed_form(void **state)
{
    (void)state;
    static const char *const cases[][2] = {
        {"lap(u)", "-1.5*x*y - z/2"},    {"invlap(u)", "-x*y/1.5 - 2*z"},
        {"mean(u^2)", "9 + 1/15 + 1/3"}, {"spectral(sqrt(l), u)", "sqrt(2)*x*y + z"},
        {"div(z*grad(v))", "-3*x*z/4"},  {"dot(grad(v), grad(v))", "(1 - x^2)/4"},
        {"jacobian(v, y)", "z/4"},       {"jacobian(u, z)", "(x^2 - y^2)/4"},
    };
    for (size_t i = 0; i < LENGTH_OF(cases); i++) {
        trial run = {0};
        trial_start(
            &run,
            "model = \"reaction_diffusion\"; sphere = { radius = 2; }; time = { end = 1; };"
            "resolution = { degree = 7; }; equations = { u = 0; v = 0; };"
            "initial = { u = \"3 + x*y + z\"; v = \"x\"; };",
            ARGS(text_of("equations.u=%s", cases[i][0]), text_of("exact.u=%s", cases[i][1])));
        trial_differentiate(&run);
        assert_at_most(trial_scalar(&run, "u_error_linf"), 1e-13);
        trial_end(&run);
    }
}

static void assert_cost(const char *config, const char *const *overrides, size_t passes,
                        size_t syntheses, size_t analyses)
{
    trial run = {0};
    trial_start(&run, config, overrides);
    pipeline_cost cost;
    assert_true(tendency_estimate(&run.sim.where, &cost, &run.error));
    assert_string_equal(text_of("%zu %zu %zu", cost.passes, cost.syntheses, cost.analyses),
                        text_of("%zu %zu %zu", passes, syntheses, analyses));
    trial_end(&run);
}

static void common_parts_are_transformed_once(void **state)
{
    (void)state;
    static const char pair[] =
        "model = \"reaction_diffusion\"; time = { end = 1; }; resolution = { degree = 7; };"
        "equations = { u = \"lap(u)\"; v = \"lap(v) + u\"; }; initial = { u = 1; v = 1; };";
    assert_cost(pair, NULL, 0, 0, 0);
    assert_cost(pair, ARGS("equations.u=lap(u) + exp(x) + noise(3) + 2"), 0, 0, 0);
    assert_cost(pair, ARGS("equations.u=lap(u) - u*v^2 + 0.1*(1 - u)", "equations.v=v*u*v - v"), 1,
                2, 1);
    assert_cost(pair, ARGS("equations.u=u^2 - sin(v) + u*v", "equations.v=3*(sin(v) - u*v - u^2)"),
                1, 2, 1);
    assert_cost(pair, ARGS("equations.u=lap(u^3 - u - lap(u)) + u^3"), 1, 1, 1);
    assert_cost(pair, ARGS("equations.u=noise(3)*exp(x)*u*sin(t*z)"), 1, 1, 1);
    assert_cost(pair, ARGS("equations.u=div(u*grad(v)) + 2*div(v*grad(v))"), 1, 4, 2);
    assert_cost(pair, ARGS("equations.u=u*lap(u^3)", "equations.v=u^3"), 2, 3, 2);

    static const char water[] =
        "model = \"shallow_water\"; time = { end = 1; }; resolution = { degree = 7; };"
        "initial = { u = 0; v = 0; h = 1000; };";
    assert_cost(water, NULL, 1, 4, 5);
    assert_cost(water,
                ARGS("topography=100*x", "dissipation.diffusion=1e5", "coriolis=1e-4*x",
                     "forcing.u=-u*h*x", "forcing.h=(900 + 10*y - h)/1e5"),
                1, 4, 5);
    assert_cost(water, ARGS("equations.q=q - q^2", "initial.q=1"), 1, 7, 6);

    static const char vectors[] =
        "model = \"general\"; time = { end = 1; }; resolution = { degree = 7; };"
        "equations = { V = \"-advect(V, V) - z*perp(V) - grad(h)\"; h = \"-div(h*V)\"; B = "
        "\"lap(B) + perp(V)\"; };"
        "initial = { V = \"grad(z)\"; B = \"grad(x)\"; h = 1; };";
    assert_cost(vectors, NULL, 1, 4, 5);
    /* The symmetric part of the induction cancels, and the two flows share their analyses. */
    assert_cost(vectors,
                ARGS("equations.V=advect(B, B) - advect(V, V) - grad(h)",
                     "equations.B=advect(B, V) - advect(V, B)"),
                1, 9, 8);
}

/* More coefficients than are worth keeping, zonal ones and others. */
static void many_coefficients_are_all_right(void **state)
{
    (void)state;
    const char *rate = "0", *exact = "0";
    for (int k = 1; k <= 40; k++) {
        rate = text_of("%s + sin(u*(z + %d) - (x + %d)^2)", rate, k, k);
        exact = text_of("%s + sin(y*(z + %d) - (x + %d)^2)", exact, k, k);
    }
    trial run = {0};
    trial_start(
        &run,
        "model = \"reaction_diffusion\"; time = { end = 1; }; resolution = { degree = 127; };"
        "equations = { u = 0; }; initial = { u = \"y\"; };",
        ARGS(text_of("equations.u=%s", rate), text_of("exact.u=%s", exact)));
    trial_differentiate(&run);
    assert_at_most(trial_scalar(&run, "u_error_l2"), 1e-10);
    trial_end(&run);
}

static void endless_nesting_is_refused(void **state)
{
    (void)state;
    const char *chain = "p0 = \"x\";";
    for (int k = 1; k <= 300; k++)
        chain = text_of("%s p%d = \"invlap(sin(p%d))\";", chain, k, k - 1);
    trial run = {0};
    assert_false(trial_try(&run,
                           text_of("model = \"reaction_diffusion\"; time = { end = 1; };"
                                   "resolution = { degree = 3; }; parameters = { %s };"
                                   "equations = { u = 0; }; initial = { u = \"p300\"; };",
                                   chain),
                           NULL));
    assert_int_equal(run.error.kind, FAULT_INPUT);
    assert_contains(run.error.message, "initial.u: operators are nested more than 200 deep");
    trial_end(&run);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(each_operator_matches_a_closed_form),
        cmocka_unit_test(vector_operators_match_closed_forms),
        cmocka_unit_test(harmonics_are_those_of_the_transform),
        cmocka_unit_test(advection_is_the_derivative_of_cartesian_components),
        scratch_test(random_nested_formulas_match_exact_algebra),
        cmocka_unit_test(common_parts_are_transformed_once),
        cmocka_unit_test(many_coefficients_are_all_right),
        cmocka_unit_test(endless_nesting_is_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
