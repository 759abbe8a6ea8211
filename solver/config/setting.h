/* A config as a tree of settings, each of which knows where it was written. */
#ifndef SPHEX_SETTING_H
#define SPHEX_SETTING_H

#include <stdint.h>

#include "base/arena.h"
#include "base/fault.h"
#include "base/text.h"

/* The comment that marks, in config.cfg, a value that the user left to sphex. */
#define SETTING_CHOSEN_MARK "# chosen by sphex"

enum { SETTING_MAX_DEPTH = 16 };

/* An override has no file. */
typedef struct {
    const char *file;
    size_t line, column;
} place;

/* From this byte of a string on, its characters follow one another in the file. */
typedef struct {
    size_t offset;
    place at;
} string_piece;

typedef enum { SETTING_GROUP, SETTING_LIST, SETTING_NUMBER, SETTING_STRING } setting_kind;

typedef struct setting setting;
struct setting {
    setting_kind kind;
    const char *name; /* NULL for the root and in a list */
    place at;
    setting *parent, *first, *last, *next;
    const char *text; /* a string, or a number in libconfig's syntax with no digit lost */
    double number;
    const string_piece *pieces;
    size_t piece_count;
    bool chosen;
};

/* These accept a NULL group, and return NULL if there is no such member. */
setting *setting_member(const setting *group, const char *name);
setting *setting_find(const setting *group, const char *dotted_key);
size_t setting_count(const setting *group);

void setting_append(setting *parent, setting *child);
void setting_remove(setting *child); /* accepts NULL */

/* The member of that name, added as an empty group if absent. NULL without memory. */
setting *setting_ensure(arena *pool, setting *group, const char *name);

/* Give a setting a new value. False without memory; `target` may be NULL for the same reason. */
bool setting_set_string(arena *pool, setting *target, const char *text);
bool setting_set_number(arena *pool, setting *target, double value);

/* Of values; either may be NULL. */
bool setting_equal(const setting *a, const setting *b);

void setting_write_key(const setting *item, text_buffer *out);   /* "time.step" */
void setting_write_where(const setting *item, text_buffer *out); /* "file:3: time.step" */
void setting_write_file(const setting *root, text_buffer *out);

/* Put the setting's place and key before the message. */
void setting_blame(const setting *item, fault *error);

/* The same for a fault at one byte of a string, with its column and a caret under it. */
void setting_blame_offset(const setting *item, size_t offset, fault *error);

#define setting_fail(item, error, ...)                                                             \
    (fault_record(error, FAULT_INPUT, __VA_ARGS__), setting_blame(item, error), fault_false())

#endif
