/* The data sets that formulas may name. Their files are opened only if a run needs them. */
#ifndef SPHEX_SYSTEM_DATA_H
#define SPHEX_SYSTEM_DATA_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "base/calendar.h"

enum { SYSTEM_MAX_DATA = 64 };

typedef struct {
    const char *dimension;
    enum { BY_INDEX, BY_VALUE, BY_DATE } kind;
    size_t index;
    double value;
    date when; /* in the file's calendar, which may lack it */
} experiment_selection;

/* As a scalar, a component of a vector would jump at the poles. */
typedef enum { DATA_SCALAR, DATA_EAST, DATA_NORTH } data_role;

typedef struct {
    const char *name, *variable;
    const char *file; /* absolute */
    const experiment_selection *select;
    size_t select_count;
    double fill;
    const char *follow; /* the dimension that is followed in time, or NULL */
    double period;      /* after which its records repeat, or 0 */
    const char *where;  /* "file:line: data.NAME" */

    uint64_t fingerprint; /* of all the above but the name and the place */
    size_t partner;       /* the vector's other component, or SIZE_MAX */
    data_role role;
    bool has_fill;
    bool guessed;      /* no plain vector(east, north) gives its role */
    bool needed_later; /* it, or its partner, is used after the start */
} experiment_data;

#endif
