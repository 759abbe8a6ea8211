/* Recursive descent, as deep as the brackets and no deeper. logic.c has the outermost rules.
 *
 *     comparison = sum [ ("<" | "<=" | ">" | ">=" | "==" | "!=") sum ]
 *     sum        = product { ("+" | "-") product }
 *     product    = signed { ("*" | "/") signed }
 *     signed     = { "+" | "-" } atom [ ("^" | "**") signed ]
 *     atom       = number [ unit ] | name | name "(" arguments ")" | "(" either ")" */
#include <string.h>

#include "base/number.h"
#include "base/utf8.h"
#include "formula/parser.h"

size_t formula_name_length(const char *text)
{
    size_t length = 0;
    for (;; length++) {
        const char c = text[length];
        const bool letter = (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z');
        if (!letter && !(length && ((c >= '0' && c <= '9') || c == '_')))
            return length;
    }
}

uint32_t parser_peek(parser *p, size_t *length)
{
    for (;; p->at += *length) {
        const uint32_t next = utf8_plain(p->text + p->at, length);
        if (next != ' ')
            return next;
    }
}

bool parser_accept(parser *p, char wanted)
{
    size_t length = 0;
    if (parser_peek(p, &length) != (uint32_t)wanted)
        return false;
    p->at += length;
    return true;
}

static bool accept_sign(parser *p, const char *sign)
{
    size_t length = 0;
    parser_peek(p, &length);
    if (strncmp(p->text + p->at, sign, strlen(sign)) != 0)
        return false;
    p->at += strlen(sign);
    return true;
}

static bool is_digit(char c)
{
    return c >= '0' && c <= '9';
}

/* Explain the character that stands where an operator or the end should. */
static bool unexpected(parser *p)
{
    size_t length = 0;
    const uint32_t next = parser_peek(p, &length);
    const char *here = p->text + p->at;
    if (next == ',' && p->at && is_digit(here[-1]) && is_digit(here[1]))
        return parser_fail(p, p->at, "a decimal comma; write a point instead");
    if (next == ')')
        return parser_fail(p, p->at, "this ')' has no '('");
    if (next == '=')
        return parser_fail(p, p->at,
                           "unexpected '='; give the right-hand side alone, or compare with '=='");
    if (next == '&' || next == '|' || next == '!' || next == '~' ||
        (next == '.' && formula_name_length(here + 1)))
        return parser_fail(p, p->at, "unexpected '%c'; conditions take the words and, or and not",
                           *here);
    if (next == '%')
        return parser_fail(p, p->at, "unexpected '%%'; a remainder is mod(a, b)");
    const size_t word = formula_name_length(here);
    if (word > 1 && here[word] != '(' && unit_named(here, word, UNITS_OF_TIME | UNITS_OF_LENGTH))
        return parser_fail(p, p->at, "an operator is missing, or a number: write *(1 %.*s)",
                           (int)word, here);
    if (next == '(' || is_digit(*here) || formula_name_length(here))
        return parser_fail(p, p->at, "an operator is missing; write products with '*'");
    if (next < ' ' || next == 0x7f || next == UTF8_INVALID)
        return parser_fail(p, p->at, "unexpected byte 0x%02x", (unsigned char)*here);
    return parser_fail(p, p->at, "unexpected '%.*s'", (int)length, here);
}

bool parser_close(parser *p, size_t opening)
{
    if (parser_accept(p, ')'))
        return true;
    return p->text[p->at] ? unexpected(p) : parser_fail(p, opening, "this '(' is never closed");
}

static const char *const type_hints[] = {"div, curl, dot and abs make a scalar of a vector",
                                         "grad(a) and vector(east, north) make a vector"};

bool parser_need(parser *p, parsed *value, bool vector, const char *user)
{
    if (vector && value->id == FORMULA_ZERO)
        value->id = formula_zero_vector(p->graph);
    return parser_is_vector(p, value) == vector ||
           parser_fail(p, value->offset, "%s takes %s here, and this is %s; %s", user,
                       parser_type_name(vector), parser_type_name(!vector),
                       vector && p->graph->nodes[value->id].op == FORMULA_FIELD
                           ? "a field has the type of its initial value, and a vector at rest is "
                             "vector(0, 0)"
                           : type_hints[vector]);
}

static bool resolve(parser *p, const char *name, formula_id *id)
{
    size_t own = 0, *depth = p->source->depth ? p->source->depth : &own;
    *depth += p->depth;
    const bool found = p->source->resolve(p->source->context, name, id, p->error);
    *depth -= p->depth;
    return found;
}

static bool parse_name(parser *p, parsed *result)
{
    const size_t offset = p->at, length = formula_name_length(p->text + offset);
    if (length > FORMULA_MAX_NAME)
        return parser_fail(p, offset, "a name may have at most %d characters", FORMULA_MAX_NAME);
    char name[FORMULA_MAX_NAME + 1] = {0};
    memcpy(name, p->text + offset, length);
    p->at += length;
    if (p->text[p->at] == '.' && formula_name_length(p->text + p->at + 1))
        return parser_fail(p, offset, "names have no prefix here; leave out '%s.'", name);
    if (parser_accept(p, '('))
        return parser_call(p, name, offset, result);
    if (p->in_symbol && strcmp(name, "l") == 0) {
        result->id = formula_leaf(p->graph, FORMULA_DEGREE, 0);
        return true;
    }
    p->units->powers = (unit_powers){0};
    if (resolve(p, name, &result->id)) {
        result->powers = p->units->powers;
        return true;
    }
    if (p->in_symbol && strcmp(name, "m") == 0 && !p->source->defines(p->source->context, name)) {
        result->id = formula_leaf(p->graph, FORMULA_ORDER, 0);
        return true;
    }
    p->fault_offset = offset;
    if (p->source->defines(p->source->context, name))
        return false;
    if (parser_is_function(name))
        return parser_fail(p, offset, "'%s' is a function; write %s(...)", name, name);
    if ((length > 1 || *name == 's') && unit_named(name, length, UNITS_OF_TIME | UNITS_OF_LENGTH))
        return parser_fail(p, offset, "%s; as a unit it must follow a number: (1 %s)",
                           p->error->message, name);
    return false;
}

static bool parse_atom(parser *p, parsed *result)
{
    size_t length = 0;
    const uint32_t next = parser_peek(p, &length);
    const size_t offset = p->at;
    *result = (parsed){.offset = offset};
    if (parser_accept(p, '(')) {
        const bool done = parser_nested(p, result) && parser_close(p, offset);
        result->form = FORM_BRACKET;
        return done;
    }
    if (formula_name_length(p->text + offset))
        return parse_name(p, result);
    if (!next)
        return parser_fail(p, offset, "the formula ends where a value should stand");
    if (next < 0x80 && strchr(")*/^,<>", (int)next))
        return parser_fail(p, offset, "a value is missing before '%c'", (char)next);
    if (number_scan(p->text + offset, &(double){0}, &length) == NUMBER_ABSENT)
        return unexpected(p);
    return parser_quantity(p, result);
}

static void combine(parser *p, parsed *value, formula_op op, const parsed *with)
{
    if (op == FORMULA_POWER)
        value->powers =
            powers_times((unit_powers){0}, value->powers, p->graph->nodes[with->id].value);
    else if (op == FORMULA_MULTIPLY || op == FORMULA_DIVIDE)
        value->powers = powers_times(value->powers, with->powers, op == FORMULA_DIVIDE ? -1 : 1);
    else
        value->powers = powers_either(value->powers, with->powers);
    value->id = formula_binary(p->graph, op, value->id, with->id);
    value->form = FORM_OTHER;
}

bool parser_descend(parser *p, bool (*rule)(parser *, parsed *), parsed *result)
{
    if (p->depth == FORMULA_MAX_NESTING)
        return parser_fail(p, p->at, "the formula is nested more than %d deep",
                           FORMULA_MAX_NESTING);
    p->depth++;
    const bool done = rule(p, result);
    p->depth--;
    return done;
}

static bool parse_signed(parser *p, parsed *result)
{
    bool negative = false;
    for (;;) {
        if (parser_accept(p, '-'))
            negative = !negative;
        else if (!parser_accept(p, '+'))
            break;
    }
    if (!parse_atom(p, result))
        return false;
    if (accept_sign(p, "**") || parser_accept(p, '^')) {
        parsed exponent = {0};
        if (!parser_descend(p, parse_signed, &exponent) ||
            !parser_need(p, result, false, "a power") ||
            !parser_need(p, &exponent, false, "a power"))
            return false;
        p->units->raised = p->units->raised || result->form == FORM_QUANTITY;
        combine(p, result, FORMULA_POWER, &exponent);
    }
    if (negative)
        result->id = formula_product(p->graph, result->id, formula_constant(p->graph, -1));
    return true;
}

static bool parse_product(parser *p, parsed *result)
{
    if (!parse_signed(p, result))
        return false;
    for (parsed left = *result;;) {
        const bool times = parser_accept(p, '*');
        if (!times && !parser_accept(p, '/'))
            return true;
        parsed right = {0};
        if (!parse_signed(p, &right))
            return false;
        if (parser_is_vector(p, &right) && (!times || parser_is_vector(p, result)))
            return parser_fail(p, right.offset, "%s is %s by a vector; did you mean %s?",
                               parser_type_name(parser_is_vector(p, result)),
                               times ? "multiplied" : "divided", times ? "dot(V, W)" : "abs(V)");
        if (!times && left.form == FORM_NUMBER && right.form == FORM_QUANTITY &&
            !p->units->any_ratio)
            return parser_fail(p, left.offset,
                               "this may be a fraction of the unit, or a rate; write a decimal "
                               "such as 0.25 day, or brackets as in 1/(4 days)");
        combine(p, result, times ? FORMULA_MULTIPLY : FORMULA_DIVIDE, &right);
        left = times ? right : *result;
    }
}

static bool parse_sum(parser *p, parsed *result)
{
    if (!parse_product(p, result))
        return false;
    for (;;) {
        const bool plus = parser_accept(p, '+');
        if (!plus && !parser_accept(p, '-'))
            return true;
        parsed right = {0};
        if (!parse_product(p, &right))
            return false;
        const bool vector = parser_is_vector(p, result);
        if (vector != parser_is_vector(p, &right) && result->id != FORMULA_ZERO &&
            right.id != FORMULA_ZERO)
            return parser_fail(p, right.offset, "%s is %s %s; %s", parser_type_name(!vector),
                               plus ? "added to" : "subtracted from", parser_type_name(vector),
                               type_hints[vector]);
        combine(p, result, plus ? FORMULA_ADD : FORMULA_SUBTRACT, &right);
    }
}

typedef struct {
    const char *sign;
    formula_op op;
    bool reversed;
} comparison;

static const comparison *accept_comparison(parser *p)
{
    static const comparison comparisons[] = {
        {"<=", FORMULA_LESS_EQUAL, false}, {">=", FORMULA_LESS_EQUAL, true},
        {"==", FORMULA_EQUAL, false},      {"!=", FORMULA_NOT_EQUAL, false},
        {"<", FORMULA_LESS, false},        {">", FORMULA_LESS, true},
    };
    for (size_t i = 0; i < sizeof comparisons / sizeof *comparisons; i++)
        if (accept_sign(p, comparisons[i].sign))
            return &comparisons[i];
    return NULL;
}

bool parser_comparison(parser *p, parsed *result)
{
    if (!parse_sum(p, result))
        return false;
    const comparison *kind = accept_comparison(p);
    if (!kind)
        return true;
    parsed right = {0};
    if (!parse_sum(p, &right) || !parser_need(p, result, false, "a comparison") ||
        !parser_need(p, &right, false, "a comparison"))
        return false;
    const size_t offset = p->at;
    if (accept_comparison(p))
        return parser_fail(p, offset, "comparisons do not chain; write a < b and b < c");
    result->id = kind->reversed ? formula_binary(p->graph, kind->op, right.id, result->id)
                                : formula_binary(p->graph, kind->op, result->id, right.id);
    result->powers = (unit_powers){0};
    result->form = FORM_COMPARISON;
    return true;
}

static bool parse_whole(parser *p, parsed *result)
{
    size_t length = 0;
    if (!parser_peek(p, &length))
        return parser_fail(p, 0, "the formula is empty");
    return parser_either(p, result) && (!parser_peek(p, &length) || unexpected(p));
}

bool formula_parse(formula_graph *graph, const formula_source *source, formula_id *id,
                   size_t *offset, fault *error)
{
    formula_units own = {0};
    parser p = {graph, source, source->units ? source->units : &own, source->text, .error = error};
    parsed result = {0};
    const bool done = parse_whole(&p, &result);
    *id = result.id;
    p.units->powers = result.powers;
    *offset = p.fault_offset;
    return graph->failed ? fault_no_memory(error) : done;
}
