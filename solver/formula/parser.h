/* What the grammar (parse.c) shares with the built-in functions (calls.c). */
#ifndef SPHEX_PARSER_H
#define SPHEX_PARSER_H

#include "formula/parse.h"

enum { PARSER_MOST_GRADIENTS = 4 };

/* A scalar, or a vector: the sum of factor[i] * grad(potential[i]). Only div and dot take vectors,
 * so the graph holds none. */
typedef struct {
    size_t offset; /* where it starts in the text */
    formula_id scalar;
    size_t gradient_count;
    formula_id factor[PARSER_MOST_GRADIENTS], potential[PARSER_MOST_GRADIENTS];
} parsed;

typedef struct {
    formula_graph *graph;
    const formula_source *source;
    const char *text;
    size_t at, depth, noise_count;
    bool in_symbol; /* where `l` is the degree */
    size_t fault_offset;
    fault *error;
} parser;

#define parser_fail(p, offset, ...)                                                                \
    ((p)->fault_offset = (offset), fault_set((p)->error, FAULT_INPUT, __VA_ARGS__))

/* Skip blanks, and then the character if it is next. */
bool parser_accept(parser *p, char wanted);

/* One level deeper: an expression within brackets. */
bool parser_nested(parser *p, parsed *result);

/* Expect the ")" that matches the "(" at `opening`. */
bool parser_close(parser *p, size_t opening);

bool parser_need_scalar(parser *p, const parsed *value);

/* Parse the arguments of a function whose name is at `offset` and whose "(" has been taken. */
bool parser_call(parser *p, const char *name, size_t offset, parsed *result);

bool parser_is_function(const char *name);

#endif
