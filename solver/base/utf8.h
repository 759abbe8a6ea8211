/* UTF-8, and the look-alikes that word processors and web pages put in place of ASCII. */
#ifndef SPHEX_UTF8_H
#define SPHEX_UTF8_H

#include <stddef.h>
#include <stdint.h>

enum { UTF8_INVALID = 0x110000 };

/* The character at the start of a NUL-terminated string, and its length in bytes. A byte that
 * starts no character gives UTF8_INVALID and length 1. */
uint32_t utf8_decode(const char *bytes, size_t *length);

/* The same, but any blank gives ' ', any dash '-', any curly quote '"' or '\'', and a sign of
 * multiplication '*'. */
uint32_t utf8_plain(const char *bytes, size_t *length);

/* The number of characters that start in the first `length` bytes. */
size_t utf8_count(const char *bytes, size_t length);

#endif
