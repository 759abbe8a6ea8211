/* libconfig parses the structure, from an outline of the tokens in which it can misread nothing.
 * Token i stands on line i + 1, so libconfig's lines lead back to a file, line and column; a key is
 * written k<i> and a value <i>. libconfig searches a group for each key that it adds, so the
 * outline holds each group's members in batches, which keeps the time linear. */
#include "config/syntax.h"

#include <libconfig.h>
#include <stdlib.h>
#include <string.h>

#include "config/lexer.h"
#include "formula/parse.h"

enum { BATCH = 256 };

static void write_outline(const lexer *lex, text_buffer *out)
{
    size_t keys = 0;
    text_append(out, "batch = {");
    for (size_t i = 0; i < lex->count; i++) {
        const char kind = lex->tokens[i].kind;
        if (kind == TOKEN_KEY && ++keys % BATCH == 0)
            text_format(out, "} batch%zu = {", i);
        if (kind == TOKEN_KEY || kind == TOKEN_VALUE)
            text_format(out, "%s%zu\n", kind == TOKEN_KEY ? "k" : "", i);
        else if (kind == '{' || kind == '}')
            text_append(out, kind == '{' ? "{ batch = {\n" : "} }\n");
        else
            text_format(out, "%c\n", kind);
    }
    text_append(out, "}");
}

static const token *token_on_line(const lexer *lex, size_t line)
{
    return &lex->tokens[line >= 1 && line <= lex->count ? line - 1 : lex->count - 1];
}

static bool syntax_error(lexer *lex, size_t line)
{
    const token *here = token_on_line(lex, line), *before = token_on_line(lex, line - 1);
    if (line > 1 && before->kind == TOKEN_KEY)
        return lex_fail(lex, before->at, "expected '=' after '%s'%s", before->name,
                        line > 2 && before[-1].kind == TOKEN_VALUE
                            ? "; put a formula or a time with a unit in quotes"
                            : "");
    if (line > 1 && before->kind == '=')
        return lex_fail(lex, before->at, "a value is missing after '='");
    if (line > 1 && before->kind == TOKEN_VALUE && here->kind == TOKEN_VALUE)
        return lex_fail(lex, here->at,
                        "two values in a row; a list needs commas, and a formula quotes");
    if (here->kind == TOKEN_VALUE)
        return lex_fail(lex, here->at, "a value with no key; write key = value;");
    if (here->kind == TOKEN_KEY)
        return lex_fail(lex, here->at, "syntax error at '%s'", here->name);
    return lex_fail(lex, here->at, "syntax error at '%c'", here->kind);
}

typedef struct {
    const setting *member;
    size_t order;
} ranked;

static int compare_ranked(const void *a, const void *b)
{
    const ranked *x = a, *y = b;
    const int order = strcmp(x->member->name, y->member->name);
    return order ? order : (x->order > y->order) - (x->order < y->order);
}

static bool refuse_doubled_keys(const setting *group, fault *error)
{
    ranked *sorted = calloc(setting_count(group) + 1, sizeof *sorted);
    if (!sorted)
        return fault_no_memory(error);
    size_t count = 0;
    for (const setting *member = group->first; member; member = member->next, count++)
        sorted[count] = (ranked){member, count};
    qsort(sorted, count, sizeof *sorted, compare_ranked);
    bool distinct = true;
    for (size_t i = 1; i < count && distinct; i++) {
        const setting *first = sorted[i - 1].member, *second = sorted[i].member;
        if (strcmp(first->name, second->name) == 0)
            distinct =
                setting_fail(second, error, "duplicate key: it is given twice, first at %s:%zu",
                             first->at.file ? first->at.file : "--set", first->at.line);
    }
    free(sorted);
    return distinct;
}

static bool adopt(lexer *lex, const config_setting_t *from, setting *parent);

static bool adopt_each(lexer *lex, const config_setting_t *from, setting *parent)
{
    for (int i = 0; i < config_setting_length(from); i++)
        if (!adopt(lex, config_setting_get_elem(from, (unsigned)i), parent))
            return false;
    return true;
}

static bool adopt_batches(lexer *lex, const config_setting_t *from, setting *group)
{
    for (int i = 0; i < config_setting_length(from); i++)
        if (!adopt_each(lex, config_setting_get_elem(from, (unsigned)i), group))
            return false;
    return refuse_doubled_keys(group, lex->error);
}

