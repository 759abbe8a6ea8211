/* Single values: numbers, times, choices and formulas. */
#include <ctype.h>
#include <math.h>
#include <string.h>
#include <strings.h>

#include "base/number.h"
#include "base/suggest.h"
#include "base/utf8.h"
#include "config/reader.h"

/* ---- Units of time ---- */

static double unit_seconds(const char *word, size_t length)
{
    static const struct {
        const char *name;
        double seconds;
    } units[] = {
        {"s", 1},       {"sec", 1},      {"secs", 1},    {"second", 1},   {"seconds", 1},
        {"min", 60},    {"mins", 60},    {"minute", 60}, {"minutes", 60}, {"h", 3600},
        {"hr", 3600},   {"hrs", 3600},   {"hour", 3600}, {"hours", 3600}, {"d", 86400},
        {"day", 86400}, {"days", 86400},
    };
    for (size_t i = 0; i < sizeof units / sizeof *units; i++)
        if (strlen(units[i].name) == length && strncasecmp(word, units[i].name, length) == 0)
            return units[i].seconds;
    return 0;
}

static bool in_word(uint32_t code)
{
    return code < 0x80 && (isalnum((int)code) || code == '_' || code == '.');
}

/* A unit is a last word that directly follows a value, so "2*h" and "t0s" have none. */
size_t strip_time_unit(const char *text, double *seconds)
{
    size_t start = 0, end = 0, length = 0;
    uint32_t before = 0, last = 0; /* the characters before `start` and `end`, blanks aside */
    for (size_t at = 0; text[at]; at += length) {
        const uint32_t code = utf8_plain(text + at, &length);
        if (code == ' ')
            continue;
        start = at;
        before = last;
        double ignored = 0;
        size_t digits = 0;
        if (number_scan(text + at, &ignored, &digits) != NUMBER_ABSENT)
            length = digits;
        else if (in_word(code))
            while (in_word((unsigned char)text[at + length]))
                length++;
        end = at + length;
        last = code;
    }
    *seconds = in_word(before) || before == ')' ? unit_seconds(text + start, end - start) : 0;
    return *seconds != 0 ? start : strlen(text);
}

bool experiment_parse_duration(const char *text, double *seconds)
{
    double unit = 0;
    const size_t end = strip_time_unit(text, &unit);
    size_t at = strspn(text, " "), length = 0;
    if (number_scan(text + at, seconds, &length) != NUMBER_OK)
        return false;
    for (at += length; at < end; at += length)
        if (utf8_plain(text + at, &length) != ' ')
            return false;
    if (unit != 0)
        *seconds *= unit;
    return isfinite(*seconds);
}

/* ---- Numbers ---- */

static bool read_constant(reader *r, const setting *item, bool is_time, number_range range,
                          double *value)
{
    if (!item)
        return true;
    const formula_rule rule = {~0U, "a constant", is_time};
    formula_id id = FORMULA_ZERO;
    if (!read_expression(r, item, rule, &id))
        return false;
    const formula_node *node = &r->setup->graph->nodes[id];
    if (node->op != FORMULA_CONSTANT)
        return setting_fail(item, r->error, "this must be a constant");
    *value = node->value;
    if (range == POSITIVE && *value <= 0)
        return setting_fail(item, r->error, "this must be positive, not %g", *value);
    if (range == NOT_NEGATIVE && *value < 0)
        return setting_fail(item, r->error, "this must not be negative, but is %g", *value);
    return true;
}

bool read_number(reader *r, const setting *item, number_range range, double *value)
{
    return read_constant(r, item, false, range, value);
}

bool read_time(reader *r, const setting *item, number_range range, double *value)
{
    return read_constant(r, item, true, range, value);
}

bool read_whole(reader *r, const setting *item, size_t least, size_t most, size_t *value)
{
    double number = 0;
    if (!item)
        return true;
    if (!read_number(r, item, ANY_NUMBER, &number))
        return false;
    /* A formula such as "0.1*630" may miss its whole number by a rounding. */
    const double whole = round(number), slack = item->kind == SETTING_STRING ? 1e-12 : 0;
    if (fabs(number - whole) > slack || whole < (double)least || whole > (double)most)
        return setting_fail(item, r->error,
                            "this must be a whole number from %zu to %zu, not %.15g", least, most,
                            number);
    *value = (size_t)whole;
    return true;
}

bool read_grid(reader *r, setting *item, size_t *nlat, size_t *nlon)
{
    return !item || (read_whole(r, item->first, 1, READER_MAX_GRID, nlat) &&
                     read_whole(r, item->last, 1, READER_MAX_GRID, nlon));
}

/* ---- Choices ---- */

static bool spells(const char *text, const char *choice)
{
    for (size_t length = 0; *text; text += length) {
        const uint32_t code = utf8_plain(text, &length);
        if (code == ' ' || code == '-' || code == '_')
            continue;
        choice += *choice == '_';
        if (code >= 0x80 || tolower((int)code) != *choice)
            return false;
        choice++;
    }
    return !*choice;
}

bool read_choice(reader *r, setting *item, const char *const *choices, size_t *index)
{
    if (!item)
        return true;
    for (size_t i = 0; choices[i]; i++)
        if (spells(item->text, choices[i])) {
            *index = i;
            return setting_set_string(r->pool, item, choices[i]) || fault_no_memory(r->error);
        }
    suggestion search = {.word = item->text};
    text_buffer list = {0};
    for (size_t i = 0; choices[i]; i++) {
        suggestion_offer(&search, choices[i]);
        text_format(&list, "%s\"%s\"", i == 0 ? "" : choices[i + 1] ? ", " : " or ", choices[i]);
    }
    fault_record(r->error, FAULT_INPUT, "this must be %s, not \"%.100s\"%s", text_string(&list),
                 item->text, suggestion_phrase(&search));
    text_release(&list);
    setting_blame(item, r->error);
    return false;
}

/* ---- Formulas ---- */

const char *reader_where(reader *r, const setting *item)
{
    text_buffer where = {0};
    setting_write_where(item, &where);
    const char *copy =
        where.failed ? NULL : arena_string(r->pool, text_string(&where), where.length);
    text_release(&where);
    return copy;
}

bool read_formula(reader *r, const char *group, const char *name, formula_rule rule,
                  experiment_formula *formula)
{
    const setting *item = setting_member(group ? setting_find(r->root, group) : r->root, name);
    formula->given = item;
    formula->where = item ? reader_where(r, item)
                          : arena_format(r->pool, "%s: %s%s%s", r->root->at.file,
                                         group ? group : "", group ? "." : "", name);
    if (!formula->where)
        return fault_no_memory(r->error);
    return !item || read_expression(r, item, rule, &formula->id);
}
