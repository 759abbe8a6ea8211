/* The output times, start + k * every and the end, and the equal steps between them. */
#ifndef SPHEX_SCHEDULE_H
#define SPHEX_SCHEDULE_H

#include <stdbool.h>
#include <stddef.h>

#include "base/text.h"
#include "io/checkpoint.h"
#include "system/experiment.h"

/* From `time`, which is before the end, to the next output time. */
time_stretch schedule_stretch(const experiment *setup, double time);

/* To an earlier end, which is not within the slack of an output time. */
time_stretch schedule_stretch_to(const experiment *setup, double time, double end);

bool schedule_finished(const experiment *setup, double time);
bool schedule_is_output(const experiment *setup, double time);

/* What happens within this of a time at which steps land is taken to happen there. */
double schedule_slack(const experiment *setup, double time);

/* Whether two times differ by no more than rounding could explain. */
bool schedule_same_time(const experiment *setup, double a, double b);

/* An end within rounding of some start + k * every is stepped to as that time, so that extending
 * the run repeats the longer run's bits. Its record still bears the end as it was given. */
double schedule_label(const experiment *setup, double time);

/* A stream's time start + k * every, and the least k >= 0 for which that is later than a time. */
double schedule_stream_time(const system_stream *stream, double k);
double schedule_stream_next(const system_stream *stream, double time);

/* The records that a stream has in a run that begins at `time`. */
double schedule_stream_records(const experiment *setup, const system_stream *stream, double time);

/* The records, and the fixed steps (0 if they are adaptive), after `time`. */
double schedule_records_left(const experiment *setup, double time);
double schedule_steps_left(const experiment *setup, double time);

/* For messages: "2.5" where time is a plain number; otherwise "90 s", "4 h" or "6 days". */
short_text schedule_time_text(const experiment *setup, double time);
short_text schedule_date_text(const experiment *setup, double time); /* where time is in seconds */
short_text schedule_moment_text(const experiment *setup, double time); /* a date, if the start is */
short_text schedule_seconds_text(double seconds); /* of the wall clock, to two or three digits */

#endif
