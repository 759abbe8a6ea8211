/* A simulation's fields by name, as whole arrays in a caller's memory. On one rank. */
#ifndef SPHEX_RUN_EXCHANGE_H
#define SPHEX_RUN_EXCHANGE_H

#include "discrete/sampler.h"
#include "run/simulation.h"

/* Rows from the south, or the layout of sphex.h. A vector is two such arrays. */
typedef enum { ON_GRID, AS_COEFFICIENTS, EXCHANGE_FORMS } exchange_form;

typedef struct {
    formula_id formula;
    exchange_form form;
    sampling plan;
} exchange_view;

/* Start from {0}, release it in any case, and do not move it until then. */
typedef struct {
    simulation *sim;
    system_stream streams[EXCHANGE_FORMS];
    sampler shapes[EXCHANGE_FORMS];
    exchange_view *views; /* of what has been asked for */
    size_t view_count, view_capacity;
    double *incoming; /* two fields */
} field_exchange;

/* The grid is that of fields.nc if it holds the state, and otherwise the least that does. */
bool exchange_init(field_exchange *self, simulation *sim, fault *error);
void exchange_release(field_exchange *self);

/* 1 for a scalar, 2 for a vector, 0 for an unknown name. */
size_t exchange_width(const field_exchange *self, const char *name);

/* `count` is the length of the array. A failure is bad input or lack of memory, and changes
 * nothing.
 */
bool exchange_get(field_exchange *self, exchange_form form, const char *name, size_t count,
                  double *values, fault *error);
bool exchange_set(field_exchange *self, exchange_form form, const char *name, size_t count,
                  const double *values, fault *error);

#endif
