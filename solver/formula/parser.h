/* What the grammar (parse.c, logic.c) shares with numbers (quantity.c) and functions (calls.c). */
#ifndef SPHEX_PARSER_H
#define SPHEX_PARSER_H

#include "formula/parse.h"

typedef struct {
    size_t offset; /* where it starts in the text */
    formula_id id;
    unit_powers powers;
    enum {
        FORM_OTHER,
        FORM_NUMBER,
        FORM_QUANTITY /* but for 1 of a unit */,
        FORM_BRACKET,
        FORM_COMPARISON
    } form;
} parsed;

typedef struct {
    formula_graph *graph;
    const formula_source *source;
    formula_units *units;
    const char *text;
    size_t at, depth, noise_count;
    bool in_symbol; /* where `l` is the degree and `m` the order */
    size_t fault_offset;
    fault *error;
} parser;

#define parser_fail(p, offset, ...)                                                                \
    ((p)->fault_offset = (offset), fault_set((p)->error, FAULT_INPUT, __VA_ARGS__))

/* Skip blanks, and give the next character. */
uint32_t parser_peek(parser *p, size_t *length);

/* Skip blanks, and then the character if it is next. */
bool parser_accept(parser *p, char wanted);

/* Rules of the grammar, and one of them applied a level deeper. */
bool parser_either(parser *p, parsed *result);
bool parser_comparison(parser *p, parsed *result);
bool parser_descend(parser *p, bool (*rule)(parser *, parsed *), parsed *result);

/* One level deeper: an expression within brackets. */
bool parser_nested(parser *p, parsed *result);

/* Expect the ")" that matches the "(" at `opening`. */
bool parser_close(parser *p, size_t opening);

/* Hold a value to a type, in which 0 is a vector too. `user` names what takes it. */
bool parser_need(parser *p, parsed *value, bool vector, const char *user);

static inline bool parser_is_vector(const parser *p, const parsed *value)
{
    return p->graph->nodes[value->id].vector;
}

static inline const char *parser_type_name(bool vector)
{
    return vector ? "a vector" : "a scalar";
}

/* A number that starts here, with its unit if one follows. */
bool parser_quantity(parser *p, parsed *result);

/* Tags for the words, which give 0 or 1. */
#define LOGIC_AND FORMULA_MULTIPLY
#define LOGIC_OR FORMULA_LESS
#define LOGIC_NOT FORMULA_EQUAL
formula_id parser_logic(parser *p, formula_op op, formula_id a, formula_id b);

/* Parse the arguments of a function whose name is at `offset` and whose "(" has been taken. */
bool parser_call(parser *p, const char *name, size_t offset, parsed *result);

bool parser_is_function(const char *name);

#endif
