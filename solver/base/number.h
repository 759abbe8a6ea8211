/* Decimal numbers as people type them: 12, .5, 1e-3, Fortran's 1.0d0. */
#ifndef SPHEX_NUMBER_H
#define SPHEX_NUMBER_H

#include <stddef.h>

typedef enum { NUMBER_OK, NUMBER_ABSENT, NUMBER_OUT_OF_RANGE, NUMBER_TOO_LONG } number_status;

/* Read the unsigned number at the start of the text; *length is its size in bytes. */
number_status number_scan(const char *text, double *value, size_t *length);

/* The cause, as the end of a sentence that begins with the number. */
const char *number_problem(number_status status);

#endif
