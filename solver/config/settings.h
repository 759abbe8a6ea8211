/* A config as checked settings. libconfig holds the values; this folder is its only user. */
#ifndef SPHEX_SETTINGS_H
#define SPHEX_SETTINGS_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "base/calendar.h"
#include "base/fault.h"
#include "base/text.h"
#include "config/keys.h"

typedef struct settings settings;
typedef struct config_setting_t setting;

/* Where a config comes from. Each override is "KEY=VALUE"; an empty VALUE removes the key. */
typedef struct {
    const char *path;
    const char *text; /* if not NULL it stands in for the file, and @include is refused */
    size_t override_count;
    const char *const *overrides;
    const reporter *notes; /* may be NULL */
} settings_source;

/* Parse, apply the overrides, and check every key against the common table and that of the model
 * which `model` names: its spelling, type, choices and presence. *model is the position in
 * `models`. An override of anything but time, output, checkpoint or title drops the chosen values
 * in `resolution`. On failure *out is NULL, which settings_destroy accepts. */
bool settings_load(const settings_source *source, size_t model_count, const key_table *models,
                   size_t *model, settings **out, fault *error);
void settings_destroy(settings *self);

/* Work out every numeric key, and hold it to its limits. `evaluate` gets those given as strings. */
typedef bool settings_evaluator(void *context, const setting *item, key_type type, double *value,
                                fault *error);
bool settings_evaluate(settings *self, settings_evaluator *evaluate, void *context, fault *error);

/* ---- Values by dotted key, with the table's defaults. The key "" is the whole file. ---- */

const setting *settings_find(const settings *self, const char *key); /* NULL if absent */
double settings_number(const settings *self, const char *key);       /* 0 without a default */
size_t settings_choice(const settings *self, const char *key);       /* among the row's choices */
uint64_t settings_integer(const settings *self, const char *key);    /* with all 64 bits */

/* ---- Single settings. The first three accept NULL. ---- */

size_t setting_count(const setting *parent);
const setting *setting_at(const setting *parent, size_t index);
const setting *setting_member(const setting *group, const char *name);
const char *setting_name(const setting *item);
const char *setting_text(const setting *item); /* a number as a formula, with no digit lost */
bool setting_is_number(const setting *item);
double setting_value(const setting *item); /* of a numeric key or list element, once evaluated */
bool setting_flag(const setting *item);    /* false for NULL */
bool setting_date(const setting *item, date *out); /* whether it is written as one; accepts NULL */
const char *setting_file(const setting *item);     /* NULL for an override */
size_t setting_line(const setting *item);
bool setting_is_chosen(const setting *item);
const char *setting_key(const setting *item);   /* "time.step" */
const char *setting_where(const setting *item); /* "file:3: time.step" or "--set time.step" */

/* Put the place and key before the message: of a setting; of one byte of its string, with a caret
 * under it; of a key, which if absent takes the line of the nearest group. All return false. */
bool setting_blame(const setting *item, fault *error);
bool setting_blame_offset(const setting *item, size_t offset, fault *error);
bool settings_blame(const settings *self, const char *key, fault *error);

#define setting_fail(item, error, ...)                                                             \
    (fault_record(error, FAULT_INPUT, __VA_ARGS__), setting_blame(item, error), fault_false())

/* ---- Changing, writing and comparing ---- */

/* Enter a value, adding groups as needed, so that config.cfg repeats the run. A `chosen` one is
 * marked as sphex's choice. Settings that were found before, and not replaced, stay valid. */
bool settings_put_text(settings *self, const char *key, const char *text, bool chosen,
                       fault *error);
/* One number, or with a count above 1 a list. They count as evaluated. */
bool settings_put_numbers(settings *self, const char *key, size_t count, const double *values,
                          bool chosen, fault *error);
void settings_remove(settings *self, const char *key);

/* Rewrite the config of a checkpoint of format 1 so that it keeps its meaning, with a warning for
 * each value. */
bool settings_migrate(settings *self, const reporter *notes, bool *changed, fault *error);

/* The whole config, as text that loads to the same settings. */
void settings_write(const settings *self, text_buffer *out);
/* One value or group on a single line, without the members that sphex chose. */
void setting_write_inline(const setting *item, text_buffer *out);
void settings_write_string(const char *text, text_buffer *out); /* quoted and escaped */

/* The first key that differs between the two although its row does not allow `change`, or NULL. */
const char *settings_forbidden_change(const settings *a, const settings *b, key_change change);

#endif
