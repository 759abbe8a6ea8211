#include "conversion.h"

#include <math.h>

#include "engine.h"

/* The asymptotic series of Bogaert, Michiels and Fostier, exact to rounding from here on. */
static const double ASYMPTOTIC_FROM = 9.84475;

static double lambda_asymptotic(double z)
{
    const double x = z + 0.25, y = 1 / (x * x);
    const double tail =
        180323.0 / 134217728 + y * (-20898423.0 / 8589934592 + y * (7426362705.0 / 1099511627776));
    return (1 + y * (-1.0 / 64 + y * (21.0 / 8192 + y * (-671.0 / 524288 + y * tail)))) / sqrt(x);
}

double sphex_lambda(double z)
{
    if (z > ASYMPTOTIC_FROM)
        return lambda_asymptotic(z);
    /* Lambda(z) = Lambda(z + 1) (z + 1) / (z + 1/2), with the roundings kept out of the way. */
    long double numerator = 1, denominator = 1, shifted = z;
    while (shifted <= ASYMPTOTIC_FROM) {
        numerator *= shifted + 1;
        denominator *= shifted + 0.5;
        shifted += 1;
    }
    return (double)(lambda_asymptotic((double)shifted) * numerator / denominator);
}

double sphex_conversion_row_factor(sphex_conversion kind, size_t i)
{
    const double x = (double)i;
    switch (kind) {
    case LEGENDRE_TO_COSINE:
        return (i == 0 ? 1 : 2) / SPHEX_PI;
    case LEGENDRE_TO_SINE:
        return 2 * (x + 1) / SPHEX_PI;
    case COSINE_TO_LEGENDRE:
        return sqrt(x + 0.5);
    default:
        return sqrt((x + 1) * (x + 1.5) * (x + 2));
    }
}

double sphex_conversion_column_factor(sphex_conversion kind, size_t j)
{
    const double y = (double)j;
    switch (kind) {
    case LEGENDRE_TO_COSINE:
        return sqrt(y + 0.5);
    case LEGENDRE_TO_SINE:
        return sqrt((y + 1.5) / ((y + 1) * (y + 2)));
    case COSINE_TO_LEGENDRE:
        return -y;
    default:
        return -1;
    }
}

double sphex_conversion_kernel(sphex_conversion kind, double difference, double sum)
{
    const double near = sphex_lambda(difference / 2);
    switch (kind) {
    case LEGENDRE_TO_COSINE:
        return near * sphex_lambda(sum / 2);
    case LEGENDRE_TO_SINE:
        return near * sphex_lambda(sum / 2 + 1);
    case COSINE_TO_LEGENDRE: /* Lambda(d/2 - 1) / d = Lambda(d/2) / (d - 1) has no singularity */
        return near * sphex_lambda((sum - 1) / 2) / ((difference - 1) * (sum + 1));
    default:
        return near * sphex_lambda((sum + 3) / 2) / ((difference - 1) * (sum + 2));
    }
}

double sphex_conversion_entry(sphex_conversion kind, size_t i, size_t j)
{
    if (j < i || (j - i) % 2 != 0)
        return 0;
    if (kind == COSINE_TO_LEGENDRE && j == 0)
        return sqrt(2); /* 1 = sqrt(2) P(0, 0), where the formula reads zero times infinity */
    return sphex_conversion_row_factor(kind, i) * sphex_conversion_column_factor(kind, j) *
           sphex_conversion_kernel(kind, (double)(j - i), (double)(j + i));
}
