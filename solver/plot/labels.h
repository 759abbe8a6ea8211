/* The ticks of an axis, and the wording of numbers, units, angles and times. */
#ifndef SPHEX_LABELS_H
#define SPHEX_LABELS_H

#include "base/text.h"

enum { AXIS_MOST_TICKS = 16 };

typedef struct {
    double low, high;
    bool logarithmic;
    int exponent; /* the ticks' labels are in units of this power of ten */
    size_t tick_count;
    double ticks[AXIS_MOST_TICKS];
    short_text labels[AXIS_MOST_TICKS];
} plot_axis;

/* Both take 2 <= most_ticks < AXIS_MOST_TICKS, and widen a range that is empty or too narrow. */
void axis_linear(plot_axis *axis, double low, double high, size_t most_ticks);
void axis_logarithmic(plot_axis *axis, double low, double high, size_t most_ticks);

/* A tick at each multiple of `step`, of which there are at most AXIS_MOST_TICKS. */
plot_axis axis_of_angles(double low, double high, double step, short_text (*label)(double degrees));

/* The least of 1, 2 or 5 times a power of ten that is not below `least`. */
double round_step(double least);

/* 0 at the low end and 1 at the high end. */
double axis_fraction(const plot_axis *axis, double value);

/* Raises the powers in "m2 s-2", where they follow a letter or a caret. The unit "1" gives "". */
short_text label_units(const char *text);

/* Such as "vorticity (10⁻⁴ s⁻¹)", from the units "s-1". */
short_text axis_caption(const plot_axis *axis, const char *name, const char *units);

short_text label_latitude(double degrees);
short_text label_longitude(double degrees);

typedef struct {
    double size;
    const char *name; /* "" for a plain number */
} time_unit;

/* The unit in which to show times up to `longest`. */
time_unit time_unit_for(double longest, bool in_seconds);
short_text label_duration(double time, time_unit unit);
short_text label_time(double time, time_unit unit);

#endif
