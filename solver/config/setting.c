#include "config/setting.h"

#include <math.h>
#include <string.h>

#include "base/utf8.h"
#include "formula/parse.h"

static setting *member_of_length(const setting *group, const char *name, size_t length)
{
    if (!group || group->kind != SETTING_GROUP)
        return NULL;
    setting *member = group->first;
    while (member && (strncmp(member->name, name, length) != 0 || member->name[length]))
        member = member->next;
    return member;
}

setting *setting_member(const setting *group, const char *name)
{
    return member_of_length(group, name, strlen(name));
}

setting *setting_find(const setting *group, const char *dotted_key)
{
    for (;;) {
        const size_t length = strcspn(dotted_key, ".");
        setting *member = member_of_length(group, dotted_key, length);
        if (!dotted_key[length])
            return member;
        group = member;
        dotted_key += length + 1;
    }
}

size_t setting_count(const setting *group)
{
    size_t count = 0;
    for (const setting *member = group ? group->first : NULL; member; member = member->next)
        count++;
    return count;
}

void setting_append(setting *parent, setting *child)
{
    child->parent = parent;
    child->next = NULL;
    *(parent->last ? &parent->last->next : &parent->first) = child;
    parent->last = child;
}

void setting_remove(setting *child)
{
    if (!child)
        return;
    setting *parent = child->parent, *before = NULL;
    for (setting *member = parent->first; member != child; member = member->next)
        before = member;
    *(before ? &before->next : &parent->first) = child->next;
    if (parent->last == child)
        parent->last = before;
}

setting *setting_ensure(arena *pool, setting *group, const char *name)
{
    setting *member = setting_member(group, name);
    if (member || !group)
        return member;
    member = arena_array(pool, 1, sizeof *member);
    if (member) {
        *member = (setting){.name = name, .at = group->at};
        setting_append(group, member);
    }
    return member;
}

bool setting_set_string(arena *pool, setting *target, const char *text)
{
    const char *copy = target ? arena_string(pool, text, strlen(text)) : NULL;
    if (!copy)
        return false;
    target->kind = SETTING_STRING;
    target->text = copy;
    target->piece_count = 0;
    target->first = target->last = NULL;
    return true;
}

bool setting_set_number(arena *pool, setting *target, double value)
{
    text_buffer digits = {0};
    text_append_number(&digits, value);
    if (fabs(value) > INT32_MAX && !strpbrk(text_string(&digits), ".e"))
        text_append(&digits, ".0");
    const bool done = !digits.failed && setting_set_string(pool, target, text_string(&digits));
    text_release(&digits);
    if (done) {
        target->kind = SETTING_NUMBER;
        target->number = value;
    }
    return done;
}

bool setting_equal(const setting *a, const setting *b)
{
    if (!a || !b)
        return a == b;
    if (a->kind != b->kind)
        return false;
    if (a->kind == SETTING_NUMBER || a->kind == SETTING_STRING)
        return strcmp(a->text, b->text) == 0;
    const setting *x = a->first, *y = b->first;
    for (; x && y; x = x->next, y = y->next)
        if ((x->name && strcmp(x->name, y->name) != 0) || !setting_equal(x, y))
            return false;
    return x == y;
}

/* ---- Places ---- */

void setting_write_key(const setting *item, text_buffer *out)
{
    if (!item->parent)
        return;
    setting_write_key(item->parent, out);
    if (item->name)
        text_format(out, "%s%s", item->parent->parent ? "." : "", item->name);
}

static void write_place(const setting *item, place at, bool with_column, text_buffer *out)
{
    text_append(out, at.file ? at.file : "--set ");
    if (at.file && at.line)
        text_format(out, ":%zu", at.line);
    if (at.file && with_column)
        text_format(out, ":%zu", at.column);
    if (at.file && item->parent)
        text_append(out, ": ");
    setting_write_key(item, out);
}

void setting_write_where(const setting *item, text_buffer *out)
{
    write_place(item, item->at, false, out);
}

void setting_blame(const setting *item, fault *error)
{
    text_buffer where = {0};
    setting_write_where(item, &where);
    fault_prepend(error, "%s", text_string(&where));
    text_release(&where);
}

void setting_blame_offset(const setting *item, size_t offset, fault *error)
{
    place at = item->at;
    size_t count = item->piece_count;
    while (count > 1 && item->pieces[count - 1].offset > offset)
        count--;
    if (count) {
        const string_piece *piece = &item->pieces[count - 1];
        at = piece->at;
        at.column += utf8_count(item->text + piece->offset, offset - piece->offset);
    }
    text_buffer message = {0};
    write_place(item, at, count > 0, &message);
    text_format(&message, ", column %zu of the formula: %s", utf8_count(item->text, offset) + 1,
                error->message);
    formula_point_at(item->text, offset, &message);
    if (!message.failed)
        fault_record(error, error->kind, "%s", text_string(&message));
    text_release(&message);
}

/* ---- Writing ---- */

static void write_string(const char *text, text_buffer *out)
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

static void write_members(const setting *group, int indent, text_buffer *out);

static void write_value(const setting *item, int indent, text_buffer *out)
{
    if (item->kind == SETTING_NUMBER) {
        text_append(out, item->text);
    } else if (item->kind == SETTING_STRING) {
        write_string(item->text, out);
    } else if (item->kind == SETTING_GROUP) {
        text_append(out, "{\n");
        write_members(item, indent + 2, out);
        text_format(out, "%*s}", indent, "");
    } else {
        bool mixed = false; /* which libconfig allows only in round brackets */
        for (const setting *element = item->first; element; element = element->next)
            mixed = mixed || element->kind != item->first->kind;
        text_append(out, mixed ? "(" : "[");
        for (const setting *element = item->first; element; element = element->next) {
            write_value(element, indent, out);
            text_append(out, element->next ? ", " : "");
        }
        text_append(out, mixed ? ")" : "]");
    }
}

static void write_members(const setting *group, int indent, text_buffer *out)
{
    for (const setting *member = group->first; member; member = member->next) {
        text_format(out, "%*s%s = ", indent, "", member->name);
        write_value(member, indent, out);
        text_append(out, member->chosen ? "; " SETTING_CHOSEN_MARK "\n" : ";\n");
    }
}

void setting_write_file(const setting *root, text_buffer *out)
{
    write_members(root, 0, out);
}