static bool adopt(lexer *lex, const config_setting_t *from, setting *parent)
{
    const bool scalar = config_setting_type(from) == CONFIG_TYPE_INT;
    setting *item = scalar ? lex->tokens[config_setting_get_int(from)].value
                           : arena_array(lex->pool, 1, sizeof *item);
    if (!item)
        return fault_no_memory(lex->error);
    const char *label = config_setting_name(from);
    if (label) {
        const token *key = &lex->tokens[strtoul(label + 1, NULL, 10)];
        item->name = key->name;
        item->at = key->at;
        item->chosen = key->chosen;
    } else if (!scalar) {
        item->at = token_on_line(lex, config_setting_source_line(from))->at;
    }
    setting_append(parent, item);
    if (scalar)
        return true;
    item->kind = config_setting_is_group(from) ? SETTING_GROUP : SETTING_LIST;
    return item->kind == SETTING_GROUP ? adopt_batches(lex, from, item)
                                       : adopt_each(lex, from, item);
}

static bool build_tree(lexer *lex, setting *root)
{
    if (!lex->count)
        return true;
    text_buffer outline = {0};
    write_outline(lex, &outline);
    config_t config;
    config_init(&config);
    bool done = false;
    if (outline.failed)
        done = fault_no_memory(lex->error);
    else if (config_read_string(&config, text_string(&outline)) != CONFIG_TRUE)
        done = syntax_error(lex, (size_t)config_error_line(&config));
    else
        done = adopt_batches(lex, config_root_setting(&config), root);
    config_destroy(&config);
    text_release(&outline);
    return done;
}

bool syntax_parse(arena *pool, const char *file, const char *text, const reporter *notes,
                  setting **root, fault *error)
{
    file = arena_string(pool, file, strlen(file));
    *root = arena_array(pool, 1, sizeof **root);
    if (!file || !*root)
        return fault_no_memory(error);
    (*root)->at.file = file;
    lexer lex = {
        .pool = pool, .mode = text ? LEX_STORED : LEX_FILE, .notes = notes, .error = error};
    const bool done =
        (text ? lex_text(&lex, text, file) : lex_file(&lex, file)) && build_tree(&lex, *root);
    free(lex.tokens);
    return done;
}

/* ---- Overrides ---- */

static void take_value(setting *target, const setting *value)
{
    target->kind = value->kind;
    target->text = value->text;
    target->number = value->number;
    target->piece_count = 0;
    target->first = value->first;
    target->last = value->last;
    for (setting *child = target->first; child; child = child->next)
        child->parent = target;
}

static bool assign(arena *pool, setting *target, const char *value, fault *error)
{
    const char *text = arena_format(pool, "value = %s", value);
    if (!text)
        return fault_no_memory(error);
    setting holder = {0};
    lexer lex = {.pool = pool, .mode = LEX_OVERRIDE, .error = error};
    const bool parsed = lex_text(&lex, text, NULL) && build_tree(&lex, &holder);
    free(lex.tokens);
    if (!parsed && error->kind == FAULT_SYSTEM)
        return false;
    error->kind = FAULT_NONE;
    target->at = (place){0};
    target->chosen = false;
    const bool is_title = !target->parent->parent && strcmp(target->name, "title") == 0;
    if (!parsed || !holder.first || holder.first->next ||
        (is_title && holder.first->kind != SETTING_STRING))
        return setting_set_string(pool, target, value) || fault_no_memory(error);
    take_value(target, holder.first);
    return true;
}

static bool is_dotted_key(const char *key)
{
    for (size_t depth = 0; depth < SETTING_MAX_DEPTH; depth++) {
        const size_t length = lex_key_length(key);
        if (!length || length > FORMULA_MAX_NAME || key[length] != '.')
            return length && length <= FORMULA_MAX_NAME && !key[length];
        key += length + 1;
    }
    return false;
}

bool syntax_override(arena *pool, setting *root, const char *assignment, fault *error)
{
    assignment += strspn(assignment, " ");
    const char *equals = strchr(assignment, '=');
    size_t length = equals ? (size_t)(equals - assignment) : 0;
    while (length && assignment[length - 1] == ' ')
        length--;
    char *key = arena_string(pool, assignment, length);
    if (!key)
        return fault_no_memory(error);
    if (!equals || !is_dotted_key(key))
        return fault_set(error, FAULT_INPUT, "--set %.200s: write KEY=VALUE, as in time.end=10",
                         assignment);
    const char *value = equals + 1 + strspn(equals + 1, " ");
    if (!*value) {
        setting *removed = setting_find(root, key);
        setting_remove(removed);
        return removed ||
               fault_set(error, FAULT_INPUT,
                         "--set %s: an empty value removes a key, but the config has no such key",
                         key);
    }
    setting *target = root;
    for (char *name = strsep(&key, "."); name; name = strsep(&key, ".")) {
        if (target->kind != SETTING_GROUP)
            return setting_fail(target, error, "this is not a group, so --set cannot give it '%s'",
                                name);
        const bool is_new = !setting_member(target, name);
        target = setting_ensure(pool, target, name);
        if (!target)
            return fault_no_memory(error);
        if (is_new)
            target->at = (place){0};
    }
    return target == root || assign(pool, target, value, error);
}
