/* Blocks take a Taylor series at a small argument, which is then doubled:
 *
 *     phi_k(2A) = (exp(A) phi_k(A) + sum over j = 1 ... k of phi_j(A) / (k - j)!) / 2^k
 *
 * This is scaling and squaring of the augmented matrix, without its zeros. It neither divides by
 * the block nor diagonalizes it, so singular and defective blocks need no care. */
#include "stepper/phi.h"

#include <math.h>
#include <stdbool.h>
#include <string.h>

/* Terms that bring the series of phi_3 to rounding, for |z| < 2 and for a norm below 1/2. */
enum { SCALAR_TERMS = 21, BLOCK_TERMS = 13, BALANCING_SWEEPS = 20 };

/* 1 / k! */
static const double inverse_factorial[SCALAR_TERMS + 3] = {
    1.0,
    1.0,
    1.0 / 2,
    1.0 / 6,
    1.0 / 24,
    1.0 / 120,
    1.0 / 720,
    1.0 / 5040,
    1.0 / 40320,
    1.0 / 362880,
    1.0 / 3628800,
    1.0 / 39916800,
    1.0 / 479001600,
    1.0 / 6227020800.0,
    1.0 / 87178291200.0,
    1.0 / 1307674368000.0,
    1.0 / 20922789888000.0,
    1.0 / 355687428096000.0,
    1.0 / 6402373705728000.0,
    1.0 / 121645100408832000.0,
    1.0 / 2432902008176640000.0,
    1.0 / 51090942171709440000.0,
    1.0 / 1124000727777607680000.0,
    1.0 / 25852016738884976640000.0,
};

void phi_scalar(double z, double phi[PHI_COUNT])
{
    phi[0] = exp(z);
    if (fabs(z) < 2) {
        /* Here the defining recurrence would cancel, so run it downwards. */
        double sum = 0;
        for (size_t term = SCALAR_TERMS; term-- > 0;)
            sum = sum * z + inverse_factorial[term + 3];
        phi[3] = sum;
        phi[2] = 0.5 + z * phi[3];
        phi[1] = 1 + z * phi[2];
    } else {
        phi[1] = (phi[0] - 1) / z;
        phi[2] = (phi[1] - 1) / z;
        phi[3] = (phi[2] - 0.5) / z;
    }
}

/* Rescale one field so that its row and column weigh alike. False if they nearly do already. */
static bool balance_field(size_t size, const double *block, size_t field, double *unit)
{
    double row = 0, column = 0;
    for (size_t j = 0; j < size; j++) {
        if (j == field)
            continue;
        row += fabs(block[field * size + j]) * (unit[j] / unit[field]);
        column += fabs(block[j * size + field]) * (unit[field] / unit[j]);
    }
    const double factor = sqrt(row) / sqrt(column);
    if (!isnormal(factor) || (factor > 0.7 && factor < 1.4))
        return false;
    unit[field] *= factor;
    return true;
}

/* A change of units scales every term of a matrix product's entry alike, so it matters only to the
 * number of doublings, and the block itself can stay as it is. */
double phi_balanced_norm(size_t size, const double *block)
{
    double unit[PHI_MAX_SIZE];
    for (size_t i = 0; i < size; i++)
        unit[i] = 1;
    bool changed = true;
    for (int sweep = 0; changed && sweep < BALANCING_SWEEPS; sweep++) {
        changed = false;
        for (size_t i = 0; i < size; i++)
            changed |= balance_field(size, block, i, unit);
    }
    double norm = 0;
    for (size_t j = 0; j < size; j++) {
        double column = 0;
        for (size_t i = 0; i < size; i++)
            column += fabs(block[i * size + j]) * (unit[j] / unit[i]);
        norm = fmax(norm, column);
    }
    return norm;
}

/* product = a b + shift I */
static inline void multiply(size_t size, const double *a, const double *b, double shift,
                            double *restrict product)
{
    for (size_t i = 0; i < size; i++) {
        for (size_t j = 0; j < size; j++) {
            double sum = 0;
            for (size_t k = 0; k < size; k++)
                sum += a[i * size + k] * b[k * size + j];
            product[i * size + j] = sum;
        }
        product[i * size + i] += shift;
    }
}

