/* Conditions, which bind loosest:
 *
 *     either     = both { "or" both }
 *     both       = negation { "and" negation }
 *     negation   = "not" negation | comparison */
#include <string.h>

#include "formula/parser.h"

static formula_id truth(formula_graph *graph, formula_id a)
{
    const formula_op op = graph->nodes[a].op;
    return op >= FORMULA_LESS && op <= FORMULA_NOT_EQUAL
               ? a
               : formula_binary(graph, FORMULA_NOT_EQUAL, a, FORMULA_ZERO);
}

formula_id parser_logic(parser *p, formula_op op, formula_id a, formula_id b)
{
    if (op == LOGIC_NOT)
        return formula_binary(p->graph, FORMULA_EQUAL, a, FORMULA_ZERO);
    a = truth(p->graph, a);
    return formula_binary(p->graph, op == LOGIC_AND ? FORMULA_MULTIPLY : FORMULA_MAX, a,
                          truth(p->graph, b));
}

static bool at_word(parser *p, const char *word)
{
    size_t length = 0;
    parser_peek(p, &length);
    return formula_name_length(p->text + p->at) == strlen(word) &&
           strncmp(p->text + p->at, word, strlen(word)) == 0;
}

/* With its bracket right after it, `not` is a function. */
static bool parse_negation(parser *p, parsed *result)
{
    if (!at_word(p, "not") || p->text[p->at + strlen("not")] == '(' ||
        p->source->defines(p->source->context, "not"))
        return parser_comparison(p, result);
    const size_t offset = p->at;
    p->at += strlen("not");
    const bool bracket = parser_peek(p, &(size_t){0}) == '(';
    if (!parser_descend(p, parse_negation, result) || !parser_need(p, result, false, "not"))
        return false;
    if (bracket && result->form == FORM_OTHER)
        return parser_fail(p, offset, "it is unclear how far this `not` reaches; write not(...)");
    *result = (parsed){offset, parser_logic(p, LOGIC_NOT, result->id, 0), .form = FORM_COMPARISON};
    return true;
}

static bool parse_joined(parser *p, const char *word, formula_op op,
                         bool (*operand)(parser *, parsed *), parsed *result)
{
    if (!operand(p, result))
        return false;
    while (at_word(p, word)) {
        p->at += strlen(word);
        parsed right = {0};
        if (!operand(p, &right) || !parser_need(p, result, false, word) ||
            !parser_need(p, &right, false, word))
            return false;
        *result = (parsed){result->offset, .id = parser_logic(p, op, result->id, right.id)};
    }
    return true;
}

static bool parse_both(parser *p, parsed *result)
{
    return parse_joined(p, "and", LOGIC_AND, parse_negation, result);
}

bool parser_either(parser *p, parsed *result)
{
    return parse_joined(p, "or", LOGIC_OR, parse_both, result);
}

bool parser_nested(parser *p, parsed *result)
{
    return parser_descend(p, parser_either, result);
}
