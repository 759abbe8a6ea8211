/* Showing where in a formula a fault lies. */
#include "base/utf8.h"
#include "formula/parse.h"

void formula_point_at(const char *text, size_t offset, text_buffer *out)
{
    enum { BEFORE = 60, WIDTH = 90, INDENT = 4 };
    size_t skipped = utf8_count(text, offset), at = 0, length = 0, caret = INDENT;
    skipped = skipped > BEFORE ? skipped - BEFORE : 0;
    for (size_t i = 0; i < skipped; i++, at += length)
        utf8_decode(text + at, &length);
    text_append(out, skipped ? "\n ..." : "\n    ");
    for (size_t shown = 0; text[at] && shown < WIDTH; shown++, at += length) {
        const uint32_t code = utf8_decode(text + at, &length);
        if (code < ' ' || code == UTF8_INVALID)
            text_append(out, " ");
        else
            text_append_bytes(out, text + at, length);
        caret += at < offset;
    }
    text_format(out, "%s\n%*s^", text[at] ? "..." : "", (int)caret, "");
}
