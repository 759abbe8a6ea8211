/* Numbers in formulas, with their units; and dates, which are no numbers. */
#include <ctype.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "base/number.h"
#include "base/utf8.h"
#include "formula/parser.h"

/* ---- Dates ---- */

typedef struct {
    size_t count, length, digits[3];
    long values[3];
    uint32_t separator;
} digit_groups;

/* Up to three whole numbers with one separator, and no blank, between them. */
static digit_groups scan_groups(const char *text)
{
    digit_groups found = {0};
    for (size_t at = 0, length = 0; found.count < 3; at = found.length + length) {
        const size_t digits = strspn(text + at, "0123456789");
        if (digits == 0 || digits > 4)
            break;
        found.digits[found.count] = digits;
        found.values[found.count++] = strtol(text + at, NULL, 10);
        found.length = at + digits;
        const uint32_t next = utf8_plain(text + found.length, &length);
        if (found.count == 1)
            found.separator = next;
        if (next != found.separator || (next != '-' && next != '/'))
            break;
    }
    return found;
}

static bool is_day_and_month(long a, long b)
{
    return a >= 1 && b >= 1 && a <= 31 && b <= 31 && (a <= 12 || b <= 12);
}

size_t formula_date_length(const char *text, bool is_time)
{
    const digit_groups g = scan_groups(text);
    const size_t year = g.digits[0] == 4 ? 0 : 2, first = year ? 0 : 1;
    if (g.count < 2 || g.digits[year] != 4 || text[g.length] == '.')
        return 0;
    const bool iso = year == 0 && g.separator == '-',
               recent = g.values[year] > 1600 && g.values[year] < 2400;
    if (g.count == 2)
        return iso && g.digits[1] == 2 &&
                       (g.values[1] < 10 || (is_time && recent && g.values[1] <= 12))
                   ? g.length
                   : 0;
    const bool padded = g.digits[first] == 2 && g.digits[first + 1] == 2;
    return is_day_and_month(g.values[first], g.values[first + 1]) &&
                   ((iso && (recent || padded)) || (recent && padded) ||
                    (is_time && labs(g.values[year] - 2000) < 100))
               ? g.length
               : 0;
}

/* ---- Units ---- */

typedef struct {
    char text[FORMULA_MAX_NAME + 1];
    size_t length;
    const unit *unit; /* NULL if it is none */
    bool is_name;
} word;

/* The word that comes next, which is not taken. Within a formula, H and D are no units. */
static word next_word(parser *p)
{
    size_t length = 0;
    parser_peek(p, &length);
    word found = {.length = formula_name_length(p->text + p->at)};
    if (found.length == 0 || found.length > FORMULA_MAX_NAME)
        return (word){0};
    memcpy(found.text, p->text + p->at, found.length);
    const char *rest = p->text + p->at + found.length;
    const bool called = rest[strspn(rest, " ")] == '(';
    if (!called && (found.length > 1 || islower((unsigned char)*found.text)))
        found.unit = unit_named(found.text, found.length, UNITS_OF_TIME | UNITS_OF_LENGTH);
    found.is_name =
        called || (p->in_symbol && strspn(found.text, "lm") == 1 && found.length == 1) ||
        (found.unit && p->units->is_name ? p->units->is_name
                                         : p->source->defines)(p->source->context, found.text);
    return found;
}

static bool apply_unit(parser *p, const word *next, double power, parsed *result, double *value)
{
    if (next->is_name)
        return parser_fail(p, p->at,
                           "'%s' is a unit, but also a name here; for the name write '*' before "
                           "it, or brackets round what it divides, and for the unit another "
                           "spelling, such as hours or days",
                           next->text);
    p->at += next->length;
    p->units->literal = true;
    p->units->seen |= next->unit->kind;
    result->powers = powers_times(result->powers, powers_of_unit(next->unit), power);
    result->form = *value == 1 && power > 0 ? FORM_OTHER : FORM_QUANTITY;
    *value = power > 0 ? *value * next->unit->size : *value / next->unit->size;
    return true;
}

/* The rest of 20 m/s, or of 9.8 m/s^2. */
static bool parse_per_time(parser *p, parsed *result, double *value)
{
    const size_t slash = p->at;
    if (p->text[slash] != '/')
        return true;
    p->at++;
    const word next = next_word(p);
    if (!next.unit || next.unit->kind != UNITS_OF_TIME) {
        p->at = slash;
        return true;
    }
    if (!apply_unit(p, &next, -1, result, value))
        return false;
    const char *rest = p->text + p->at;
    if (strncmp(rest, "^2", 2) == 0 && strspn(rest + 2, "0123456789.") == 0) {
        p->at += 2;
        result->powers.time--;
        *value /= next.unit->size;
    }
    return true;
}

bool parser_quantity(parser *p, parsed *result)
{
    const char *start = p->text + p->at;
    size_t length = formula_date_length(start, p->units->is_time);
    if (length > 0)
        return parser_fail(p, p->at,
                           "%.*s looks like a date. Only a start, an end and the `at` and "
                           "`select` of data take one, written as 2010-01-31 and nothing else; "
                           "for arithmetic, put blanks round the signs",
                           (int)length, start);
    double value = 0;
    const number_status status = number_scan(start, &value, &length);
    if (status != NUMBER_OK)
        return parser_fail(p, p->at, "this number %s", number_problem(status));
    p->at += length;
    result->form = FORM_NUMBER;

    const word next = next_word(p);
    const bool logic = strcmp(next.text, "and") == 0 || strcmp(next.text, "or") == 0;
    if (!next.unit && !next.is_name && strncasecmp(next.text, "mo", 2) == 0)
        return parser_fail(p, p->at, "a month has no fixed length; write days, or 1 year/12");
    if (!next.unit && !next.is_name && next.length > 0 && !logic)
        return parser_fail(p, p->at,
                           "unknown unit '%s'; there are s, min, h, days, weeks, years, m and km, "
                           "and a product needs its '*'",
                           next.text);
    if (next.unit && !(apply_unit(p, &next, 1, result, &value) &&
                       (next.unit->kind == UNITS_OF_TIME || parse_per_time(p, result, &value))))
        return false;
    result->id = formula_constant(p->graph, value);
    return true;
}
