/* Single settings: their values, and their places in messages. */
#include <string.h>
#include <strings.h>

#include "base/utf8.h"
#include "config/store.h"
#include "formula/parse.h"

size_t setting_count(const setting *parent)
{
    return parent ? (size_t)config_setting_length(parent) : 0;
}

const setting *setting_at(const setting *parent, size_t index)
{
    return index < setting_count(parent) ? config_setting_get_elem(parent, (unsigned)index) : NULL;
}

/* Several times as fast as libconfig's own search. */
static const setting *member_named(const setting *group, const char *name, size_t length)
{
    for (size_t i = 0; i < setting_count(group) && config_setting_is_group(group); i++) {
        const setting *member = config_setting_get_elem(group, (unsigned)i);
        if (strncmp(member->name, name, length) == 0 && !member->name[length])
            return member;
    }
    return NULL;
}

const setting *setting_member(const setting *group, const char *name)
{
    return member_named(group, name, strlen(name));
}

const char *setting_name(const setting *item)
{
    return config_setting_name(item);
}

const char *setting_text(const setting *item)
{
    return setting_is_number(item) ? origin_of(item)->digits : config_setting_get_string(item);
}

bool setting_is_number(const setting *item)
{
    return config_setting_is_number(item);
}

bool setting_flag(const setting *item)
{
    const char *text = item ? config_setting_get_string(item) : NULL;
    return text ? strcasecmp(text, "true") == 0 : item && config_setting_get_bool(item);
}

double setting_value(const setting *item)
{
    return origin_of(item)->value;
}

const char *setting_file(const setting *item)
{
    return origin_of(item)->at.file;
}

size_t setting_line(const setting *item)
{
    return origin_of(item)->at.line;
}

bool setting_is_chosen(const setting *item)
{
    return origin_of(item)->chosen;
}

const char *setting_key(const setting *item)
{
    return origin_of(item)->key;
}

const char *setting_where(const setting *item)
{
    return origin_of(item)->where;
}

const setting *settings_nearest(const settings *self, const char **key)
{
    const setting *item = self->tree.root, *member = NULL;
    for (; (member = member_named(item, *key, strcspn(*key, "."))); *key = after_part(*key))
        item = member;
    return item;
}

const setting *settings_find(const settings *self, const char *key)
{
    const setting *item = settings_nearest(self, &key);
    return *key ? NULL : item;
}

const char *place_and_key(arena *pool, place at, const char *key)
{
    if (at.file && at.line)
        return arena_format(pool, "%s:%zu: %s", at.file, at.line, key);
    return arena_format(pool, "%s%s%s", at.file ? at.file : "--set ", at.file && *key ? ": " : "",
                        key);
}

bool setting_blame(const setting *item, fault *error)
{
    return fault_prefix(error, "%s", setting_where(item));
}

bool settings_blame(const settings *self, const char *key, fault *error)
{
    arena scratch = {0};
    const setting *nearest = settings_nearest(self, &(const char *){key});
    const char *where = place_and_key(&scratch, origin_of(nearest)->at, key);
    fault_prepend(error, "%s", where ? where : key);
    arena_release(&scratch);
    return false;
}

bool setting_blame_offset(const setting *item, size_t offset, fault *error)
{
    const char *text = setting_text(item);
    const string_piece *piece = origin_of(item)->last_piece;
    while (piece && piece->offset > offset)
        piece = piece->before;
    text_buffer message = {0};
    if (piece)
        text_format(&message, "%s:%zu:%zu: %s", piece->at.file, piece->at.line,
                    piece->at.column + utf8_count(text + piece->offset, offset - piece->offset),
                    setting_key(item));
    text_format(&message, "%s, column %zu of the formula: %s", piece ? "" : setting_where(item),
                utf8_count(text, offset) + 1, error->message);
    formula_point_at(text, offset, &message);
    if (!message.failed)
        fault_record(error, error->kind, "%s", text_string(&message));
    text_release(&message);
    return false;
}
