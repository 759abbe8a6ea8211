/* Strings and numbers in a config. */
#include <ctype.h>
#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "base/number.h"
#include "base/utf8.h"
#include "config/lexer.h"
#include "config/source.h"

/* ---- Strings ---- */

typedef struct {
    text_buffer text;
    string_piece *pieces;
    size_t piece_count, piece_capacity;
} string_builder;

static void start_piece(string_builder *s, place at)
{
    string_piece *pieces =
        array_reserve(s->pieces, &s->piece_capacity, s->piece_count + 1, sizeof *pieces);
    if (!pieces) {
        s->text.failed = true;
        return;
    }
    s->pieces = pieces;
    pieces[s->piece_count++] = (string_piece){s->text.length, at};
}

/* Whether what follows a quote could follow a string. */
static bool value_ends_after(cursor c, const char *followers)
{
    do
        cursor_advance(&c);
    while (cursor_peek(&c) == ' ');
    const uint32_t code = cursor_peek(&c);
    return code < 0x80 && strchr(followers, (int)code);
}

/* Curly quotes and apostrophes are also text. They close a string only where a value could end,
 * and one that began with a straight quote only if the line has no other. */
static bool closes(const cursor *c, uint32_t family, bool straight, const char **next_straight)
{
    if (cursor_peek(c) != family)
        return false;
    if (!straight)
        return value_ends_after(*c, ";,)]}#/\n\"");
    if (*next_straight < c->next)
        *next_straight = c->next + strcspn(c->next, "\"\n");
    return *c->next == '"' || (**next_straight != '"' && value_ends_after(*c, ";"));
}

static bool take_escape(lexer *lex, cursor *c, string_builder *s)
{
    static const char letters[] = "\\\"nrtf", meanings[] = "\\\"\n\r\t\f";
    const char *after = c->next + 1, *letter = *after ? strchr(letters, *after) : NULL;
    char byte = '\\'; /* an unknown escape stands for itself */
    size_t length = 1;
    if (letter) {
        byte = meanings[letter - letters];
        length = 2;
    } else if (*after == 'x' && isxdigit((unsigned char)after[1]) &&
               isxdigit((unsigned char)after[2])) {
        byte = (char)strtol((const char[]){after[1], after[2], '\0'}, NULL, 16);
        length = 4;
    }
    if (!byte)
        return lex_fail(lex, c->at, "a string cannot hold \\x00");
    text_append_bytes(&s->text, &byte, 1);
    for (; length; length--)
        cursor_advance(c);
    start_piece(s, c->at);
    return true;
}

static bool take_character(lexer *lex, cursor *c, string_builder *s)
{
    size_t length = 0;
    const uint32_t code = utf8_decode(c->next, &length);
    if (code != UTF8_INVALID) {
        text_append_bytes(&s->text, c->next, length);
    } else if (!source_append_legacy(&s->text, *c->next)) {
        return lex_fail(lex, c->at, "this text is not UTF-8; save the file as UTF-8");
    } else if (!lex->warned_of_legacy) {
        lex->warned_of_legacy = true;
        report_warning(lex->notes, "%s:%zu: this text is not UTF-8, and is read as Windows-1252",
                       c->at.file ? c->at.file : "--set", c->at.line);
    }
    cursor_advance(c);
    if (code == '\n')
        start_piece(s, c->at);
    return true;
}

static bool take_quoted(lexer *lex, cursor *c, string_builder *s)
{
    const cursor opening = *c;
    const char *next_straight = c->next;
    const uint32_t family = cursor_peek(c);
    cursor_advance(c);
    start_piece(s, c->at);
    while (!closes(c, family, *opening.next == '"', &next_straight)) {
        if (!*c->next)
            return lex_fail(lex, opening.at, "unclosed string: the closing quote is missing");
        if (!(*c->next == '\\' ? take_escape(lex, c, s) : take_character(lex, c, s)))
            return false;
    }
    const size_t length = (size_t)(c->next - opening.next);
    if (!lex->runaway.line && memchr(opening.next, ';', length) &&
        memchr(opening.next, '=', length) &&
        (c->at.line > opening.at.line || !value_ends_after(*c, ";,)]}#/\n\"")))
        lex->runaway = opening.at;
    cursor_advance(c);
    return true;
}

