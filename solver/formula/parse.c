/* Recursive descent, as deep as the brackets and no deeper:
 *
 *     comparison = sum [ ("<" | "<=" | ">" | ">=" | "==" | "!=") sum ]
 *     sum        = product { ("+" | "-") product }
 *     product    = signed { ("*" | "/") signed }
 *     signed     = { "+" | "-" } atom [ ("^" | "**") signed ]
 *     atom       = number | name | name "(" arguments ")" | "(" comparison ")" */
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

/* The next character that is not a blank. */
static uint32_t peek(parser *p, size_t *length)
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
    if (peek(p, &length) != (uint32_t)wanted)
        return false;
    p->at += length;
    return true;
}

static bool accept_sign(parser *p, const char *sign)
{
    size_t length = 0;
    peek(p, &length);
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
    const uint32_t next = peek(p, &length);
    const char *here = p->text + p->at;
    if (next == ',' && p->at && is_digit(here[-1]) && is_digit(here[1]))
        return parser_fail(p, p->at, "a decimal comma; write a point instead");
    if (next == ')')
        return parser_fail(p, p->at, "this ')' has no '('");
    if (next == '=')
        return parser_fail(p, p->at,
                           "unexpected '='; give the right-hand side alone, or compare with '=='");
    if (next == '&' || next == '|')
        return parser_fail(
            p, p->at,
            "unexpected '%c'; multiply conditions for \"and\", and take their max for \"or\"",
            *here);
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

bool parser_need_scalar(parser *p, const parsed *value)
{
    return !value->gradient_count ||
           parser_fail(
               p, value->offset,
               "grad gives a vector, which only div(a*grad(b)) and dot(grad(a), grad(b)) take");
}

static bool parse_name(parser *p, parsed *result)
{
    const size_t offset = p->at, length = formula_name_length(p->text + offset);
    if (length > FORMULA_MAX_NAME)
        return parser_fail(p, offset, "a name may have at most %d characters", FORMULA_MAX_NAME);
    char name[FORMULA_MAX_NAME + 1] = {0};
    memcpy(name, p->text + offset, length);
    p->at += length;
    if (parser_accept(p, '('))
        return parser_call(p, name, offset, result);
    if (p->in_symbol && strcmp(name, "l") == 0) {
        result->scalar = formula_leaf(p->graph, FORMULA_DEGREE, 0);
        return true;
    }
    if (p->source->resolve(p->source->context, name, &result->scalar, p->error))
        return true;
    p->fault_offset = offset;
    if (parser_is_function(name))
        return parser_fail(p, offset, "'%s' is a function; write %s(...)", name, name);
    return false;
}

static bool parse_atom(parser *p, parsed *result)
{
    size_t length = 0;
    const uint32_t next = peek(p, &length);
    const size_t offset = p->at;
    *result = (parsed){.offset = offset};
    if (parser_accept(p, '('))
        return parser_nested(p, result) && parser_close(p, offset);
    if (formula_name_length(p->text + offset))
        return parse_name(p, result);
    if (!next)
        return parser_fail(p, offset, "the formula ends where a value should stand");
    if (next < 0x80 && strchr(")*/^,<>", (int)next))
        return parser_fail(p, offset, "a value is missing before '%c'", (char)next);

    double value = 0;
    const number_status status = number_scan(p->text + offset, &value, &length);
    if (status == NUMBER_ABSENT)
        return unexpected(p);
    if (status != NUMBER_OK)
        return parser_fail(p, offset, "this number %s", number_problem(status));
    p->at += length;
    result->scalar = formula_constant(p->graph, value);
    return true;
}

static void scale(parser *p, parsed *value, formula_op op, formula_id by)
{
    if (!value->gradient_count)
        value->scalar = formula_binary(p->graph, op, value->scalar, by);
    for (size_t i = 0; i < value->gradient_count; i++)
        value->factor[i] = formula_binary(p->graph, op, value->factor[i], by);
}

static bool descend(parser *p, bool (*rule)(parser *, parsed *), parsed *result)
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
        if (!descend(p, parse_signed, &exponent) || !parser_need_scalar(p, result) ||
            !parser_need_scalar(p, &exponent))
            return false;
        scale(p, result, FORMULA_POWER, exponent.scalar);
    }
    if (negative)
        scale(p, result, FORMULA_MULTIPLY, formula_constant(p->graph, -1));
    return true;
}

