#include "plot/labels.h"

#include <ctype.h>
#include <math.h>
#include <string.h>

/* Ranges are held within these sizes, so that their spans and steps are ordinary numbers. */
static const double smallest = 1e-290, largest = 1e300;

short_text label_units(const char *text)
{
    static const char *const digits[] = {"⁰", "¹", "²", "³", "⁴", "⁵", "⁶", "⁷", "⁸", "⁹"};
    short_text label = {""};
    bool in_power = false;
    for (text = strcmp(text, "1") == 0 ? "" : text; *text; text++) {
        const unsigned char c = (unsigned char)*text;
        if (in_power && (isdigit(c) || c == '-')) {
            label = short_format("%s%s", label.text, c == '-' ? "⁻" : digits[c - '0']);
            continue;
        }
        in_power = isalpha(c) || c == '^';
        if (c != '^')
            label = short_format("%s%c", label.text, c);
    }
    return label;
}

static short_text power_of_ten(int exponent)
{
    return label_units(short_format("10^%d", exponent).text);
}

double round_step(double least)
{
    const double power = pow(10, floor(log10(least))), ratio = least / power;
    return power * (ratio <= 1 ? 1 : ratio <= 2 ? 2 : ratio <= 5 ? 5 : 10);
}

static void add_tick(plot_axis *axis, double value, short_text label)
{
    if (axis->tick_count == AXIS_MOST_TICKS)
        return;
    axis->ticks[axis->tick_count] = value;
    axis->labels[axis->tick_count++] = label;
}

void axis_linear(plot_axis *axis, double low, double high, size_t most_ticks)
{
    low = fmin(fmax(low, -largest), largest);
    high = fmin(fmax(high, -largest), largest);
    const double size = fmax(fabs(low), fabs(high));
    if (low > high || size < smallest) {
        low = -1;
        high = 1;
    } else if (high - low < 1e-12 * size) {
        low -= 0.05 * size;
        high += 0.05 * size;
    }
    *axis = (plot_axis){.low = low, .high = high};

    const int magnitude = (int)floor(log10(fmax(fabs(low), fabs(high))));
    axis->exponent = magnitude < -2 || magnitude > 4 ? magnitude : 0;
    const double step = round_step((high - low) / (double)most_ticks);
    const int decimals = (int)fmax(0, axis->exponent - floor(log10(step) + 0.01));
    const long long last = (long long)floor(high / step + 1e-6);
    for (long long k = (long long)ceil(low / step - 1e-6); k <= last; k++) {
        const double value = (double)k * step;
        add_tick(axis, value,
                 short_format("%s%.*f", k < 0 ? "−" : "", k == 0 ? 0 : decimals,
                              fabs(value) / pow(10, axis->exponent)));
    }
}

void axis_logarithmic(plot_axis *axis, double low, double high, size_t most_ticks)
{
    if (!(low <= high && high > 0))
        low = high = 1;
    low = fmin(fmax(low, smallest), largest / 10);
    high = fmin(fmax(high, 10 * low), largest);
    *axis = (plot_axis){.low = low, .high = high, .logarithmic = true};

    static const double factors[] = {1, 2, 5};
    const double decades = log10(high) - log10(low);
    const bool short_numbers = low >= 1 && high < 1e5;
    const bool between_powers = short_numbers && 3 * decades < (double)most_ticks;
    const int step = (int)ceil(decades / (double)most_ticks);
    for (int power = step * (int)floor(log10(low) / step); power <= log10(high); power += step)
        for (size_t i = 0; i < (between_powers ? 3 : 1); i++) {
            const double value = factors[i] * pow(10, power);
            if (value >= low && value <= high)
                add_tick(axis, value,
                         short_numbers ? short_format("%g", value) : power_of_ten(power));
        }
}

plot_axis axis_of_angles(double low, double high, double step, short_text (*label)(double degrees))
{
    plot_axis axis = {.low = low, .high = high};
    for (int k = (int)ceil(low / step); k * step <= high; k++) {
        axis.ticks[axis.tick_count] = k * step;
        axis.labels[axis.tick_count++] = label(k * step);
    }
    return axis;
}

double axis_fraction(const plot_axis *axis, double value)
{
    if (axis->logarithmic)
        return (log(value) - log(axis->low)) / (log(axis->high) - log(axis->low));
    return (value - axis->low) / (axis->high - axis->low);
}

short_text axis_caption(const plot_axis *axis, const char *name, const char *units)
{
    const short_text unit = label_units(units), factor = power_of_ten(axis->exponent);
    if (axis->exponent == 0)
        return *unit.text ? short_format("%s (%s)", name, unit.text) : short_format("%s", name);
    return *unit.text ? short_format("%s (%s %s)", name, factor.text, unit.text)
                      : short_format("%s (×%s)", name, factor.text);
}

short_text label_latitude(double degrees)
{
    return short_format("%.6g°%s", fabs(degrees), degrees > 0 ? "N" : degrees < 0 ? "S" : "");
}

short_text label_longitude(double degrees)
{
    const double east = remainder(degrees, 360);
    const bool has_side = east != 0 && fabs(east) != 180;
    return short_format("%.6g°%s", fabs(east), !has_side ? "" : east > 0 ? "E" : "W");
}

time_unit time_unit_for(double longest, bool in_seconds)
{
    static const time_unit units[] = {{86400, "days"}, {3600, "h"}, {60, "min"}};
    if (!in_seconds)
        return (time_unit){1, ""};
    for (size_t i = 0; i < sizeof units / sizeof units[0]; i++)
        if (longest >= 2 * units[i].size)
            return units[i];
    return (time_unit){1, "s"};
}

short_text label_duration(double time, time_unit unit)
{
    const bool one_day = time == unit.size && strcmp(unit.name, "days") == 0;
    return short_format("%.6g%s%s", time / unit.size, *unit.name ? " " : "",
                        one_day ? "day" : unit.name);
}

short_text label_time(double time, time_unit unit)
{
    return short_format("t = %s", label_duration(time, unit).text);
}
