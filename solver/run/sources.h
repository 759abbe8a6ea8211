/* A run's data files: read once for its start, or followed in time. Each rank reads for itself. */
#ifndef SPHEX_RUN_SOURCES_H
#define SPHEX_RUN_SOURCES_H

#include "discrete/projection.h"
#include "io/checkpoint.h"
#include "run/timeline.h"

typedef struct {
    import_field field; /* without values until it is read, and once it has been projected */

    /* Of data that follows time. */
    import_series *series;
    timeline line;
    uint64_t *sums; /* of each record when it was first read, or 0 */
} data_source;

/* Start from {0}, and release it in any case. */
typedef struct {
    const experiment *setup;
    const reporter *notes;
    data_source *entries;
    double time;        /* at which the reader gives data that follows time */
    data_reader reader; /* of these files */
    followed_records followed;
    size_t loads; /* how often the domain has been given other records */
} data_sources;

/* Open the files that are followed after the start, and read every record that the run needs from
 * `time` on, so that a fault in any of them shows at once. Records that are no longer those of the
 * checkpoint `from`, which may be NULL, are refused. A branch takes them, with a warning. */
bool sources_init(data_sources *self, const experiment *setup, double time, const checkpoint *from,
                  const experiment *branched_from, const reporter *notes, fault *error);
void sources_release(data_sources *self);

/* Free what the reader has read. */
void sources_drop_fields(data_sources *self);

/* The first record after a time, or INFINITY. */
double sources_next_record(const data_sources *self, double time);

/* Give the domain the records on either side of a time. Sets *changed if it had others. Collective.
 */
bool sources_load(data_sources *self, domain *where, double time, bool *changed, fault *error);

#endif
