/* Units of time and of length. */
#ifndef SPHEX_BASE_UNITS_H
#define SPHEX_BASE_UNITS_H

#include <stdbool.h>
#include <stddef.h>

enum { UNITS_OF_TIME = 1, UNITS_OF_LENGTH = 2 };

typedef struct {
    const char *name;
    unsigned kind;
    double size; /* in seconds or metres */
} unit;

/* The unit of one of these kinds that a word names, in any letter case; or NULL. */
const unit *unit_named(const char *word, size_t length, unsigned kinds);

/* The unit of one of these kinds in which the text ends, or NULL. *left is that of what is left. */
const unit *units_find(const char *text, unsigned kinds, size_t *left);

/* The powers of time and of length that units have given a value. */
typedef struct {
    double time, length;
} unit_powers;

static inline bool powers_any(unit_powers a)
{
    return a.time != 0 || a.length != 0;
}

/* Of a b^exponent. */
static inline unit_powers powers_times(unit_powers a, unit_powers b, double exponent)
{
    return (unit_powers){a.time + exponent * b.time, a.length + exponent * b.length};
}

/* Of a + b, where one of them may be a plain number. */
static inline unit_powers powers_either(unit_powers a, unit_powers b)
{
    return powers_any(a) ? a : b;
}

static inline unit_powers powers_of_unit(const unit *one)
{
    return (unit_powers){one->kind == UNITS_OF_TIME, one->kind == UNITS_OF_LENGTH};
}

/* A duration such as "90", "1.5 h" or "2days", in seconds. */
bool units_parse_duration(const char *text, double *seconds);

#endif
