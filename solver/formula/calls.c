/* The built-in functions and operators. */
#include <string.h>

#include "base/hash.h"
#include "base/suggest.h"
#include "formula/graph.h"
#include "formula/ops.h"
#include "formula/parser.h"

enum { MOST_ARGUMENTS = 3, MOST_NOISE_DEGREE = 1000000 };

typedef struct function function;

typedef struct {
    const function *function;
    parsed args[MOST_ARGUMENTS];
    size_t count;
} call;

struct function {
    const char *name;
    size_t least, most; /* arguments */
    bool (*build)(parser *p, const call *c, parsed *result);
    formula_op op;
};

static bool build_plain(parser *p, const call *c, parsed *result)
{
    const formula_id args[] = {c->args[0].scalar, c->args[1].scalar, c->args[2].scalar};
    result->scalar = formula_apply(p->graph, c->function->op, args);
    return true;
}

static bool build_named_operator(parser *p, const call *c, parsed *result)
{
    const formula_id symbol = formula_leaf(p->graph, c->function->op, 0);
    result->scalar = formula_binary(p->graph, FORMULA_SPECTRAL, symbol, c->args[0].scalar);
    return true;
}

static bool build_spectral(parser *p, const call *c, parsed *result)
{
    if (p->graph->nodes[c->args[0].scalar].uses & ~(unsigned)FORMULA_USES_DEGREE)
        return parser_fail(p, c->args[0].offset,
                           "the symbol of spectral may depend only on l and constants");
    return build_plain(p, c, result);
}

static bool build_grad(parser *p, const call *c, parsed *result)
{
    (void)p;
    result->gradient_count = 1;
    result->factor[0] = FORMULA_ONE;
    result->potential[0] = c->args[0].scalar;
    return true;
}

static bool build_div(parser *p, const call *c, parsed *result)
{
    const parsed *flux = &c->args[0];
    if (!flux->gradient_count)
        return parser_fail(p, flux->offset, "div takes a vector, as in div(a*grad(b))");
    for (size_t i = 0; i < flux->gradient_count; i++) {
        const formula_id term =
            formula_binary(p->graph, FORMULA_DIV_GRAD, flux->factor[i], flux->potential[i]);
        result->scalar = formula_binary(p->graph, FORMULA_ADD, result->scalar, term);
    }
    return true;
}

static bool build_dot(parser *p, const call *c, parsed *result)
{
    formula_graph *graph = p->graph;
    const parsed *a = &c->args[0], *b = &c->args[1];
    if (!a->gradient_count || !b->gradient_count)
        return parser_fail(p, a->gradient_count ? b->offset : a->offset,
                           "dot takes two vectors, as in dot(grad(a), grad(b))");
    for (size_t i = 0; i < a->gradient_count; i++)
        for (size_t j = 0; j < b->gradient_count; j++) {
            const formula_id factor =
                formula_binary(graph, FORMULA_MULTIPLY, a->factor[i], b->factor[j]);
            const formula_id dot =
                formula_binary(graph, FORMULA_DOT_GRAD, a->potential[i], b->potential[j]);
            const formula_id term = formula_binary(graph, FORMULA_MULTIPLY, factor, dot);
            result->scalar = formula_binary(graph, FORMULA_ADD, result->scalar, term);
        }
    return true;
}

static bool build_noise(parser *p, const call *c, parsed *result)
{
    size_t degrees[2] = {1, 1};
    for (size_t i = 0; i < c->count; i++) {
        const formula_node *node = &p->graph->nodes[c->args[i].scalar];
        const double whole = round(node->value);
        if (node->op != FORMULA_CONSTANT || !(whole >= 0 && whole <= MOST_NOISE_DEGREE) ||
            fabs(node->value - whole) > 1e-9)
            return parser_fail(p, c->args[i].offset,
                               "a degree of noise must be a constant whole number from 0 to %d",
                               MOST_NOISE_DEGREE);
        degrees[i + 2 - c->count] = (size_t)whole;
    }
    if (degrees[0] > degrees[1])
        return parser_fail(p, c->args[0].offset, "noise has no degree from %zu up to %zu",
                           degrees[0], degrees[1]);
    const uint64_t stream = hash_word(hash_string(p->source->key), p->noise_count++);
    result->scalar = formula_noise_leaf(p->graph, (formula_noise){stream, degrees[0], degrees[1]});
    return true;
}

/* |r + point| or |r - point|, r being the position on the unit sphere. */
static formula_id chord(formula_graph *graph, formula_op op, const formula_id point[3])
{
    static const formula_op axes[] = {FORMULA_X, FORMULA_Y, FORMULA_Z};
    formula_id sum = FORMULA_ZERO;
    for (size_t i = 0; i < 3; i++) {
        const formula_id part =
            formula_binary(graph, op, formula_leaf(graph, axes[i], 0), point[i]);
        const formula_id square =
            formula_binary(graph, FORMULA_POWER, part, formula_constant(graph, 2));
        sum = formula_binary(graph, FORMULA_ADD, sum, square);
    }
    return formula_unary(graph, FORMULA_SQRT, sum);
}

