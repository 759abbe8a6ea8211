/* From a config to an experiment, through the front end that its `model` names. */
#ifndef SPHEX_MODELS_LOAD_H
#define SPHEX_MODELS_LOAD_H

#include "system/experiment.h"

/* Each override is "KEY=VALUE"; an empty VALUE removes the key. Warnings go to `notes`, which may
 * be NULL. No data file is read. On failure *out is NULL. */
bool experiment_load(const char *path, size_t override_count, const char *const *overrides,
                     const reporter *notes, experiment **out, fault *error);

/* The same from text, such as another experiment's. `origin` stands for the file in messages and
 * gives the name. No file is read, so @include is refused. */
bool experiment_parse(const char *text, const char *origin, size_t override_count,
                      const char *const *overrides, const reporter *notes, experiment **out,
                      fault *error);

/* Replace the allocated text of a config of checkpoint format 1, if need be, by one that means the
 * same today.
 */
bool experiment_migrate(char **text, const char *origin, const reporter *notes, fault *error);

#endif
