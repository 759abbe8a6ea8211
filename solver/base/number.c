#include "base/number.h"

#include <math.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/utf8.h"

enum { MOST_DIGITS = 400, EXPONENT_CAP = 100000 };

static const char decimal_digits[] = "0123456789";

/* The length of an exponent such as "e-3", or 0 if there is none. */
static size_t scan_exponent(const char *text, long *exponent)
{
    *exponent = 0;
    if (!*text || !strchr("eEdD", *text))
        return 0;
    size_t sign_length = 0;
    const uint32_t sign = utf8_plain(text + 1, &sign_length);
    const size_t start = sign == '-' || sign == '+' ? 1 + sign_length : 1;
    const size_t count = strspn(text + start, decimal_digits);
    for (size_t i = 0; i < count && *exponent < EXPONENT_CAP; i++)
        *exponent = 10 * *exponent + (text[start + i] - '0');
    if (sign == '-')
        *exponent = -*exponent;
    return count ? start + count : 0;
}

number_status number_scan(const char *text, double *value, size_t *length)
{
    const size_t whole = strspn(text, decimal_digits);
    const size_t point = text[whole] == '.';
    const size_t fraction = point ? strspn(text + whole + 1, decimal_digits) : 0;
    *value = 0;
    *length = 0;
    if (whole + fraction == 0)
        return NUMBER_ABSENT;
    long exponent = 0;
    *length = whole + point + fraction;
    *length += scan_exponent(text + *length, &exponent);
    if (whole + fraction > MOST_DIGITS)
        return NUMBER_TOO_LONG;

    /* Without a decimal point, strtod reads the same in every locale. */
    char plain[MOST_DIGITS + 32];
    snprintf(plain, sizeof plain, "%.*s%.*se%ld", (int)whole, text, (int)fraction,
             text + whole + point, exponent - (long)fraction);
    *value = strtod(plain, NULL);
    const bool zero = strspn(plain, "0") == whole + fraction;
    return isfinite(*value) && (zero || *value != 0) ? NUMBER_OK : NUMBER_OUT_OF_RANGE;
}

const char *number_problem(number_status status)
{
    if (status == NUMBER_OUT_OF_RANGE)
        return "is out of range for double precision";
    return status == NUMBER_TOO_LONG ? "has more than 400 digits" : "is not a number";
}
