/* The records of diagnostics.nc. Every rank has the values, and rank 0 writes them. */
#ifndef SPHEX_DIAGNOSTICS_H
#define SPHEX_DIAGNOSTICS_H

#include <stdbool.h>
#include <stddef.h>

#include "base/fault.h"
#include "config/experiment.h"
#include "io/checkpoint.h"
#include "io/records.h"
#include "models/model.h"

typedef struct diagnostics diagnostics;

/* Does not communicate. On failure *out is NULL, which diagnostics_destroy accepts. */
bool diagnostics_create(const experiment *setup, model *source, diagnostics **out, fault *error);
void diagnostics_destroy(diagnostics *self);

/* Compute the values for a state. One that is not finite, or a depth that is not positive, is a
 * FAULT_BLOWUP whose message names it. Collective. */
bool diagnostics_measure(diagnostics *self, const run_position *position, const double *state,
                         fault *error);

/* Of the latest measurement: a number, or NaN if there is none of that name, and the spectra. */
double diagnostics_value(const diagnostics *self, const char *name);
const double *diagnostics_spectra(const diagnostics *self);

/* On rank 0: make a file with no records, check that an open one has this run's variables, and fill
 * its coming record with the latest measurement, without committing it. */
bool diagnostics_define(const diagnostics *self, const char *path, fault *error);
bool diagnostics_match(diagnostics *self, const record_file *file, fault *error);
bool diagnostics_put(const diagnostics *self, const record_file *file, fault *error);

#endif
