#include "base/units.h"

#include <ctype.h>
#include <math.h>
#include <string.h>
#include <strings.h>

#include "base/number.h"
#include "base/utf8.h"

const unit *unit_named(const char *word, size_t length, unsigned kinds)
{
    static const unit units[] = {
        {"s", UNITS_OF_TIME, 1},
        {"sec", UNITS_OF_TIME, 1},
        {"second", UNITS_OF_TIME, 1},
        {"min", UNITS_OF_TIME, 60},
        {"minute", UNITS_OF_TIME, 60},
        {"h", UNITS_OF_TIME, 3600},
        {"hr", UNITS_OF_TIME, 3600},
        {"hour", UNITS_OF_TIME, 3600},
        {"d", UNITS_OF_TIME, 86400},
        {"day", UNITS_OF_TIME, 86400},
        {"wk", UNITS_OF_TIME, 604800},
        {"week", UNITS_OF_TIME, 604800},
        {"yr", UNITS_OF_TIME, 31557600},
        {"year", UNITS_OF_TIME, 31557600},
        {"m", UNITS_OF_LENGTH, 1},
        {"metre", UNITS_OF_LENGTH, 1},
        {"meter", UNITS_OF_LENGTH, 1},
        {"km", UNITS_OF_LENGTH, 1000},
        {"kilometre", UNITS_OF_LENGTH, 1000},
        {"kilometer", UNITS_OF_LENGTH, 1000},
    };
    for (const unit *u = units; u < units + sizeof units / sizeof *units; u++) {
        const size_t own = strlen(u->name);
        const bool plural =
            own > 1 && length == own + 1 && tolower((unsigned char)word[own]) == 's';
        if ((u->kind & kinds) && (length == own || plural) && strncasecmp(word, u->name, own) == 0)
            return u;
    }
    return NULL;
}

static bool in_word(uint32_t code)
{
    return code < 0x80 && (isalnum((int)code) || code == '_' || code == '.');
}

/* A unit is a last word that directly follows a value, so "2*h" and "t0s" have none. */
const unit *units_find(const char *text, unsigned kinds, size_t *left)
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
    const unit *found =
        in_word(before) || before == ')' ? unit_named(text + start, end - start, kinds) : NULL;
    *left = found ? start : strlen(text);
    return found;
}

bool units_parse_duration(const char *text, double *seconds)
{
    size_t end = 0, at = strspn(text, " "), length = 0;
    const unit *found = units_find(text, UNITS_OF_TIME, &end);
    if (number_scan(text + at, seconds, &length) != NUMBER_OK)
        return false;
    for (at += length; at < end; at += length)
        if (utf8_plain(text + at, &length) != ' ')
            return false;
    *seconds *= found ? found->size : 1;
    return isfinite(*seconds);
}