static bool take_strings(lexer *lex, cursor *c, bool joined, string_builder *s)
{
    do {
        if (!take_quoted(lex, c, s) || (joined && !lex_skip(lex, c)))
            return false;
    } while (joined && lex_at_quote(lex, c));
    return true;
}

static bool store_string(lexer *lex, const string_builder *s, setting *value)
{
    string_piece *pieces = arena_array(lex->pool, s->piece_count, sizeof *pieces);
    if (s->text.failed || !pieces || !setting_set_string(lex->pool, value, text_string(&s->text)))
        return fault_no_memory(lex->error);
    for (size_t i = 0; i < s->piece_count; i++)
        pieces[i] = s->pieces[i];
    value->pieces = pieces;
    value->piece_count = s->piece_count;
    return true;
}

bool lex_string(lexer *lex, cursor *c, bool joined, setting *value)
{
    string_builder s = {0};
    const bool done = take_strings(lex, c, joined, &s) && store_string(lex, &s, value);
    text_release(&s.text);
    free(s.pieces);
    return done;
}

/* ---- Numbers ---- */

/* libconfig's integers have 32 bits, or 64 with the suffix L, and wrap in silence. */
static bool take_integer(lexer *lex, cursor *c, bool negative, int base, setting *value)
{
    char *end = NULL;
    errno = 0;
    const unsigned long long size = strtoull(c->next, &end, base);
    const int shown = end - c->next < 40 ? (int)(end - c->next) : 40;
    const char *sign = negative ? "-" : "";
    if (errno || size > INT64_MAX)
        return lex_fail(
            lex, value->at,
            "the integer %s%.*s is too large for 64 bits; write it with a decimal point", sign,
            shown, c->next);
    const bool wide = size > (unsigned long long)INT32_MAX + negative;
    if (wide && *end != 'L')
        return lex_fail(
            lex, value->at,
            "the integer %s%.*s is too large for 32 bits and would wrap; write %s%llu.0 or %s%lluL",
            sign, shown, c->next, sign, size, sign, size);
    for (int suffixes = 0; suffixes < 2 && *end == 'L'; suffixes++)
        end++;
    while (c->next < end)
        cursor_advance(c);
    value->kind = SETTING_NUMBER;
    value->number = negative ? -(double)size : (double)size;
    value->text = arena_format(lex->pool, "%s%llu%s", sign, size, wide ? "L" : "");
    return value->text || fault_no_memory(lex->error);
}

static bool take_unsigned(lexer *lex, cursor *c, bool negative, setting *value)
{
    const char *start = c->next;
    if (start[0] == '0' && (start[1] == 'x' || start[1] == 'X') &&
        isxdigit((unsigned char)start[2]))
        return take_integer(lex, c, negative, 16, value);
    double number = 0;
    size_t length = 0;
    const number_status status = number_scan(start, &number, &length);
    if (status == NUMBER_ABSENT)
        return lex_fail(lex, value->at, "this is not a number; put text and formulas in quotes");
    if (strspn(start, "0123456789") == length)
        return take_integer(lex, c, negative, 10, value);
    if (status != NUMBER_OK)
        return lex_fail(lex, value->at, "this number %s", number_problem(status));
    while (c->next < start + length)
        cursor_advance(c);
    return setting_set_number(lex->pool, value, negative ? -number : number) ||
           fault_no_memory(lex->error);
}

bool lex_number(lexer *lex, cursor *c, setting *value)
{
    const bool negative = cursor_peek(c) == '-';
    if (negative || cursor_peek(c) == '+')
        cursor_advance(c);
    if (!take_unsigned(lex, c, negative, value))
        return false;
    const char *after = c->next;
    if (*after == ',' && isdigit((unsigned char)after[1]) && !lex_in_list(lex))
        return lex_fail(
            lex, c->at,
            "a decimal comma; write a point instead, and no separators between thousands");
    if (*after == '.' || *after == '_' || *after == '\'' || isalnum((unsigned char)*after))
        return lex_fail(lex, value->at,
                        "this is not a number; put a formula or a time with a unit in quotes");
    return true;
}
