/* Config keys as rows of a table. Validation, suggestions, defaults and comparison come from it. */
#ifndef SPHEX_KEYS_H
#define SPHEX_KEYS_H

#include <stdbool.h>
#include <stddef.h>

typedef enum {
    KEY_TEXT,
    KEY_CHOICE,
    KEY_NAMES,
    KEY_FLAG,
    KEY_FORMULA,
    /* The numeric ones, each of which may be a constant formula. */
    KEY_NUMBER,
    KEY_WHOLE,
    KEY_TIME,
    KEY_LENGTH,
    KEY_GRID,
    KEY_POINTS
} key_type;

/* What may change a key. A branch may change whatever a resumed run may. */
typedef enum { ON_BRANCH, ON_RESUME, ON_NEW_RUN } key_change;

/* NOLINTNEXTLINE(clang-analyzer-optin.performance.Padding): rows read best in this order */
typedef struct {
    const char *path; /* NAME stands for any name of the user's; groups follow from the paths */
    key_type type;
    const char *fallback; /* the default, if it is one fixed value */
    bool required;        /* wherever its group is present; a top-level group must be */
    bool positive;
    bool dated;                 /* a date may stand for the number, which is then 0 */
    double least, most;         /* no limit if both are 0; `most` may be INFINITY */
    size_t most_names;          /* of a path that ends in or passes through NAME; 0 for any */
    const char *const *choices; /* ends with NULL */
    key_change changes;
    const char *help;
    const char *counted; /* what most_names counts, for its message */
    const char *refusal; /* replaces the plain message for a number past `least` or `most` */
} key_row;

/* The keys that one model adds to the common ones. Its rows take precedence. */
typedef struct {
    const char *model;
    const key_row *rows; /* ends with a NULL path; may be NULL */
} key_table;

enum { KEY_MAX_GRID = 1 << 18 };

extern const key_row keys_common[]; /* ends with a NULL path */

#endif
