/* Small experiments, and checks on run folders, for the tests of running and resuming. */
#ifndef SPHEX_TEST_RUNS_H
#define SPHEX_TEST_RUNS_H

#include "support.h"

/* Each writes a config and returns its path. All are nonlinear, depend on t and start from noise.
 *
 * pattern.cfg: fields u and v at degree 10, steps of 0.05, a record every 0.25 until 1.
 * water.cfg: shallow water with a tracer q at degree 12, steps of 10 min, hourly until 4 h. */
const char *pattern_config(void);
const char *water_config(void);

/* Give either of them a stream of each kind and particles. `flow` is a vector, `a` and `b` are
 * scalars, and the streams' times are multiples of `unit`. Returns the path. */
const char *with_streams(const char *path, const char *flow, const char *a, const char *b,
                         double unit);

/* Run the command on the last line of a run's messages, as a shell would take it when pasted. */
process_result run_printed_command(process_result printer);

/* The run's first lines report this many threads. It takes at most one for every 32 orders. */
void assert_threads(process_result result, size_t threads);

/* The number that follows these words, which the text must hold. */
double number_after(const char *text, const char *words);

/* A scalar of folder/name, such as "time" of "checkpoint.nc". */
double checkpoint_number(const char *folder, const char *name, const char *variable);

/* The names in a folder, sorted and each followed by a space. */
const char *folder_listing(const char *folder);

/* The same names with the same bytes. */
void assert_same_folder(const char *a, const char *b);

void flip_bit(const char *path, size_t offset);

#endif
