#include "config/lexer.h"

#include <string.h>

#include "base/utf8.h"
#include "config/source.h"
#include "formula/parse.h"

enum { MOST_INCLUDE_DEPTH = 10, MOST_INCLUDES = 1000 };

void lex_blame(lexer *lex, place at)
{
    if (lex->runaway.line) {
        at = lex->runaway;
        fault_record(lex->error, FAULT_INPUT, "unclosed string: the closing quote is missing");
    }
    fault_prepend(lex->error, "%s:%zu:%zu", at.file ? at.file : "--set", at.line, at.column);
}

uint32_t cursor_peek(const cursor *c)
{
    size_t length = 0;
    const uint32_t code = *c->next == '\n' ? '\n' : utf8_plain(c->next, &length);
    if (code != UTF8_INVALID)
        return code;
    /* The look-alikes of Windows-1252. */
    const unsigned char byte = (unsigned char)*c->next;
    if (byte >= 0x91 && byte <= 0x94)
        return byte <= 0x92 ? '\'' : '"';
    if (byte == 0x96)
        return '-';
    return byte == 0xa0 ? ' ' : code;
}

void cursor_advance(cursor *c)
{
    size_t length = 0;
    if (utf8_decode(c->next, &length) == '\n') {
        c->at.line++;
        c->at.column = 0;
    }
    c->at.column++;
    c->next += length;
}

static bool starts_with(const cursor *c, const char *prefix)
{
    return strncmp(c->next, prefix, strlen(prefix)) == 0;
}

static void advance_to(cursor *c, const char *end)
{
    while (c->next < end)
        cursor_advance(c);
}

static void mark_chosen(lexer *lex, size_t line)
{
    for (size_t i = lex->count; i-- > 0 && lex->tokens[i].at.line == line;)
        if (lex->tokens[i].kind == TOKEN_KEY) {
            lex->tokens[i].chosen = true;
            return;
        }
}

bool lex_skip(lexer *lex, cursor *c)
{
    const bool comments = lex->mode != LEX_OVERRIDE;
    for (;;) {
        const uint32_t code = cursor_peek(c);
        if (code == ' ' || code == '\n') {
            cursor_advance(c);
        } else if (comments && (code == '#' || starts_with(c, "//"))) {
            if (starts_with(c, SETTING_CHOSEN_MARK))
                mark_chosen(lex, c->at.line);
            advance_to(c, c->next + strcspn(c->next, "\n"));
        } else if (comments && starts_with(c, "/*")) {
            const place start = c->at;
            advance_to(c, c->next + 2);
            while (*c->next && !starts_with(c, "*/"))
                cursor_advance(c);
            if (!*c->next)
                return lex_fail(lex, start, "unclosed comment: this '/*' has no '*/'");
            advance_to(c, c->next + 2);
        } else {
            return true;
        }
    }
}

bool lex_in_list(const lexer *lex)
{
    return lex->depth && lex->tokens[lex->open[lex->depth - 1]].kind != '{';
}

bool lex_at_quote(const lexer *lex, const cursor *c)
{
    if (lex->mode == LEX_OVERRIDE && !lex->depth)
        return *c->next == '"';
    return cursor_peek(c) == '"' || cursor_peek(c) == '\'';
}

static bool push(lexer *lex, token item)
{
    token *tokens = array_reserve(lex->tokens, &lex->capacity, lex->count + 1, sizeof *tokens);
    if (!tokens)
        return fault_no_memory(lex->error);
    lex->tokens = tokens;
    tokens[lex->count++] = item;
    return true;
}

static bool last_is(const lexer *lex, char kind)
{
    return lex->count && lex->tokens[lex->count - 1].kind == kind;
}

size_t lex_key_length(const char *text)
{
    static const char allowed[] =
        "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_-";
    return formula_name_length(text) ? strspn(text, allowed) : 0;
}

static bool lex_key(lexer *lex, cursor *c)
{
    const place at = c->at;
    const size_t length = lex_key_length(c->next);
    if (length > FORMULA_MAX_NAME)
        return lex_fail(lex, at, "a name may have at most %d characters", FORMULA_MAX_NAME);
    const char *name = arena_string(lex->pool, c->next, length);
    if (!name)
        return fault_no_memory(lex->error);
    if (last_is(lex, '=') && lex->tokens[lex->count - 1].at.line < at.line)
        return lex_fail(lex, lex->tokens[lex->count - 1].at, "a value is missing after '='");
    if (last_is(lex, '=') || lex_in_list(lex))
        return lex_fail(lex, at, "'%s' is no value; put text and formulas in quotes", name);
    advance_to(c, c->next + length);
    if (*c->next == '.')
        return lex_fail(lex, at, "a key in a file has no dots; write %s = { ... };", name);
    return push(lex, (token){.kind = TOKEN_KEY, .at = at, .name = name});
}

static bool lex_value(lexer *lex, cursor *c)
{
    setting *value = arena_array(lex->pool, 1, sizeof *value);
    if (!value)
        return fault_no_memory(lex->error);
    value->at = c->at;
    const bool done = lex_at_quote(lex, c) ? lex_string(lex, c, !lex_in_list(lex), value)
                                           : lex_number(lex, c, value);
    return done && push(lex, (token){.kind = TOKEN_VALUE, .at = value->at, .value = value});
}

