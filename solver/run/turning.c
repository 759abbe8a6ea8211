/* At one degree and one rate of turning f, a vector's curl and divergence and the height that makes
 * waves with them obey
 *
 *          | -d   0   0 |          | 0  -f   0 |
 *      L = |  0  -d   w |      N = | f   0   0 |
 *          |  0  -w  -e |          | 0   0   0 |
 *
 * A step multiplies them by a matrix, whose spectral radius is the growth. */
#include "run/turning.h"

#include <float.h>

#include "stepper/phi.h"

enum { SIZE = 3, ENTRIES = SIZE * SIZE };

typedef struct {
    double at[ENTRIES];
} matrix;

static matrix times(matrix a, matrix b)
{
    matrix product = {{0}};
    for (size_t i = 0; i < ENTRIES; i++)
        for (size_t k = 0; k < SIZE; k++)
            product.at[i] += a.at[i / SIZE * SIZE + k] * b.at[k * SIZE + i % SIZE];
    return product;
}

static matrix plus(matrix a, double factor, matrix b)
{
    for (size_t i = 0; i < ENTRIES; i++)
        a.at[i] += factor * b.at[i];
    return a;
}

/* a phi_1 + b phi_2 + c phi_3 */
static matrix weight(const double *phi, double a, double b, double c)
{
    matrix sum;
    for (size_t i = 0; i < ENTRIES; i++)
        sum.at[i] = a * phi[ENTRIES + i] + b * phi[2 * ENTRIES + i] + c * phi[3 * ENTRIES + i];
    return sum;
}

/* The stages of stepper/stepper.c, for a step of 1. */
static matrix step_matrix(bool krogstad, const double *half, const double *whole, matrix n)
{
    matrix p0, whole0;
    for (size_t i = 0; i < ENTRIES; i++) {
        p0.at[i] = half[i];
        whole0.at[i] = whole[i];
    }
    const matrix a = plus(p0, 1, times(weight(half, 0.5, 0, 0), n)), n1 = times(n, a);
    const matrix b = plus(
        a, 1, times(krogstad ? weight(half, 0, 1, 0) : weight(half, 0.5, 0, 0), plus(n1, -1, n)));
    const matrix n2 = times(n, b);
    const matrix c =
        plus(plus(whole0, 1, times(weight(whole, 1, 0, 0), n)), 1,
             times(krogstad ? weight(whole, 0, 2, 0) : weight(half, 1, 0, 0), plus(n2, -1, n)));
    matrix sum = plus(whole0, 1, times(weight(whole, 1, -3, 4), n));
    sum = plus(sum, 1, times(weight(whole, 0, 2, -4), plus(n1, 1, n2)));
    return plus(sum, 1, times(weight(whole, 0, -1, 4), times(n, c)));
}

/* Of the spectral radius, from the size of the 2^20th power. */
static double logarithm_of_growth(matrix a)
{
    enum { SQUARINGS = 20 };
    double sum = 0;
    for (int k = 0; k <= SQUARINGS; k++) {
        double size = DBL_MIN;
        for (size_t i = 0; i < ENTRIES; i++)
            size = fmax(size, fabs(a.at[i]));
        sum += ldexp(log(size), -k);
        a = plus((matrix){{0}}, 1 / size, a);
        a = times(a, a);
    }
    return sum;
}

/* L at degree l for the vector whose divergence is the component `row`. The heights of several
 * layers count as one. False if it makes no waves. */
static bool wave_block(const tendency *equations, size_t row, size_t l, matrix *out)
{
    double square = 0, damping = 0;
    for (size_t j = 0; j < equations->setup->component_count; j++) {
        const double there = j == row ? 0 : tendency_entry(equations, row, j, l);
        const double part = there == 0 ? 0 : fmax(-there * tendency_entry(equations, j, row, l), 0);
        square += part;
        damping += part == 0 ? 0 : part * fmax(-tendency_entry(equations, j, j, l), 0);
    }
    if (!(square > 0))
        return false;
    const double d = fmax(-tendency_entry(equations, row, row, l), 0), w = sqrt(square),
                 e = damping / square;
    *out = (matrix){{-d, 0, 0, 0, -d, w, 0, -w, -e}};
    return isfinite(d + w + e);
}

/* A wave crosses the latitudes, so its growth is the mean along a meridian, where f is the largest
 * rate times sin(lat). */
static double wave_growth(const tendency *equations, matrix linear, double step)
{
    enum { LATITUDES = 3 };
    double half[PHI_COUNT * ENTRIES], whole[PHI_COUNT * ENTRIES], work[2 * ENTRIES], sum = 0;
    phi_block(SIZE, linear.at, phi_balanced_norm(SIZE, linear.at), step, half, whole, work);
    for (size_t j = 0; j < LATITUDES; j++) {
        const double f =
            step * equations->turning_rate * sin(SPHEX_PI / 2 * ((double)j + 0.5) / LATITUDES);
        sum += logarithm_of_growth(step_matrix(tendency_scheme(equations) == EXPERIMENT_KROGSTAD,
                                               half, whole, (matrix){{0, -f, 0, f}}));
    }
    return sum / LATITUDES;
}

/* Where a walk through the waves stands: start from {0}. */
typedef struct {
    size_t field, l;
    matrix linear;
} wave;

/* For each vector, every low degree, and the higher ones 3 % apart. */
static bool next_wave(const tendency *equations, wave *at)
{
    const experiment *setup = equations->setup;
    while (equations->turning_rate > 0 && at->field < setup->field_count) {
        const system_field *field = &setup->fields[at->field];
        at->l = field->width == 1 ? 0 : at->l == 0 ? setup->degree : at->l - 1 - at->l / 32;
        if (at->l == 0)
            at->field++;
        else if (wave_block(equations, field->first + 1, at->l, &at->linear))
            return true;
    }
    return false;
}

/* Less than 1e-5 a step is lost in the error of logarithm_of_growth. */
static bool matters(const experiment *setup, double step, double growth)
{
    return growth > fmax(fmin(step / (setup->time.end - setup->time.start), 1e-3), 1e-5);
}

turned_waves turning_at(const tendency *equations, double step)
{
    double most = 0;
    bool any = false, damped = false;
    for (wave at = {0}; next_wave(equations, &at);) {
        most = fmax(most, wave_growth(equations, at.linear, step));
        any = true;
        damped = damped || at.linear.at[0] < 0 || at.linear.at[ENTRIES - 1] < 0;
    }
    return (turned_waves){most, matters(equations->setup, step, most), any && !damped};
}

/* The growth has peaks where a wave turns by a multiple of pi, so the search is from below. */
double turning_limit(const tendency *equations)
{
    enum { STEPS = 42 };
    const double shortest = 0.05 / equations->turning_rate, ratio = 1.1;
    int first = STEPS; /* shortest times ratio^first is too long */
    for (wave at = {0}; next_wave(equations, &at);)
        for (int k = 0; k < first; k++) {
            const double step = shortest * pow(ratio, k);
            if (matters(equations->setup, step, wave_growth(equations, at.linear, step)))
                first = k;
        }
    return first < STEPS ? shortest * pow(ratio, first - 1) : INFINITY;
}
