/* Text to a node of the graph. */
#ifndef SPHEX_PARSE_H
#define SPHEX_PARSE_H

#include "base/units.h"
#include "formula/formula.h"

/* How a formula's units are read, and what they came to. */
typedef struct {
    /* Whether a word that could be a unit is also a name that this formula may use. */
    bool (*is_name)(void *context, const char *word);
    bool is_time;   /* so 1/2/2000 is sooner a date than a quotient */
    bool any_ratio; /* "1/4 day" is taken as 1/(4 day), and not refused */

    unit_powers powers; /* `resolve` leaves those of its name here, and the parser the formula's */
    unsigned seen;      /* the kinds of unit that it holds; `resolve` adds those of its name */
    bool literal;       /* it has a unit in its own text */
    bool raised;        /* a power applies to a number and its unit together */
} formula_units;

typedef struct {
    const char *text;
    const char *key; /* the config key, which names the formula's streams of noise */
    /* Gives the meaning of a name that is not being called, or says why it has none here. */
    bool (*resolve)(void *context, const char *name, formula_id *id, fault *error);
    bool (*defines)(void *context, const char *name); /* whether it has one anywhere */
    void *context;
    size_t *depth;        /* counts the brackets that are open while `resolve` runs; may be NULL */
    formula_units *units; /* may be NULL */
} formula_source;

enum { FORMULA_MAX_NAME = 128 };

/* On failure *offset is the byte of the text at which the fault lies. */
bool formula_parse(formula_graph *graph, const formula_source *source, formula_id *id,
                   size_t *offset, fault *error);

/* Append two lines, each after a newline: the text around the offset, and a caret under it. */
void formula_point_at(const char *text, size_t offset, text_buffer *out);

/* The length of the name, [A-Za-z][A-Za-z0-9_]*, at the start of the text; 0 if there is none. */
size_t formula_name_length(const char *text);

/* The length of the date at the start of the text, or 0. Arithmetic such as 1/24/3600 is none. */
size_t formula_date_length(const char *text, bool is_time);

#endif
