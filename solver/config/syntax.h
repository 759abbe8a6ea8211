/* Files, stored text and overrides to a tree of settings. All memory is the arena's. */
#ifndef SPHEX_SYNTAX_H
#define SPHEX_SYNTAX_H

#include "config/setting.h"

/* Parse `text`, or if that is NULL the file of that name. */
bool syntax_parse(arena *pool, const char *file, const char *text, const reporter *notes,
                  setting **root, fault *error);

/* Apply one "KEY=VALUE". */
bool syntax_override(arena *pool, setting *root, const char *assignment, fault *error);

#endif
