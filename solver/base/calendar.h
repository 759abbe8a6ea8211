/* Dates in the calendars of the CF conventions. Years are astronomical: 0 comes before 1. */
#ifndef SPHEX_BASE_CALENDAR_H
#define SPHEX_BASE_CALENDAR_H

#include <stdbool.h>
#include <stddef.h>

#include "base/text.h"

typedef enum {
    CALENDAR_PROLEPTIC,
    CALENDAR_STANDARD, /* Julian up to 1582-10-04, and Gregorian from the next day, 1582-10-15 */
    CALENDAR_JULIAN,
    CALENDAR_NO_LEAP,
    CALENDAR_ALL_LEAP,
    CALENDAR_360_DAY,
    CALENDAR_COUNT
} calendar;

/* CF's names, in that order, and NULL. */
extern const char *const calendar_names[CALENDAR_COUNT + 1];

/* By any of CF's names, in any letter case. */
bool calendar_named(const char *name, calendar *out);

typedef struct {
    long year, month, day;
    double seconds; /* since that day's midnight in UTC; a time zone may take it out of the day */
    enum { TO_THE_SECOND, TO_THE_DAY, TO_THE_MONTH } precision; /* as it was written */
} date;

enum { SECONDS_PER_DAY = 86400 };

/* The whole text as YEAR-MM[-DD[ hh[:mm[:ss.s]][ ZONE]]], with a blank or T before the time and
 * with or without leading zeros. This does not ask whether the day exists. */
bool date_parse(const char *text, date *out);

bool date_exists(calendar kind, date when);

/* In seconds. A day past the end of its month counts on into the next. */
double date_difference(calendar kind, date later, date earlier);

/* The result's seconds lie within its day. At most 1e15 seconds may be added. */
date date_add(calendar kind, date when, double seconds);

/* "2010-01-10 12:00:00", and at midnight "2010-01-10" unless `whole` is set. The seconds must lie
 * within the day: pass a parsed date through date_add first. */
short_text date_text(date when, bool whole);

#endif
