/* Questions to a loaded experiment about its settings. */
#include <stdio.h>
#include <string.h>

#include "config/reader.h"

bool experiment_blame(const experiment *setup, const char *key, fault *error)
{
    char known[256];
    snprintf(known, sizeof known, "%s", key);
    const setting *root = setup->store->root, *item = setting_find(root, known);
    while (!item && strrchr(known, '.')) {
        *strrchr(known, '.') = '\0';
        item = setting_find(root, known);
    }
    const place at = item ? item->at : root->at;
    if (!at.file)
        return fault_prefix(error, "--set %s", key);
    if (!at.line)
        return fault_prefix(error, "%s: %s", at.file, key);
    return fault_prefix(error, "%s:%zu: %s", at.file, at.line, key);
}

bool experiment_same(const experiment *a, const experiment *b, const char *key)
{
    return setting_equal(setting_find(a->store->root, key), setting_find(b->store->root, key));
}

static bool same_fields(const experiment *a, const experiment *b)
{
    if (a->field_count != b->field_count)
        return false;
    for (size_t i = 0; i < a->field_count; i++)
        if (strcmp(a->fields[i].name, b->fields[i].name) != 0)
            return false;
    return true;
}

/* The first key that differs, of those that no resumed run may change. */
static const char *changed_identity(const experiment *a, const experiment *b)
{
    if (a->model != b->model)
        return "model";
    if (!same_fields(a, b))
        return "equations";
    if (!experiment_same(a, b, "initial"))
        return "initial";
    return a->seed != b->seed ? "seed" : NULL;
}

/* The first key that differs, of those that only a branch may change. */
static const char *changed_setting(const experiment *a, const experiment *b)
{
    if (a->time.start != b->time.start)
        return "time.start";
    if (a->time.scheme != b->time.scheme)
        return "time.scheme";
    const setting *const roots[] = {b->store->root, a->store->root};
    for (size_t i = 0; i < 2; i++)
        for (const setting *item = roots[i]->first; item; item = item->next)
            if (strcmp(item->name, "time") != 0 && strcmp(item->name, "checkpoint") != 0 &&
                strcmp(item->name, "seed") != 0 && !experiment_same(a, b, item->name))
                return item->name;
    return NULL;
}

bool experiment_check_resume(const experiment *stored, const experiment *changed, bool in_place,
                             fault *error)
{
    const char *key = changed_identity(stored, changed);
    if (key)
        return fault_set(error, FAULT_INPUT,
                         "--set changes `%s`, but a resumed run keeps its model, fields, initial "
                         "values and seed; start a new run instead",
                         key);
    key = in_place ? changed_setting(stored, changed) : NULL;
    return !key || fault_set(error, FAULT_INPUT,
                             "--set changes `%s`, but in place only time.end, time.step, "
                             "time.tolerance and checkpoint may change; add --output NEW to branch",
                             key);
}
