/* L u + N(u) equals the formula as written, for random formulas; so does their printed form.
 *
 * The generator computes each formula's value as it writes the text, with no use of the product.
 * The identity needs only that operators are linear and diagonal in one basis whose first member is
 * constant, so a field here is a few points on a line, and "degree l" is cos(l theta).
 * A line has no vectors; test_operators.c holds those to the same identity. */
#include <math.h>
#include <string.h>

#include "formula/evaluate.h"
#include "formula/parse.h"
#include "formula/split.h"
#include "support/support.h"

enum { POINTS = 5, FIELDS = 3, TRIALS = 3000 };

static const double radius = 3, now = 0.75;
static const char *const field_names[FIELDS] = {"u", "v", "w"};

typedef struct {
    double at[POINTS];
} field;

typedef struct {
    const char *text;
    field value;
} sample;

typedef struct {
    test_random random;
    field fields[FIELDS], z;
    double largest; /* of all intermediate values, which scales the rounding */
    formula_graph *graph;
} world;

#define POINTWISE(result, expression)                                                              \
    for (size_t i = 0; i < POINTS; i++)                                                            \
    (result).at[i] = (expression)

static field filter(field symbol, field a)
{
    field result = {{0}};
    for (size_t l = 0; l < POINTS; l++) {
        field mode;
        POINTWISE(mode, cos((double)l * M_PI * ((double)i + 0.5) / POINTS));
        double coefficient = 0;
        for (size_t i = 0; i < POINTS; i++)
            coefficient += (l ? 2.0 : 1.0) / POINTS * mode.at[i] * a.at[i];
        POINTWISE(result, result.at[i] + symbol.at[l] * coefficient * mode.at[i]);
    }
    return result;
}

static field lap(field a)
{
    field symbol;
    POINTWISE(symbol, -(double)(i * (i + 1)) / (radius * radius));
    return filter(symbol, a);
}

/* ---- Random formulas ---- */

static sample random_constant(world *w)
{
    static const double constants[] = {0, 1, -1, 2, 0.5, -3, 0.25};
    const double value = constants[random_below(&w->random, LENGTH_OF(constants))];
    sample s = {.text = text_of("(%g)", value)};
    POINTWISE(s.value, value);
    return s;
}

static sample random_leaf(world *w)
{
    const size_t pick = random_below(&w->random, 2 * FIELDS + 3);
    if (pick < 2 * FIELDS)
        return (sample){field_names[pick / 2], w->fields[pick / 2]};
    if (pick == 2 * FIELDS)
        return (sample){"z", w->z};
    sample s = {.text = "t"};
    POINTWISE(s.value, now);
    return pick == 2 * FIELDS + 1 ? s : random_constant(w);
}

static sample random_unary(world *w, sample a)
{
    sample s = a;
    field symbol;
    switch (random_below(&w->random, 10)) {
    case 0:
        s.text = text_of("(-%s)", a.text);
        POINTWISE(s.value, -a.value.at[i]);
        return s;
    case 1:
        s.text = text_of("(%s/4)", a.text);
        POINTWISE(s.value, a.value.at[i] / 4);
        return s;
    case 2:
        s.text = text_of("(%s^2)", a.text);
        POINTWISE(s.value, a.value.at[i] * a.value.at[i]);
        return s;
    case 3:
        s.text = text_of("tanh(%s)", a.text);
        POINTWISE(s.value, tanh(a.value.at[i]));
        return s;
    case 4:
        return (sample){text_of("explicit(%s)", a.text), a.value};
    case 5:
        POINTWISE(symbol, i ? -radius * radius / (double)(i * (i + 1)) : 0);
        return (sample){text_of("invlap(%s)", a.text), filter(symbol, a.value)};
    case 6:
        POINTWISE(symbol, i == 0);
        return (sample){text_of("mean(%s)", a.text), filter(symbol, a.value)};
    case 7:
        POINTWISE(symbol, 1 - sqrt((double)i));
        return (sample){text_of("spectral(1 - sqrt(l), %s)", a.text), filter(symbol, a.value)};
    default:
        return (sample){text_of("lap(%s)", a.text), lap(a.value)};
    }
}

static sample random_binary(world *w, sample a, sample b)
{
    sample s = a;
    const size_t pick = random_below(&w->random, 13);
    if (pick < 8) {
        s.text = text_of("(%s %c %s)", a.text, pick % 2 ? '-' : '+', b.text);
        POINTWISE(s.value, a.value.at[i] + (pick % 2 ? -1 : 1) * b.value.at[i]);
    } else if (pick < 12) {
        s.text = text_of("(%s*%s)", a.text, b.text);
        POINTWISE(s.value, a.value.at[i] * b.value.at[i]);
    } else {
        s.text = text_of("(%s/(2 + cos(%s)))", a.text, b.text);
        POINTWISE(s.value, a.value.at[i] / (2 + cos(b.value.at[i])));
    }
    return s;
}

static sample random_formula(world *w, size_t depth)
{
    if (depth == 0)
        return random_leaf(w);
    sample s = random_formula(w, depth - 1);
    const size_t pick = random_below(&w->random, 6);
    if (pick < 2)
        s = random_unary(w, s);
    else
        s = random_binary(
            w, pick == 2 ? random_constant(w) : random_formula(w, random_below(&w->random, depth)),
            s);
    for (size_t i = 0; i < POINTS; i++)
        w->largest = fmax(w->largest, fabs(s.value.at[i]));
    return s;
}

