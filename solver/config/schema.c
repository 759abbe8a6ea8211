/* Every key, and the type of its value. */
#include <string.h>

#include "base/suggest.h"
#include "config/reader.h"

typedef enum { GROUP, NUMBER, FORMULA, TEXT, GRID, NAMES } value_type;

typedef struct {
    const char *group, *name; /* '*' is any name of the user's */
    value_type type;
    bool water_only;
} key_rule;

static const key_rule rules[] = {
    {"", "title", TEXT, false},
    {"", "model", TEXT, false},
    {"", "seed", NUMBER, false},
    {"", "sphere", GROUP, false},
    {"sphere", "radius", NUMBER, false},
    {"sphere", "rotation", NUMBER, true},
    {"sphere", "gravity", NUMBER, true},
    {"", "resolution", GROUP, false},
    {"resolution", "degree", NUMBER, false},
    {"resolution", "dealias", TEXT, false},
    {"resolution", "grid", GRID, false},
    {"resolution", "transform", TEXT, false},
    {"resolution", "stride", NUMBER, false},
    {"resolution", "kernel", TEXT, false},
    {"", "parameters", GROUP, false},
    {"parameters", "*", FORMULA, false},
    {"", "equations", GROUP, false},
    {"equations", "*", FORMULA, false},
    {"", "initial", GROUP, false},
    {"initial", "*", FORMULA, false},
    {"", "exact", GROUP, false},
    {"exact", "*", FORMULA, false},
    {"", "topography", FORMULA, true},
    {"", "coriolis", FORMULA, true},
    {"", "forcing", GROUP, true},
    {"forcing", "u", FORMULA, true},
    {"forcing", "v", FORMULA, true},
    {"forcing", "h", FORMULA, true},
    {"", "dissipation", GROUP, true},
    {"dissipation", "diffusion", NUMBER, true},
    {"dissipation", "hyperdiffusion", GROUP, true},
    {"dissipation.hyperdiffusion", "order", NUMBER, true},
    {"dissipation.hyperdiffusion", "timescale", NUMBER, true},
    {"dissipation.hyperdiffusion", "degree", NUMBER, true},
    {"", "time", GROUP, false},
    {"time", "start", NUMBER, false},
    {"time", "end", NUMBER, false},
    {"time", "step", NUMBER, false},
    {"time", "tolerance", NUMBER, false},
    {"time", "scheme", TEXT, false},
    {"", "output", GROUP, false},
    {"output", "every", NUMBER, false},
    {"output", "fields", NAMES, false},
    {"output", "derived", GROUP, false},
    {"output.derived", "*", FORMULA, false},
    {"output", "precision", TEXT, false},
    {"output", "grid", GRID, false},
    {"", "checkpoint", GROUP, false},
    {"checkpoint", "every", NUMBER, false},
    {"", "data", GROUP, false},
    {"data", "*", GROUP, false},
    {"data.*", "file", TEXT, false},
    {"data.*", "variable", TEXT, false},
    {"data.*", "fill", NUMBER, false},
    {"data.*", "select", GROUP, false},
    {"data.*.select", "*", NUMBER, false},
};

enum { RULE_COUNT = sizeof rules / sizeof *rules };

static const key_rule *find_rule(const char *group, const char *name)
{
    for (const key_rule *rule = rules; rule < rules + RULE_COUNT; rule++)
        if (strcmp(rule->group, group) == 0 &&
            (*rule->name == '*' || strcmp(rule->name, name) == 0))
            return rule;
    return NULL;
}

static bool unknown_key(reader *r, const setting *item, const char *group)
{
    suggestion search = {.word = item->name};
    text_buffer known = {0};
    const key_rule *elsewhere = NULL;
    for (const key_rule *rule = rules; rule < rules + RULE_COUNT; rule++) {
        if (strcmp(rule->group, group) == 0) {
            suggestion_offer(&search, rule->name);
            text_format(&known, "%s%s", known.length ? ", " : "", rule->name);
        } else if (!elsewhere && strcmp(rule->name, item->name) == 0) {
            elsewhere = rule;
        }
    }
    if (elsewhere && (!search.best || search.distance > 1))
        fault_record(r->error, FAULT_INPUT, "unknown key here; did you mean '%s%s%s'%s?",
                     elsewhere->group, *elsewhere->group ? "." : "", elsewhere->name,
                     *elsewhere->group ? "" : ", outside any group");
    else if (search.best)
        fault_record(r->error, FAULT_INPUT, "unknown key%s", suggestion_phrase(&search));
    else
        fault_record(r->error, FAULT_INPUT, "unknown key; the keys here are %s",
                     text_string(&known));
    text_release(&known);
    setting_blame(item, r->error);
    return false;
}

static bool is_scalar(const setting *item)
{
    return item->kind == SETTING_NUMBER || item->kind == SETTING_STRING;
}

static bool has_type(const setting *item, value_type type)
{
    if (type == GROUP)
        return item->kind == SETTING_GROUP;
    if (type == TEXT)
        return item->kind == SETTING_STRING;
    if (type == NUMBER || type == FORMULA)
        return is_scalar(item);
    if (item->kind != SETTING_LIST)
        return false;
    for (const setting *element = item->first; element; element = element->next)
        if (!has_type(element, type == GRID ? NUMBER : TEXT))
            return false;
    return type == NAMES || setting_count(item) == 2;
}

static bool check_type(reader *r, const setting *item, value_type type)
{
    static const char *const wanted[] = {
        [GROUP] = "a group in braces, { key = value; }",
        [NUMBER] = "a number",
        [FORMULA] = "a number or a formula in quotes",
        [TEXT] = "a string in quotes",
        [GRID] = "a list of two numbers, [nlat, nlon]",
        [NAMES] = "a list of names in quotes, such as [\"u\", \"v\"]",
    };
    return has_type(item, type) ||
           setting_fail(item, r->error, "wrong type: expected %s", wanted[type]);
}

/* `pattern` is the group's key as the rules spell it. */
static bool check_group(reader *r, const setting *group, const char *pattern, bool water)
{
    for (const setting *item = group->first; item; item = item->next) {
        const key_rule *rule = find_rule(pattern, item->name);
        if (!rule)
            return unknown_key(r, item, pattern);
        if (rule->water_only && !water)
            return setting_fail(item, r->error,
                                "this key applies only to model = \"shallow_water\"");
        if (!check_type(r, item, rule->type))
            return false;
        if (rule->type != GROUP)
            continue;
        const char *inner =
            arena_format(r->pool, "%s%s%s", pattern, *pattern ? "." : "", rule->name);
        if (!inner)
            return fault_no_memory(r->error);
        if (!check_group(r, item, inner, water))
            return false;
    }
    return true;
}

bool require_key(reader *r, const char *key)
{
    if (setting_find(r->root, key))
        return true;
    fault_record(r->error, FAULT_INPUT, "this key is required, but missing");
    return experiment_blame(r->setup, key, r->error);
}

bool check_schema(reader *r)
{
    static const char *const models[] = {"reaction_diffusion", "shallow_water", NULL};
    size_t model = 0;
    /* Spelling first: a misspelt `model` is better named as such than as missing. */
    if (!check_group(r, r->root, "", true) || !require_key(r, "model") ||
        !read_choice(r, setting_member(r->root, "model"), models, &model))
        return false;
    r->setup->model = (experiment_model)model;
    return reader_is_water(r) || check_group(r, r->root, "", false);
}
