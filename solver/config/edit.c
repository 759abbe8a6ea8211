/* Changing settings: by --set, and to enter what sphex chose. */
#include <string.h>

#include "config/store.h"
#include "formula/parse.h"

/* Give a member of a group a value in config syntax. libconfig can neither move a setting nor
 * change its type, and the order of a group matters, so the parsed value is swapped in. */
static bool assign(settings *self, const setting *group, const char *name, const char *value,
                   place at, fault *error)
{
    const char *text = arena_format(&self->pool, "%s = %s", name, value);
    mender m = {&self->pool, MEND_OVERRIDE, .error = error};
    origin root = {.key = setting_key(group)};
    config_t parsed;
    config_init(&parsed);
    bool done = (text || fault_no_memory(error)) && settings_parse(&m, &root, text, &parsed) &&
                (setting_count(parsed.root) == 1 || fault_set(error, FAULT_INPUT, "not one value"));
    if (done) {
        setting *from = config_setting_get_elem(parsed.root, 0);
        setting *to = config_setting_get_member(group, name);
        to = to ? to : config_setting_add((setting *)group, name, CONFIG_TYPE_INT);
        if (to) {
            const setting old = *to;
            to->type = from->type;
            to->value = from->value;
            from->type = old.type;
            from->value = old.value;
        }
        done = (to && settings_attach(self, to, &root.next, &at)) || fault_no_memory(error);
    }
    config_destroy(&parsed);
    return done;
}

/* Add the groups on the way, and assign. What is no override keeps the nearest place. */
static bool put(settings *self, const char *key, const char *value, bool overriding, fault *error)
{
    const char *rest = key;
    const setting *nearest = settings_nearest(self, &rest);
    const place at = overriding ? (place){0} : origin_of(nearest)->at;
    if (!*rest)
        return assign(self, nearest->parent, setting_name(nearest), value, at, error);
    const size_t length = strcspn(rest, ".");
    const char *name = arena_string(&self->pool, rest, length);
    if (!name)
        return fault_no_memory(error);
    if (!config_setting_is_group(nearest))
        return setting_fail(nearest, error, "this is not a group, so --set cannot give it '%s'",
                            name);
    return assign(self, nearest, name, rest[length] ? "{}" : value, at, error) &&
           (!rest[length] || put(self, key, value, overriding, error));
}

/* Releases the value. */
static bool put_written(settings *self, const char *key, text_buffer *value, bool overriding,
                        bool chosen, fault *error)
{
    const bool done = value->failed ? fault_no_memory(error)
                                    : put(self, key, text_string(value), overriding, error);
    if (done)
        origin_of(settings_find(self, key))->chosen = chosen;
    text_release(value);
    return done;
}

bool settings_put_text(settings *self, const char *key, const char *text, bool chosen, fault *error)
{
    text_buffer value = {0};
    settings_write_string(text, &value);
    return put_written(self, key, &value, false, chosen, error);
}

bool settings_put_numbers(settings *self, const char *key, size_t count, const double *values,
                          bool chosen, fault *error)
{
    text_buffer value = {0};
    for (size_t i = 0; i < count; i++)
        text_format(&value, "%s%.17e", i ? ", " : count > 1 ? "[" : "", values[i]);
    text_append(&value, count > 1 ? "]" : "");
    return put_written(self, key, &value, false, chosen, error);
}

void settings_remove(settings *self, const char *key)
{
    const setting *item = settings_find(self, key);
    if (item && item->parent)
        config_setting_remove_elem(item->parent, (unsigned)config_setting_index(item));
}

static bool is_dotted_key(const char *key, size_t depth)
{
    const size_t length = mend_key_length(key);
    return length && length <= FORMULA_MAX_NAME && depth < MEND_MAX_DEPTH &&
           (key[length] == '.' ? is_dotted_key(key + length + 1, depth + 1) : !key[length]);
}

/* A value that is not config syntax is a string. So are `true` and a title. */
static bool override_value(settings *self, const char *key, const char *value, fault *error)
{
    if (put(self, key, value, true, error)) {
        const int type = config_setting_type(settings_find(self, key));
        if (strcmp(key, "title") == 0 ? type == CONFIG_TYPE_STRING : type != CONFIG_TYPE_BOOL)
            return true;
    } else if (error->kind == FAULT_SYSTEM) {
        return false;
    }
    error->kind = FAULT_NONE;
    text_buffer quoted = {0};
    settings_write_string(value, &quoted);
    return put_written(self, key, &quoted, true, false, error);
}

static void forget_choices(settings *self, const char *changed)
{
    static const char *const harmless[] = {"time", "output", "checkpoint", "title"};
    const size_t length = strcspn(changed, ".");
    for (size_t i = 0; i < sizeof harmless / sizeof *harmless; i++)
        if (strlen(harmless[i]) == length && strncmp(changed, harmless[i], length) == 0)
            return;
    setting *group = config_setting_get_member(self->tree.root, "resolution");
    for (size_t i = setting_count(group); i-- > 0;)
        if (setting_is_chosen(setting_at(group, i)) &&
            setting_at(group, i) != setting_member(group, "degree"))
            config_setting_remove_elem(group, (unsigned)i);
}

bool settings_override(settings *self, const char *assignment, fault *error)
{
    assignment += strspn(assignment, " ");
    const size_t length = strcspn(assignment, " =");
    const char *key = arena_string(&self->pool, assignment, length);
    const char *equals = assignment + length + strspn(assignment + length, " ");
    if (!key)
        return fault_no_memory(error);
    if (*equals != '=' || !is_dotted_key(key, 0))
        return fault_set(error, FAULT_INPUT, "--set %.200s: write KEY=VALUE, as in time.end=10",
                         assignment);
    const char *value = equals + 1 + strspn(equals + 1, " ");
    if (!*value && !settings_find(self, key))
        return fault_set(error, FAULT_INPUT,
                         "--set %s: an empty value removes a key, but the config has no such key",
                         key);
    if (!*value)
        settings_remove(self, key);
    else if (!override_value(self, key, value, error))
        return false;
    forget_choices(self, key);
    return true;
}
