/* Settings as text. libconfig's own writer drops digits, and knows no comments. */
#include "base/utf8.h"
#include "config/store.h"

enum { ONE_LINE = -1 };

void settings_write_string(const char *text, text_buffer *out)
{
    text_append(out, "\"");
    for (size_t length = 0; *text; text += length) {
        const uint32_t code = utf8_decode(text, &length);
        if (code == '"' || code == '\\')
            text_format(out, "\\%c", *text);
        else if (code == '\n' || code == '\t')
            text_append(out, code == '\n' ? "\\n" : "\\t");
        else if (code < ' ' || code == 0x7f || code == UTF8_INVALID)
            text_format(out, "\\x%02x", (unsigned char)*text);
        else
            text_append_bytes(out, text, length);
    }
    text_append(out, "\"");
}

static void write_value(const setting *item, int indent, text_buffer *out);

static void write_members(const setting *group, int indent, text_buffer *out)
{
    for (size_t i = 0; i < setting_count(group); i++) {
        const setting *member = setting_at(group, i);
        if (indent == ONE_LINE && setting_is_chosen(member))
            continue;
        text_format(out, "%*s%s = ", indent == ONE_LINE ? 1 : indent, "", setting_name(member));
        write_value(member, indent, out);
        text_append(out, setting_is_chosen(member) ? "; " CHOSEN_MARK : ";");
        text_append(out, indent == ONE_LINE ? "" : "\n");
    }
}

static void write_value(const setting *item, int indent, text_buffer *out)
{
    if (setting_is_number(item)) {
        text_append(out, setting_text(item));
        text_append(out, config_setting_type(item) == CONFIG_TYPE_INT64 ? "L" : "");
    } else if (setting_text(item)) {
        settings_write_string(setting_text(item), out);
    } else if (config_setting_type(item) == CONFIG_TYPE_BOOL) {
        text_append(out, setting_flag(item) ? "true" : "false");
    } else if (config_setting_is_group(item)) {
        text_append(out, indent == ONE_LINE ? "{" : "{\n");
        write_members(item, indent == ONE_LINE ? ONE_LINE : indent + 2, out);
        text_format(out, "%*s}", indent == ONE_LINE ? 1 : indent, "");
    } else {
        /* libconfig allows lists within a list, and mixed types, only in round brackets. */
        bool mixed = setting_count(setting_at(item, 0)) > 0;
        for (size_t i = 1; i < setting_count(item); i++)
            mixed |=
                setting_is_number(setting_at(item, i)) != setting_is_number(setting_at(item, 0));
        text_append(out, mixed ? "(" : "[");
        for (size_t i = 0; i < setting_count(item); i++) {
            text_append(out, i ? ", " : "");
            write_value(setting_at(item, i), indent, out);
        }
        text_append(out, mixed ? ")" : "]");
    }
}

void settings_write(const settings *self, text_buffer *out)
{
    write_members(self->tree.root, 0, out);
}

void setting_write_inline(const setting *item, text_buffer *out)
{
    write_value(item, ONE_LINE, out);
}