/* `excess` is the diagonal of exp(A) - I. */
static inline void sum_series(size_t size, const double *a, double *phi, double *excess,
                              double *work)
{
    const size_t area = size * size;
    double *sum = phi + 3 * area;
    memset(sum, 0, area * sizeof *sum);
    for (size_t term = BLOCK_TERMS + 1; term > 0; term -= 2) {
        multiply(size, a, sum, inverse_factorial[term + 2], work);
        multiply(size, a, work, inverse_factorial[term + 1], sum);
    }
    multiply(size, a, phi + 3 * area, 0.5, phi + 2 * area);
    multiply(size, a, phi + 2 * area, 1, phi + area);
    multiply(size, a, phi + area, 0, phi);
    for (size_t i = 0; i < size; i++) {
        excess[i] = phi[i * size + i];
        phi[i * size + i] += 1;
    }
}

/* A slow field beside a stiff one starts from a diagonal entry 1 + tiny, whose rounding error every
 * squaring would double. So while an entry is near 1, it is the excess over 1 that is carried. */
static inline void refine_diagonal(size_t size, const double *exponential, double *excess,
                                   double *square)
{
    for (size_t i = 0; i < size; i++) {
        double sum = excess[i] * (2 + excess[i]);
        for (size_t k = 0; k < size; k++)
            if (k != i)
                sum += exponential[i * size + k] * exponential[k * size + i];
        if (fabs(sum) < 0.5) {
            excess[i] = sum;
            square[i * size + i] = 1 + sum;
        } else {
            excess[i] = square[i * size + i] - 1;
        }
    }
}

static inline void double_argument(size_t size, const double *phi, double *excess, double *doubled)
{
    const size_t area = size * size;
    for (size_t k = 0; k < PHI_COUNT; k++)
        multiply(size, phi, phi + k * area, 0, doubled + k * area);
    refine_diagonal(size, phi, excess, doubled);
    for (size_t e = 0; e < area; e++) {
        const double phi1 = phi[area + e], phi2 = phi[2 * area + e], phi3 = phi[3 * area + e];
        doubled[area + e] = (doubled[area + e] + phi1) / 2;
        doubled[2 * area + e] = (doubled[2 * area + e] + phi2 + phi1) / 4;
        doubled[3 * area + e] = (doubled[3 * area + e] + phi3 + phi2 + phi1 / 2) / 8;
    }
}

static inline __attribute__((always_inline)) void scale_and_square(size_t size, const double *block,
                                                                   int doublings, double step,
                                                                   double *half, double *whole,
                                                                   double *work)
{
    double *small = work + size * size;
    const double small_step = ldexp(step, -doublings);
    for (size_t e = 0; e < size * size; e++)
        small[e] = small_step * block[e];

    /* The two results take turns, in such an order that the last doubling fills `whole`. */
    double *const turn[2] = {whole, half};
    double excess[PHI_MAX_SIZE];
    sum_series(size, small, turn[doublings % 2], excess, work);
    for (int left = doublings; left > 0; left--)
        double_argument(size, turn[left % 2], excess, turn[(left - 1) % 2]);
}

void phi_block(size_t size, const double *block, double norm, double step, double *half,
               double *whole, double *work)
{
    if (size == 1) {
        phi_scalar(step / 2 * block[0], half);
        phi_scalar(step * block[0], whole);
        return;
    }
    const double reach = norm * fabs(step);
    if (!isfinite(reach)) {
        for (size_t e = 0; e < PHI_COUNT * size * size; e++)
            half[e] = whole[e] = NAN;
        return;
    }
    const int doublings = reach < 1 ? 1 : ilogb(reach) + 2;
    if (size == 2) /* the usual size, for the compiler to unroll */
        scale_and_square(2, block, doublings, step, half, whole, work);
    else
        scale_and_square(size, block, doublings, step, half, whole, work);
}
