/* Assertions and random numbers. */
#include "support.h"

#include <math.h>
#include <string.h>

void check_close(double actual, double expected, double tolerance, const char *name,
                 const char *file, int line)
{
    if (fabs(actual - expected) <= tolerance)
        return;
    print_error("%s is %.17g, not %.17g: off by %.3g, with %.3g allowed\n", name, actual, expected,
                fabs(actual - expected), tolerance);
    _fail(file, line);
}

void check_order(double low, double high, const char *low_name, const char *high_name,
                 const char *file, int line)
{
    if (low <= high)
        return;
    print_error("expected %s <= %s, but they are %.17g and %.17g\n", low_name, high_name, low,
                high);
    _fail(file, line);
}

void check_contains(const char *text, const char *part, bool wanted, const char *file, int line)
{
    if (text && (strstr(text, part) != NULL) == wanted)
        return;
    print_error("expected %s\"%s\" in:\n%s\n", wanted ? "" : "no ", part, text ? text : "(NULL)");
    _fail(file, line);
}

double largest_difference(size_t count, const double *a, const double *b)
{
    double largest = 0;
    for (size_t i = 0; i < count; i++) {
        const double difference = fabs(a[i] - b[i]);
        if (isnan(difference))
            return difference;
        largest = fmax(largest, difference);
    }
    return largest;
}

double relative_error(size_t count, const double *actual, const double *expected)
{
    double error = 0, norm = 0;
    for (size_t i = 0; i < count; i++) {
        error += (actual[i] - expected[i]) * (actual[i] - expected[i]);
        norm += expected[i] * expected[i];
    }
    return sqrt(error / norm);
}

size_t count_occurrences(const char *text, const char *part)
{
    size_t count = 0;
    for (const char *at = strstr(text, part); at; at = strstr(at + strlen(part), part))
        count++;
    return count;
}

/* SplitMix64: a counter, scrambled. */
uint64_t random_bits(test_random *random)
{
    random->state += 0x9e3779b97f4a7c15U;
    uint64_t bits = random->state;
    bits = (bits ^ (bits >> 30)) * 0xbf58476d1ce4e5b9U;
    bits = (bits ^ (bits >> 27)) * 0x94d049bb133111ebU;
    return bits ^ (bits >> 31);
}

size_t random_below(test_random *random, size_t bound)
{
    return (size_t)(random_bits(random) % bound);
}

double random_uniform(test_random *random, double low, double high)
{
    return low + (high - low) * ldexp((double)(random_bits(random) >> 11), -53);
}

double random_normal(test_random *random)
{
    const double radius = sqrt(-2 * log(1 - random_uniform(random, 0, 1)));
    return radius * cos(random_uniform(random, 0, 2 * M_PI));
}