static bool close_bracket(lexer *lex, char mark, place at)
{
    if (!lex->depth)
        return lex_fail(lex, at, "this '%c' closes nothing", mark);
    const token *opening = &lex->tokens[lex->open[--lex->depth]];
    if (strchr("{}[]()", opening->kind)[1] != mark)
        return lex_fail(lex, at, "this '%c' does not match the '%c' of line %zu", mark,
                        opening->kind, opening->at.line);
    if (last_is(lex, ',') && mark != '}')
        lex->count--;
    return true;
}

static bool lex_mark(lexer *lex, cursor *c)
{
    token item = {.kind = *c->next, .at = c->at};
    cursor_advance(c);
    if (item.kind == ':')
        item.kind = '=';
    if (item.kind == ';' && last_is(lex, ';'))
        return true;
    if (strchr("{[(", item.kind)) {
        if (lex->depth == SETTING_MAX_DEPTH)
            return lex_fail(lex, item.at, "brackets are nested more than %d deep",
                            SETTING_MAX_DEPTH);
        lex->open[lex->depth++] = lex->count;
    } else if (strchr("}])", item.kind) && !close_bracket(lex, item.kind, item.at)) {
        return false;
    }
    return push(lex, item);
}

static bool lex_include(lexer *lex, cursor *c)
{
    const place at = c->at;
    advance_to(c, c->next + strlen("@include"));
    setting name = {0};
    if (!lex_skip(lex, c))
        return false;
    if (!lex_at_quote(lex, c))
        return lex_fail(lex, at, "@include takes a file name in quotes");
    if (!lex_string(lex, c, false, &name))
        return false;
    if (*c->next == ';')
        cursor_advance(c);
    if (lex->mode != LEX_FILE)
        return lex_fail(lex, at, "@include is allowed only in a config file");
    if (lex->include_depth == MOST_INCLUDE_DEPTH)
        return lex_fail(
            lex, at,
            "includes are nested more than %d deep; do the files include each other in a circle?",
            MOST_INCLUDE_DEPTH);
    if (++lex->include_count > MOST_INCLUDES)
        return lex_fail(lex, at, "a config may have at most %d includes", MOST_INCLUDES);

    const char *path = source_beside(lex->pool, at.file, name.text, false);
    char *text = NULL;
    if (!path)
        return fault_no_memory(lex->error);
    if (!source_read(lex->pool, path, &lex->budget, &text, lex->error))
        return fault_prefix(lex->error, "%s:%zu: @include", at.file, at.line);
    lex->include_depth++;
    const bool done = lex_text(lex, text, path);
    lex->include_depth--;
    return done;
}

static bool unexpected(lexer *lex, const cursor *c)
{
    size_t length = 0;
    const uint32_t code = utf8_decode(c->next, &length);
    if (code < ' ' || code == 0x7f || code == UTF8_INVALID)
        return lex_fail(lex, c->at, "unexpected byte 0x%02x; save the file as UTF-8",
                        (unsigned char)*c->next);
    if (last_is(lex, '='))
        return lex_fail(lex, c->at, "unexpected '%.*s'; put text and formulas in quotes",
                        (int)length, c->next);
    if (code < 0x80 && strchr("*/^", (int)code))
        return lex_fail(lex, c->at, "unexpected '%c'; put a formula in quotes, as in \"1/3\"",
                        *c->next);
    return lex_fail(lex, c->at, "unexpected '%.*s'%s", (int)length, c->next,
                    code >= 0x80 || code == '_'
                        ? "; a name is an ASCII letter, then letters, digits and '_'"
                        : "");
}

static bool lex_token(lexer *lex, cursor *c)
{
    const uint32_t code = cursor_peek(c);
    if (formula_name_length(c->next))
        return lex_key(lex, c);
    if (lex_at_quote(lex, c) || (code < 0x80 && strchr("0123456789+-.", (int)code)))
        return lex_value(lex, c);
    if (strchr("{}[]()=:;,", *c->next))
        return lex_mark(lex, c);
    return starts_with(c, "@include") ? lex_include(lex, c) : unexpected(lex, c);
}

bool lex_text(lexer *lex, const char *text, const char *file)
{
    cursor c = {text, {file, 1, 1}};
    for (;;) {
        if (!lex_skip(lex, &c))
            return false;
        if (!*c.next)
            break;
        if (!lex_token(lex, &c))
            return false;
    }
    if (lex->include_depth || !lex->depth)
        return true;
    const token *opening = &lex->tokens[lex->open[lex->depth - 1]];
    return lex_fail(lex, opening->at, "this '%c' is never closed", opening->kind);
}

bool lex_file(lexer *lex, const char *path)
{
    char *text = NULL;
    lex->budget = SOURCE_MAX_BYTES;
    return source_read(lex->pool, path, &lex->budget, &text, lex->error) &&
           lex_text(lex, text, path);
}