/* ---- The product's side ---- */

static bool resolve(void *context, const char *name, formula_id *id, fault *error)
{
    formula_graph *graph = context;
    if (strcmp(name, "radius") == 0)
        *id = formula_constant(graph, radius);
    else if (*name == 't' || *name == 'z')
        *id = formula_leaf(graph, *name == 't' ? FORMULA_TIME : FORMULA_Z, 0);
    else if (*name >= 'u' && *name <= 'w')
        *id = formula_named_leaf(graph, FORMULA_FIELD, (size_t)(*name - 'u'), false,
                                 field_names[*name - 'u']);
    else
        return fault_set(error, FAULT_INPUT, "unknown name %s", name);
    return true;
}

static bool defines(void *context, const char *name)
{
    formula_id id;
    fault ignored;
    return resolve(context, name, &id, &ignored);
}

static formula_id parse(world *w, const char *text)
{
    fault error = {0};
    formula_id id = 0;
    size_t offset = 0;
    if (!formula_parse(w->graph,
                       &(formula_source){text, "key", resolve, defines, .context = w->graph}, &id,
                       &offset, &error))
        fail_msg("%s: %s", text, error.message);
    return id;
}

static field evaluate(world *w, formula_id id);

static field evaluate_term(world *w, formula_term term)
{
    field symbol;
    fault error;
    assert_true(formula_symbol_values(w->graph, term.symbol, POINTS - 1, 0, symbol.at, &error));
    return filter(symbol, evaluate(w, term.core));
}

static field evaluate_input(world *w, formula_node node)
{
    if (node.op == FORMULA_SPECTRAL)
        return evaluate_term(w, (formula_term){node.arg[0], node.arg[1]});

    return node.op == FORMULA_Z ? w->z : w->fields[node.index];
}

static field evaluate(world *w, formula_id id)
{
    enum { MOST_INPUTS = 64 };
    formula_program *program = NULL;
    fault error;
    assert_true(formula_compile(w->graph, 1, &id, (formula_list){0}, &program, &error));
    assert_true(formula_program_inputs(program).count <= MOST_INPUTS);
    field values[MOST_INPUTS], result;
    const double *inputs[MOST_INPUTS];
    for (size_t k = 0; k < formula_program_inputs(program).count; k++) {
        values[k] = evaluate_input(w, w->graph->nodes[formula_program_inputs(program).ids[k]]);
        inputs[k] = values[k].at;
    }
    double *work = malloc(formula_program_work_size(program) * sizeof *work);
    assert_non_null(work);
    formula_run(program, 1, now, POINTS, inputs, (double *[]){result.at}, work);
    free(work);
    formula_program_destroy(program);
    return result;
}

static void assert_same(const world *w, const sample *written, field found, double tolerance,
                        const char *what)
{
    const double difference = largest_difference(POINTS, written->value.at, found.at);
    if (!(difference <= tolerance * w->largest))
        fail_msg("%s differs by %g from %s", what, difference, written->text);
}

static void check_split(world *w, const sample *written, const formula_split *split)
{
    field sum = {{0}};
    for (size_t k = 0; k < split->linear_count + split->rest_count; k++) {
        const bool linear = k < split->linear_count;
        const formula_term term = linear ? split->linear[k] : split->rest[k - split->linear_count];
        assert_true((w->graph->nodes[term.core].op == FORMULA_FIELD) == linear ||
                    (!linear && strstr(written->text, "explicit")));
        const field part = evaluate_term(w, term);
        POINTWISE(sum, sum.at[i] + part.at[i]);
    }
    assert_same(w, written, sum, 1e-11, "L u + N(u)");

    text_buffer printed = {0};
    formula_print_terms(w->graph, split->linear_count, split->linear, 100000, &printed);
    text_append(&printed, " + ");
    formula_print_terms(w->graph, split->rest_count, split->rest, 100000, &printed);
    /* Constants are printed to ten digits. */
    assert_same(w, written, evaluate(w, parse(w, text_string(&printed))), 1e-7,
                text_string(&printed));
    text_release(&printed);
}

static void split_equals_the_formula(void **state)
{
    (void)state;
    world w = {.random = {2024}};
    size_t with_both = 0;
    for (size_t trial = 0; trial < TRIALS; trial++) {
        for (size_t k = 0; k < FIELDS; k++)
            POINTWISE(w.fields[k], random_uniform(&w.random, -1, 1));
        POINTWISE(w.z, random_uniform(&w.random, -1, 1));
        w.largest = 1;
        w.graph = formula_graph_create(radius);
        assert_non_null(w.graph);
        const sample written = random_formula(&w, 1 + trial % 7);
        const formula_id id = parse(&w, written.text);
        assert_same(&w, &written, evaluate(&w, id), 1e-11, "the graph");
        formula_split split;
        fault error;
        assert_true(formula_split_create(w.graph, id, SPLIT_LINEAR, &split, &error));
        check_split(&w, &written, &split);
        with_both += split.linear_count && split.rest_count;
        formula_split_release(&split);
        formula_graph_destroy(w.graph);
    }
    assert_at_least((double)with_both, TRIALS / 10.0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(split_equals_the_formula)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
