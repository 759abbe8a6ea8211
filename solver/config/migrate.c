/* In the config of a checkpoint of format 1 a date is arithmetic, and a last unit scales even what
 * has a unit already. A run that began so must go on so. */
#include <ctype.h>
#include <string.h>

#include "base/units.h"
#include "config/store.h"
#include "formula/parse.h"

static bool is_digit(char c)
{
    return isdigit((unsigned char)c);
}

static bool holds_date(const setting *item, const key_row *row)
{
    const char *text = setting_text(item);
    bool found = row->dated && setting_date(item, &(date){0});
    for (size_t at = 0; text[at] && !found; at++)
        found = is_digit(text[at]) && (at == 0 || !is_digit(text[at - 1])) &&
                formula_date_length(text + at, row->type == KEY_TIME) > 0;
    return found;
}

/* Through parameters, to a depth at which it is safe to assume so. */
static bool has_unit(settings *self, const char *text, size_t length, size_t depth)
{
    enum { DEEPEST = 4 };
    const setting *parameters = settings_find(self, "parameters");
    for (size_t at = 0, size = 0; at < length; at += size + (size == 0)) {
        size = formula_name_length(text + at);
        const char *name = size ? arena_string(&self->pool, text + at, size) : NULL;
        const setting *named = name ? setting_member(parameters, name) : NULL;
        size_t left = 0;
        if (named && (depth == DEEPEST ||
                      units_find(setting_text(named), UNITS_OF_TIME | UNITS_OF_LENGTH, &left) ||
                      has_unit(self, setting_text(named), left, depth + 1)))
            return true;
    }
    return false;
}

static void rewrite(settings *self, const setting *item, const key_row *row, text_buffer *out)
{
    const char *text = setting_text(item);
    size_t length = 0;
    const unit *last = units_find(text, UNITS_OF_TIME | UNITS_OF_LENGTH, &length);
    const bool rescales = last && has_unit(self, text, length, 0) && last->size != 1,
               spaces = holds_date(item, row);
    text_append(out, rescales ? "((" : "");
    for (size_t at = 0; text[at] && (!rescales || at < length); at++) {
        const bool sign = spaces && at > 0 && strchr("-/", text[at]) && is_digit(text[at - 1]);
        text_format(out, sign ? " %c " : "%c", text[at]);
    }
    if (rescales)
        text_format(out, ")*%.0f) %s", last->size, last->kind == UNITS_OF_TIME ? "s" : "m");
}

static bool migrate(settings *self, const setting *item, const reporter *notes, bool *changed,
                    fault *error)
{
    bool ok = true;
    for (size_t i = 0; config_setting_is_group(item) && ok && i < setting_count(item); i++)
        ok = migrate(self, setting_at(item, i), notes, changed, error);
    const key_match match = settings_match(self, setting_key(item));
    if (!config_setting_get_string(item) || !match.rule || match.rule->row.type < KEY_FORMULA)
        return ok;
    text_buffer text = {0};
    rewrite(self, item, &match.rule->row, &text);
    const char *key = arena_format(&self->pool, "%s", setting_key(item));
    ok = (key && !text.failed) || fault_no_memory(error);
    if (ok && strcmp(text_string(&text), setting_text(item)) != 0) {
        report_warning(notes,
                       "this run began with %s = \"%.200s\" read as \"%.300s\", and goes on so",
                       key, setting_text(item), text_string(&text));
        *changed = true;
        ok = settings_put_text(self, key, text_string(&text), false, error);
    }
    text_release(&text);
    return ok;
}

bool settings_migrate(settings *self, const reporter *notes, bool *changed, fault *error)
{
    return migrate(self, self->tree.root, notes, changed, error);
}