/* 2 atan2(|r - point|, |r + point|) is accurate near the point and its antipode, unlike acos. */
static bool build_distance(parser *p, const call *c, parsed *result)
{
    formula_graph *graph = p->graph;
    const formula_id lat = c->args[0].scalar, lon = c->args[1].scalar;
    const formula_id cos_lat = formula_unary(graph, FORMULA_COS, lat);
    formula_id point[3];
    point[0] =
        formula_binary(graph, FORMULA_MULTIPLY, cos_lat, formula_unary(graph, FORMULA_COS, lon));
    point[1] =
        formula_binary(graph, FORMULA_MULTIPLY, cos_lat, formula_unary(graph, FORMULA_SIN, lon));
    point[2] = formula_unary(graph, FORMULA_SIN, lat);
    const formula_id near = chord(graph, FORMULA_SUBTRACT, point);
    const formula_id far = chord(graph, FORMULA_ADD, point);
    const formula_id half = formula_binary(graph, FORMULA_ATAN2, near, far);
    result->scalar = formula_binary(graph, FORMULA_MULTIPLY, formula_constant(graph, 2), half);
    return true;
}

static const function special_functions[] = {
    {"lap", 1, 1, build_named_operator, FORMULA_LAP},
    {"invlap", 1, 1, build_named_operator, FORMULA_INVLAP},
    {"mean", 1, 1, build_named_operator, FORMULA_MEAN},
    {"spectral", 2, 2, build_spectral, FORMULA_SPECTRAL},
    {"grad", 1, 1, build_grad, FORMULA_CONSTANT},
    {"div", 1, 1, build_div, FORMULA_DIV_GRAD},
    {"dot", 2, 2, build_dot, FORMULA_DOT_GRAD},
    {"jacobian", 2, 2, build_plain, FORMULA_JACOBIAN},
    {"noise", 1, 2, build_noise, FORMULA_NOISE},
    {"distance", 2, 2, build_distance, FORMULA_CONSTANT},
};

enum {
    SPECIAL_COUNT = sizeof special_functions / sizeof *special_functions,
    FUNCTION_COUNT = SPECIAL_COUNT + FORMULA_OP_COUNT - FORMULA_ATAN2
};

static function function_at(size_t index)
{
    if (index < SPECIAL_COUNT)
        return special_functions[index];
    const formula_op op = (formula_op)(FORMULA_ATAN2 + index - SPECIAL_COUNT);
    const size_t arity = formula_op_arity(op);
    return (function){formula_op_name(op), arity, arity, build_plain, op};
}

static size_t find_function(const char *name)
{
    size_t index = 0;
    while (index < FUNCTION_COUNT && strcmp(function_at(index).name, name) != 0)
        index++;
    return index;
}

bool parser_is_function(const char *name)
{
    return find_function(name) < FUNCTION_COUNT;
}

static bool unknown_function(parser *p, const char *name, size_t offset)
{
    formula_id ignored = FORMULA_ZERO;
    if (p->source->resolve(p->source->context, name, &ignored, p->error))
        return parser_fail(p, offset, "'%s' is not a function; write a product as %s*(...)", name,
                           name);
    suggestion search = {.word = strcmp(name, "ln") == 0 ? "log" : name};
    if (strncmp(name, "arc", 3) == 0 && parser_is_function(name + 3))
        return parser_fail(p, offset, "unknown function '%s'; did you mean 'a%s'?", name, name + 3);
    for (size_t index = 0; index < FUNCTION_COUNT; index++)
        suggestion_offer(&search, function_at(index).name);
    return parser_fail(p, offset, "unknown function '%s'%s", name, suggestion_phrase(&search));
}

static bool wrong_count(parser *p, const function *f, size_t offset, bool too_many)
{
    const char *hint = too_many ? "; decimals take a point, not a comma" : "";
    if (f->least != f->most)
        return parser_fail(p, offset, "%s takes %zu or %zu arguments%s", f->name, f->least, f->most,
                           hint);
    return parser_fail(p, offset, "%s takes %zu argument%s%s", f->name, f->most,
                       f->most == 1 ? "" : "s", hint);
}

static bool parse_arguments(parser *p, size_t offset, call *c)
{
    const function *f = c->function;
    const size_t opening = p->at - 1;
    const bool outer_in_symbol = p->in_symbol;
    if (parser_accept(p, ')'))
        return wrong_count(p, f, offset, false);
    do {
        if (c->count == f->most) {
            const char next = p->text[p->at];
            return wrong_count(p, f, offset, next >= '0' && next <= '9');
        }
        parsed *arg = &c->args[c->count];
        p->in_symbol = outer_in_symbol || (f->op == FORMULA_SPECTRAL && c->count == 0);
        if (!parser_nested(p, arg))
            return false;
        p->in_symbol = outer_in_symbol;
        if (f->op != FORMULA_DIV_GRAD && f->op != FORMULA_DOT_GRAD && !parser_need_scalar(p, arg))
            return false;
        c->count++;
    } while (parser_accept(p, ','));
    return parser_close(p, opening) && (c->count >= f->least || wrong_count(p, f, offset, false));
}

bool parser_call(parser *p, const char *name, size_t offset, parsed *result)
{
    const size_t index = find_function(name);
    if (index == FUNCTION_COUNT)
        return unknown_function(p, name, offset);
    const function f = function_at(index);
    call c = {.function = &f};
    return parse_arguments(p, offset, &c) && f.build(p, &c, result);
}
