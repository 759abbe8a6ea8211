#include "base/utf8.h"

#include <stdbool.h>

static bool continues(char byte)
{
    return ((unsigned char)byte & 0xc0) == 0x80;
}

uint32_t utf8_decode(const char *bytes, size_t *length)
{
    static const uint32_t least[] = {0, 0, 0x80, 0x800, 0x10000};
    const unsigned char lead = (unsigned char)bytes[0];
    *length = 1;
    if (lead < 0x80)
        return lead;
    if (lead < 0xc0 || lead >= 0xf8)
        return UTF8_INVALID;
    const size_t count = lead < 0xe0 ? 2 : lead < 0xf0 ? 3 : 4;
    uint32_t code = lead & (0x7fU >> count);
    for (size_t i = 1; i < count; i++) {
        if (!continues(bytes[i]))
            return UTF8_INVALID;
        code = code << 6 | ((unsigned char)bytes[i] & 0x3fU);
    }
    if (code < least[count] || code >= UTF8_INVALID || (code >= 0xd800 && code < 0xe000))
        return UTF8_INVALID;
    *length = count;
    return code;
}

uint32_t utf8_plain(const char *bytes, size_t *length)
{
    static const struct {
        uint32_t first, last;
        unsigned char plain;
    } look_alikes[] = {
        {'\t', '\r', ' '},     {0xa0, 0xa0, ' '},      {0x2000, 0x200d, ' '}, {0x202f, 0x202f, ' '},
        {0x205f, 0x2060, ' '}, {0x3000, 0x3000, ' '},  {0xfeff, 0xfeff, ' '}, {0x2010, 0x2014, '-'},
        {0x2212, 0x2212, '-'}, {0x2018, 0x201b, '\''}, {0x201c, 0x201f, '"'}, {0xb7, 0xb7, '*'},
        {0xd7, 0xd7, '*'},     {0x22c5, 0x22c5, '*'},  {0x2217, 0x2217, '*'},
    };
    const uint32_t code = utf8_decode(bytes, length);
    if (code >= ' ' && code < 0x80)
        return code;
    for (size_t i = 0; i < sizeof look_alikes / sizeof *look_alikes; i++)
        if (code >= look_alikes[i].first && code <= look_alikes[i].last)
            return look_alikes[i].plain;
    return code;
}

size_t utf8_count(const char *bytes, size_t length)
{
    size_t count = 0;
    for (size_t i = 0; i < length; i++)
        count += !continues(bytes[i]);
    return count;
}