static bool parse_product(parser *p, parsed *result)
{
    if (!parse_signed(p, result))
        return false;
    for (;;) {
        const bool times = parser_accept(p, '*');
        if (!times && !parser_accept(p, '/'))
            return true;
        parsed right = {0};
        if (!parse_signed(p, &right))
            return false;
        if (times && right.gradient_count && !result->gradient_count) {
            scale(p, &right, FORMULA_MULTIPLY, result->scalar);
            *result = right;
        } else if (parser_need_scalar(p, &right)) {
            scale(p, result, times ? FORMULA_MULTIPLY : FORMULA_DIVIDE, right.scalar);
        } else {
            return false;
        }
    }
}

static bool add_vectors(parser *p, parsed *sum, parsed *right, bool plus)
{
    if (sum->gradient_count + right->gradient_count > PARSER_MOST_GRADIENTS)
        return parser_fail(
            p, right->offset,
            "a vector may be a sum of at most %d gradients; take their divergences apart",
            PARSER_MOST_GRADIENTS);
    scale(p, right, FORMULA_MULTIPLY, formula_constant(p->graph, plus ? 1 : -1));
    for (size_t i = 0; i < right->gradient_count; i++) {
        sum->factor[sum->gradient_count] = right->factor[i];
        sum->potential[sum->gradient_count++] = right->potential[i];
    }
    return true;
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
        if (result->gradient_count && right.gradient_count) {
            if (!add_vectors(p, result, &right, plus))
                return false;
        } else if (parser_need_scalar(p, result) && parser_need_scalar(p, &right)) {
            scale(p, result, plus ? FORMULA_ADD : FORMULA_SUBTRACT, right.scalar);
        } else {
            return false;
        }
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

static bool parse_comparison(parser *p, parsed *result)
{
    if (!parse_sum(p, result))
        return false;
    const comparison *kind = accept_comparison(p);
    if (!kind)
        return true;
    parsed right = {0};
    if (!parse_sum(p, &right) || !parser_need_scalar(p, result) || !parser_need_scalar(p, &right))
        return false;
    const size_t offset = p->at;
    if (accept_comparison(p))
        return parser_fail(p, offset, "comparisons do not chain; write (a < b)*(b < c)");
    result->scalar = kind->reversed
                         ? formula_binary(p->graph, kind->op, right.scalar, result->scalar)
                         : formula_binary(p->graph, kind->op, result->scalar, right.scalar);
    return true;
}

bool parser_nested(parser *p, parsed *result)
{
    return descend(p, parse_comparison, result);
}

static bool parse_whole(parser *p, parsed *result)
{
    size_t length = 0;
    if (!peek(p, &length))
        return parser_fail(p, 0, "the formula is empty");
    return parse_comparison(p, result) && (!peek(p, &length) || unexpected(p)) &&
           parser_need_scalar(p, result);
}

bool formula_parse(formula_graph *graph, const formula_source *source, formula_id *id,
                   size_t *offset, fault *error)
{
    parser p = {.graph = graph, .source = source, .text = source->text, .error = error};
    parsed result = {0};
    const bool done = parse_whole(&p, &result);
    *id = result.scalar;
    *offset = p.fault_offset;
    return graph->failed ? fault_no_memory(error) : done;
}

void formula_point_at(const char *text, size_t offset, text_buffer *out)
{
    enum { BEFORE = 60, WIDTH = 90, INDENT = 4 };
    size_t skipped = utf8_count(text, offset), at = 0, length = 0, caret = INDENT;
    skipped = skipped > BEFORE ? skipped - BEFORE : 0;
    for (size_t i = 0; i < skipped; i++, at += length)
        utf8_decode(text + at, &length);
    text_append(out, skipped ? "\n ..." : "\n    ");
    for (size_t shown = 0; text[at] && shown < WIDTH; shown++, at += length) {
        const uint32_t code = utf8_decode(text + at, &length);
        if (code < ' ' || code == UTF8_INVALID)
            text_append(out, " ");
        else
            text_append_bytes(out, text + at, length);
        caret += at < offset;
    }
    text_format(out, "%s\n%*s^", text[at] ? "..." : "", (int)caret, "");
}
