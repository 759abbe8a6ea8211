#include "steady/space.h"

#include <math.h>
#include <string.h>

#include "base/hash.h"
#include "discrete/coefficients.h"

bool space_init(state_space *self, const domain *where, arena *pool, fault *error)
{
    const experiment *setup = where->setup;
    const sphex_layout *layout = where->layout;
    *self = (state_space){.degree = setup->degree,
                          .count = setup->component_count,
                          .size = layout->size,
                          .length = state_length(where),
                          .orders = arena_array(pool, setup->degree + 1, sizeof *self->orders),
                          .radius = setup->graph->radius};
    if (!self->orders)
        return fault_no_memory(error);
    /* This may wrap round, and adding a degree of at least the order brings it back. */
    for (size_t m = 0; m <= setup->degree; m++)
        self->orders[m] = coefficients_position(layout, m) - m * SPHEX_LANES;
    for (size_t i = 0; i < self->count; i++) {
        self->field[i] = setup->components[i].field->first;
        self->of_vector[i] = setup->components[i].field->width == 2;
    }
    return true;
}

double *space_point(const state_space *self, arena *pool)
{
    double *room = arena_array(pool, self->length + SPHEX_LANES, sizeof *room);
    return room ? room + (0 - (uintptr_t)room / sizeof *room) % SPHEX_LANES : NULL;
}

void space_copy(const state_space *self, const double *point, double *to)
{
    memcpy(to, point, (self->length + 1) * sizeof *to);
}

double space_unit(const state_space *self, size_t component, size_t l)
{
    if (!self->of_vector[component])
        return 1 / UNIT_COEFFICIENT;
    return l > 0 ? self->radius / sqrt((double)(l * (l + 1))) / UNIT_COEFFICIENT : 0;
}

double space_degree_dot(const state_space *self, const double *a, const double *b, size_t l)
{
    double sum = 0;
    for (size_t m = 0; m <= l; m++) {
        const size_t at = space_index(self, 0, l, m);
        sum += a[at] * b[at] + a[at + 1] * b[at + 1];
    }
    return sum;
}

double space_rms(const state_space *self, const double *state, size_t component)
{
    const size_t first = self->field[component];
    double sum = 0;
    for (size_t i = first; i <= first + self->of_vector[first]; i++)
        for (size_t l = 0; l <= self->degree; l++) {
            const double *coef = state + i * self->size, unit = space_unit(self, i, l);
            sum += unit * unit * space_degree_dot(self, coef, coef, l);
        }
    return sqrt(sum);
}

void space_add_noise(const state_space *self, uint64_t seed, size_t component, size_t top,
                     double size, double *state)
{
    for (size_t l = self->of_vector[component]; l <= top && l <= self->degree; l++) {
        const double step = size / space_unit(self, component, l);
        for (size_t m = 0; m <= l; m++) {
            const size_t at = space_index(self, component, l, m);
            const uint64_t bits = hash_word(hash_word(0, seed), at);
            space_add(state, at, m, (bits & 1 ? step : -step) + I * (bits & 2 ? step : -step));
        }
    }
}

/* The ladder operators of angular momentum link neighbouring orders. A vector's curl and divergence
 * turn as scalars do. */
void space_turn(const state_space *self, size_t axis, const double *state, double *rate)
{
    const double complex phase = axis == 0 ? I : 1;
    memset(rate, 0, self->length * sizeof *rate);
    for (size_t i = 0; i < self->count; i++)
        for (size_t m = 0; m < self->degree; m++)
            for (size_t l = m + 1; l <= self->degree; l++) {
                const size_t low = space_index(self, i, l, m),
                             high = space_index(self, i, l, m + 1);
                if (axis == SPACE_AXES - 1) {
                    space_add(rate, high, m + 1, I * (double)(m + 1) * space_get(state, high));
                    continue;
                }
                const double link = sqrt((double)((l - m) * (l + m + 1)) / (m > 0 ? 4 : 2));
                space_add(rate, high, m + 1, link * phase * space_get(state, low));
                space_add(rate, low, m, -link * conj(phase) * space_get(state, high));
            }
}
