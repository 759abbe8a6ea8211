/* The text of a config file, however it was saved. */
#ifndef SPHEX_SOURCE_H
#define SPHEX_SOURCE_H

#include "base/arena.h"
#include "base/fault.h"
#include "base/text.h"

enum { SOURCE_MAX_BYTES = 1 << 20 };

/* Read at most *budget bytes, and take them off it. UTF-16 and UTF-32 become UTF-8, and line ends
 * '\n'. Bytes of a legacy code page stay as they are, since most stand in comments. */
bool source_read(arena *pool, const char *path, size_t *budget, char **text, fault *error);

/* Append the character that a byte is in Windows-1252. False if it is none. */
bool source_append_legacy(text_buffer *out, char byte);

/* `name` as seen from the folder of `file`, or from the working directory if that is NULL; NULL
 * with errno set on failure. */
char *source_beside(arena *pool, const char *file, const char *name, bool absolute);

#endif
