#include "base/calendar.h"

#include <math.h>
#include <string.h>
#include <strings.h>

#include "base/utf8.h"

const char *const calendar_names[] = {
    "proleptic_gregorian", "standard", "julian", "noleap", "all_leap", "360_day", NULL};

bool calendar_named(const char *name, calendar *out)
{
    static const char *const others[CALENDAR_COUNT] = {"proleptic", "gregorian", "julian",
                                                       "365_day",   "366_day",   "360"};
    name = strcasecmp(name, "no_leap") == 0 ? "noleap" : name;
    for (calendar kind = 0; kind < CALENDAR_COUNT; kind++)
        if (strcasecmp(name, calendar_names[kind]) == 0 || strcasecmp(name, others[kind]) == 0) {
            *out = kind;
            return true;
        }
    return false;
}

/* ---- Reading ---- */

static bool take(const char **text, char wanted)
{
    size_t length = 0;
    if (utf8_plain(*text, &length) != (uint32_t)wanted)
        return false;
    *text += length;
    return true;
}

static bool take_blanks(const char **text)
{
    bool any = false;
    while (take(text, ' '))
        any = true;
    return any;
}

/* The number of digits taken. */
static size_t take_digits(const char **text, size_t most, long *value)
{
    size_t count = 0;
    for (*value = 0; count < most && **text >= '0' && **text <= '9'; count++)
        *value = 10 * *value + (*(*text)++ - '0');
    return count;
}

static bool take_clock(const char **text, double *seconds)
{
    long hour = 0, minute = 0, second = 0, fraction = 0;
    if (!take_digits(text, 2, &hour) || (take(text, ':') && !take_digits(text, 2, &minute)) ||
        (take(text, ':') && !take_digits(text, 2, &second)))
        return false;
    const size_t places = take(text, '.') ? take_digits(text, 9, &fraction) : 0;
    *text += places ? strspn(*text, "0123456789") : 0;
    *seconds =
        (double)(3600 * hour + 60 * minute + second) + (double)fraction / pow(10, (double)places);
    const bool runs_on = **text >= '0' && **text <= '9'; /* the 10 of 1210 would pass for a zone */
    return !runs_on && minute < 60 && second < 60 && *seconds <= SECONDS_PER_DAY;
}

/* Z, UTC or GMT; or an offset such as -6, -6:00 or +0530, in which UDUNITS lets the + go. */
static bool take_zone(const char **text, double *seconds)
{
    if (strncasecmp(*text, "UTC", 3) == 0 || strncasecmp(*text, "GMT", 3) == 0)
        *text += 3;
    else if (take(text, 'Z'))
        return true;
    const bool west = take(text, '-'), has_sign = west || take(text, '+');
    long hours = 0, minutes = 0;
    const size_t digits = take_digits(text, 4, &hours);
    if (digits > 2) {
        minutes = hours % 100;
        hours /= 100;
    } else if (digits > 0 && take(text, ':') && !take_digits(text, 2, &minutes)) {
        return false;
    }
    *seconds -= (west ? -60 : 60) * (double)(60 * hours + minutes);
    return (digits > 0 || !has_sign) && hours <= 14 && minutes < 60;
}

bool date_parse(const char *text, date *out)
{
    *out = (date){.day = 1, .precision = TO_THE_MONTH};
    take_blanks(&text);
    const bool negative = take(&text, '-');
    const size_t digits = take_digits(&text, 6, &out->year);
    out->year *= negative ? -1 : 1;
    if (!digits || !take(&text, '-'))
        return false;
    const size_t month_digits = take_digits(&text, 2, &out->month);
    if (!take(&text, '-')) {
        take_blanks(&text);
        return digits == 4 && month_digits == 2 && !*text;
    }
    if (!month_digits || !take_digits(&text, 2, &out->day))
        return false;
    out->precision = TO_THE_DAY;
    const bool marked = take(&text, 'T');
    if (marked || (take_blanks(&text) && *text >= '0' && *text <= '9')) {
        out->precision = TO_THE_SECOND;
        if (!take_clock(&text, &out->seconds))
            return false;
    }
    take_blanks(&text);
    const bool zoned = out->precision == TO_THE_SECOND || *text == 'U' || *text == 'Z';
    if (zoned && !take_zone(&text, &out->seconds))
        return false;
    take_blanks(&text);
    return !*text;
}

/* ---- Counting days ---- */

static long floor_divide(long a, long b)
{
    return a / b - (a % b < 0);
}

/* Years are counted from March, so that a leap day comes last, and its months then have
 * (153 k + 2) / 5 days before the k-th. Julian and Gregorian numbers name the same days. */
static long day_number(calendar kind, long year, long month, long day)
{
    if (kind == CALENDAR_360_DAY)
        return 360 * year + 30 * month + day;
    if (kind == CALENDAR_STANDARD)
        kind = 10000 * year + 100 * month + day < 15821015 ? CALENDAR_JULIAN : CALENDAR_PROLEPTIC;
    const long y = year - (month <= 2), days = 365 * y + (153 * ((month + 9) % 12) + 2) / 5 + day;
    if (kind == CALENDAR_NO_LEAP || kind == CALENDAR_ALL_LEAP)
        return days + (kind == CALENDAR_ALL_LEAP ? y : 0);
    return days + floor_divide(y, 4) +
           (kind == CALENDAR_JULIAN ? -2 : floor_divide(y, 400) - floor_divide(y, 100));
}

static date day_numbered(calendar kind, long number)
{
    if (kind == CALENDAR_STANDARD)
        kind = number < day_number(kind, 1582, 10, 15) ? CALENDAR_JULIAN : CALENDAR_PROLEPTIC;
    const long origin = day_number(kind, 0, 1, 1), cycle = day_number(kind, 400, 1, 1) - origin;
    date found = {.year = floor_divide(400 * (number - origin), cycle) + 1, .month = 12};
    while (day_number(kind, found.year, 1, 1) > number)
        found.year--;
    while (day_number(kind, found.year, found.month, 1) > number)
        found.month--;
    found.day = 1 + number - day_number(kind, found.year, found.month, 1);
    return found;
}

bool date_exists(calendar kind, date when)
{
    if (when.month < 1 || when.month > 12)
        return false;
    const date same = day_numbered(kind, day_number(kind, when.year, when.month, when.day));
    return same.month == when.month && same.day == when.day;
}

double date_difference(calendar kind, date later, date earlier)
{
    const long days = day_number(kind, later.year, later.month, later.day) -
                      day_number(kind, earlier.year, earlier.month, earlier.day);
    return SECONDS_PER_DAY * (double)days + (later.seconds - earlier.seconds);
}

date date_add(calendar kind, date when, double seconds)
{
    const double sum = when.seconds + seconds, days = floor(sum / SECONDS_PER_DAY);
    date result =
        day_numbered(kind, day_number(kind, when.year, when.month, when.day) + (long)days);
    result.seconds = fmin(sum - SECONDS_PER_DAY * days, nextafter(SECONDS_PER_DAY, 0));
    return result;
}

short_text date_text(date when, bool whole)
{
    const short_text day = short_format("%.4ld-%02ld-%02ld", when.year, when.month, when.day);
    const long ticks = lround(fmin(1e6 * when.seconds, 1e6 * SECONDS_PER_DAY - 1));
    const long second = ticks / 1000000, fraction = ticks % 1000000;
    if (ticks == 0 && !whole)
        return day;
    return short_format("%s %02ld:%02ld:%02ld%s", day.text, second / 3600, second / 60 % 60,
                        second % 60, fraction ? short_format(".%06ld", fraction).text : "");
}
