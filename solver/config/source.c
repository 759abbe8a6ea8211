#include "config/source.h"

#include <errno.h>
#include <iconv.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static bool convert(const char *encoding, char *bytes, size_t count, text_buffer *out)
{
    iconv_t converter = iconv_open("UTF-8", encoding);
    if ((intptr_t)converter == -1)
        return false;
    bool sound = true;
    while (count && sound) {
        char block[4096], *end = block;
        size_t room = sizeof block;
        sound = iconv(converter, &bytes, &count, &end, &room) != (size_t)-1 || errno == E2BIG;
        text_append_bytes(out, block, (size_t)(end - block));
    }
    iconv_close(converter);
    return sound;
}

bool source_append_legacy(text_buffer *out, char byte)
{
    return convert("WINDOWS-1252", &byte, 1, out);
}

/* By the byte-order mark, or else by the zero bytes of a first character in ASCII. */
static const char *wide_encoding(const unsigned char *b, size_t count)
{
    if (count < 4)
        return NULL;
    const bool little = (b[0] == 0xff && b[1] == 0xfe) || (b[0] && !b[1]);
    if (little)
        return b[2] || b[3] ? "UTF-16LE" : "UTF-32LE";
    if (!b[0] && !b[1])
        return b[3] ? "UTF-32BE" : NULL;
    return (b[0] == 0xfe && b[1] == 0xff) || !b[0] ? "UTF-16BE" : NULL;
}

static bool cannot_read(const char *path, int cause, fault *error)
{
    if (cause == EISDIR)
        return fault_set(error, FAULT_INPUT, "%s: this is a directory, not a config file", path);
    const bool system = cause == EACCES || cause == EIO || cause == ENOMEM || cause == EMFILE;
    return fault_set(error, system ? FAULT_SYSTEM : FAULT_INPUT, "%s: cannot read it: %s", path,
                     strerror(cause));
}

static bool read_bytes(const char *path, size_t budget, text_buffer *bytes, fault *error)
{
    FILE *file = fopen(path, "rb");
    if (!file)
        return cannot_read(path, errno, error);
    char block[4096];
    size_t count = 0;
    do {
        count = fread(block, 1, sizeof block, file);
        text_append_bytes(bytes, block, count);
    } while (count == sizeof block && bytes->length <= budget && !bytes->failed);
    const int cause = ferror(file) ? errno : 0;
    fclose(file);
    if (cause)
        return cannot_read(path, cause, error);
    if (bytes->length > budget)
        return fault_set(error, FAULT_INPUT,
                         "%s: too large: a config and its includes may hold at most 1 MiB", path);
    return !bytes->failed || fault_no_memory(error);
}

/* Also drops a byte-order mark, and the end-of-file character of DOS. */
static void unify_line_ends(char *text)
{
    const char *from = strncmp(text, "\xef\xbb\xbf", 3) == 0 ? text + 3 : text;
    for (; *from && strcmp(from, "\x1a") != 0; from++) {
        if (*from != '\r') {
            *text++ = *from;
            continue;
        }
        if (from[1] == '\r' && from[2] == '\n') /* CRLF that was converted twice */
            from++;
        from += from[1] == '\n';
        *text++ = '\n';
    }
    *text = '\0';
}

static bool decode(arena *pool, const char *path, const text_buffer *bytes, char **text,
                   fault *error)
{
    const char *encoding = wide_encoding((const unsigned char *)text_string(bytes), bytes->length);
    text_buffer converted = {0};
    bool sound = !encoding || convert(encoding, bytes->data, bytes->length, &converted);
    const text_buffer *result = encoding ? &converted : bytes;
    sound = sound && strlen(text_string(result)) == result->length;
    *text = result->failed ? NULL : arena_string(pool, text_string(result), result->length);
    text_release(&converted);
    if (!*text)
        return fault_no_memory(error);
    unify_line_ends(*text);
    if (sound)
        return true;
    size_t line = 1;
    for (const char *c = *text; *c; c++)
        line += *c == '\n';
    return fault_set(error, FAULT_INPUT,
                     "%s:%zu: this is not a text file: it holds a NUL byte or broken UTF-16", path,
                     line);
}

bool source_read(arena *pool, const char *path, size_t *budget, char **text, fault *error)
{
    text_buffer bytes = {0};
    const bool done =
        read_bytes(path, *budget, &bytes, error) && decode(pool, path, &bytes, text, error);
    if (done)
        *budget -= bytes.length;
    text_release(&bytes);
    return done;
}

char *source_beside(arena *pool, const char *file, const char *name, bool absolute)
{
    if (name[0] == '/')
        return arena_format(pool, "%s", name);
    const char *slash = file ? strrchr(file, '/') : NULL;
    const char *folder = slash ? arena_string(pool, file, (size_t)(slash + 1 - file)) : "";
    if (!folder)
        return NULL;
    if (!absolute)
        return arena_format(pool, "%s%s", folder, name);
    char *real = realpath(*folder ? folder : ".", NULL);
    char *path = real ? arena_format(pool, "%s/%s", real[1] ? real : "", name) : NULL;
    free(real);
    return path;
}
