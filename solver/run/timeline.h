/* The model times of the records of data that follows time. Between two neighbouring knots the data
 * is linear in time. With a period the knots go on for ever, both ways. */
#ifndef SPHEX_RUN_TIMELINE_H
#define SPHEX_RUN_TIMELINE_H

#include "io/import.h"
#include "system/experiment.h"

typedef struct {
    double time;
    size_t record; /* in the file */
} knot;

/* Start from {0}, and free the knots. */
typedef struct {
    knot *knots;
    size_t count;
    double period;
} timeline;

/* Refuses records that do not cover the times from `from` to `to`. */
bool timeline_init(timeline *self, const experiment *setup, const experiment_data *data,
                   const import_times *axis, double from, double to, const reporter *notes,
                   fault *error);

/* Without a period, k lies from 0 to count - 1. */
knot timeline_knot(const timeline *self, ptrdiff_t k);

/* The k for which a time lies from knot k up to knot k + 1; without a period, the nearest such. */
ptrdiff_t timeline_find(const timeline *self, double time);

#endif
