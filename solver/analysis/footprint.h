/* How much memory the formulas of an experiment will take. */
#ifndef SPHEX_ANALYSIS_FOOTPRINT_H
#define SPHEX_ANALYSIS_FOOTPRINT_H

#include "system/experiment.h"

/* Estimated peak bytes on one of `ranks` ranks for the basis, the grids and the pipelines, without
 * any state. *field_bytes is the size of one component there. Allocates next to nothing. */
double footprint_bytes(const experiment *setup, size_t ranks, size_t *field_bytes);

/* Bytes for a stream's samples and sums: in the memory of each rank, and in a checkpoint. */
typedef struct {
    double memory, stored;
} stream_footprint;

stream_footprint footprint_of_stream(const experiment *setup, const system_stream *stream,
                                     size_t ranks);

#endif
