#include "modes/space.h"

#include <cblas.h>
#include <stdlib.h>
#include <string.h>

#include "base/hash.h"
#include "discrete/coefficients.h"

void space_gather(const mode_space *self, const double *state, double *x)
{
    for (size_t k = 0; k < self->size; k++)
        x[k] = state[self->unknowns[k].position] * self->unknowns[k].weight;
}

void space_scatter(const mode_space *self, const double *x, double *state)
{
    memset(state, 0, state_length(&self->sim->where) * sizeof *state);
    for (size_t k = 0; k < self->size; k++)
        state[self->unknowns[k].position] = x[k] / self->unknowns[k].weight;
}

void space_multiply(mode_space *self, product_kind kind, const double *x, double *y)
{
    space_scatter(self, x, self->state);
    (kind == PRODUCT_WHOLE ? linearized_whole : linearized_nonlinear)(self->derivative, self->state,
                                                                      self->state);
    space_gather(self, self->state, y);
    self->products++;
}

void space_draw(const mode_space *self, uint64_t seed, double *x)
{
    for (size_t k = 0; k < self->size; k++)
        x[k] = (double)(hash_word(hash_word(0, seed), k) >> 11) * 0x1p-52 - 1;
}

double space_norm(const mode_space *self, const double *x)
{
    return cblas_dnrm2((int)self->size, x, 1);
}

/* ---- The unknowns ---- */

static void list_unknowns(mode_space *self)
{
    const experiment *setup = self->sim->setup;
    const sphex_layout *layout = self->sim->layout;
    for (size_t m = 0; m <= setup->degree; m++) {
        const size_t first = coefficients_position(layout, m);
        for (size_t sine = 0; sine <= (m > 0); sine++)
            for (size_t l = m; l <= setup->degree; l++)
                for (size_t i = 0; i < setup->component_count; i++) {
                    const double weight =
                        setup->components[i].field->width == 2 ? sqrt(vector_weight(setup, l)) : 1;
                    if (weight > 0)
                        self->unknowns[self->size++] =
                            (mode_unknown){i * layout->size + first + (l - m) * SPHEX_LANES + sine,
                                           weight, (uint32_t)l, (uint32_t)i};
                }
        self->starts[m + 1] = self->size;
    }
}

/* ---- The weights ---- */

static size_t field_of(const mode_space *self, size_t unknown)
{
    const experiment *setup = self->sim->setup;
    return (size_t)(setup->components[self->unknowns[unknown].component].field - setup->fields);
}

static void field_sizes(const mode_space *self, const double *x, double *sizes)
{
    memset(sizes, 0, self->sim->setup->field_count * sizeof *sizes);
    for (size_t k = 0; k < self->size; k++)
        sizes[field_of(self, k)] += x[k] * x[k];
    for (size_t f = 0; f < self->sim->setup->field_count; f++)
        sizes[f] = sqrt(sizes[f]);
}

/* coupling[g * count + f] is how fast a smooth field g changes the field f. */
static void measure_coupling(mode_space *self, double *coupling)
{
    enum { SMOOTH_DEGREE = 3 };
    const size_t count = self->sim->setup->field_count;
    double *x = self->work[0];
    for (size_t g = 0; g < count; g++) {
        space_draw(self, 0, x);
        for (size_t k = 0; k < self->size; k++)
            x[k] *= field_of(self, k) == g && self->unknowns[k].degree <= SMOOTH_DEGREE;
        cblas_dscal((int)self->size, 1 / space_norm(self, x), x, 1);
        space_multiply(self, PRODUCT_WHOLE, x, x);
        field_sizes(self, x, coupling + g * count);
    }
}

/* Osborne's balancing, from the sizes of the state: each field comes to drive the others as fast as
 * they drive it. For waves that gives the energy. A field that drives nothing, or is not driven,
 * is only brought to about the rate at which fields change themselves. */
static void balance(mode_space *self, const double *coupling)
{
    enum { SWEEPS = 30 };
    const size_t count = self->sim->setup->field_count;
    double *scales = self->scales, own = 0;
    for (size_t f = 0; f < count; f++)
        own = fmax(own, coupling[f * count + f]);
    for (size_t sweep = 0; sweep < SWEEPS; sweep++) {
        self->rate = own;
        for (size_t f = 0; f < count; f++) {
            double driven = 0, driving = 0;
            for (size_t g = 0; g < count; g++) {
                driven += g == f ? 0 : coupling[g * count + f] * scales[g] / scales[f];
                driving += g == f ? 0 : coupling[f * count + g] * scales[f] / scales[g];
            }
            const double factor = sqrt((driven + own / 8) / (driving + own / 8));
            scales[f] *= isnormal(factor) ? factor : 1;
            self->rate = fmax(self->rate, sqrt(driven * driving));
        }
    }
    if (self->rate == 0)
        self->rate = 1 / (self->sim->setup->time.end - self->sim->setup->time.start);
}

static bool weigh(mode_space *self, const double *state, fault *error)
{
    const experiment *setup = self->sim->setup;
    const size_t count = setup->field_count;
    double *coupling = calloc(count * count, sizeof *coupling);
    if (!coupling)
        return fault_no_memory(error);
    space_gather(self, state, self->work[0]);
    field_sizes(self, self->work[0], self->scales);
    for (size_t f = 0; f < count; f++) {
        const double size = fmax(self->scales[f] / UNIT_COEFFICIENT,
                                 tendency_scale(&self->sim->equations, &setup->fields[f]));
        self->scales[f] = size > 1e-100 ? size : 1;
    }
    measure_coupling(self, coupling);
    bool ok = true;
    for (size_t f = 0; f < count; f++)
        for (size_t g = 0; ok && g < count; g++)
            ok = isfinite(coupling[g * count + f]) ||
                 fault_set(error, FAULT_INPUT, "%s: it has no finite derivative at this state",
                           setup->fields[f].equation.where);
    balance(self, coupling);
    free(coupling);
    for (size_t k = 0; k < self->size; k++)
        self->unknowns[k].weight /= self->scales[field_of(self, k)];
    return ok;
}

bool space_create(simulation *sim, const double *state, mode_space **out, fault *error)
{
    const size_t degrees = sim->setup->degree + 1,
                 most = sim->setup->component_count * degrees * degrees;
    if (most > INT32_MAX / 4)
        return fault_set(error, FAULT_INPUT, "%zu unknowns are too many; lower resolution.degree",
                         most);
    mode_space *self = *out = malloc(sizeof *self);
    if (!self)
        return fault_no_memory(error);
    *self = (mode_space){.sim = sim,
                         .unknowns = calloc(most, sizeof *self->unknowns),
                         .starts = calloc(degrees + 1, sizeof *self->starts),
                         .state = sphex_doubles(state_length(&sim->where)),
                         .work = {sphex_doubles(4 * most)}};
    if (!self->unknowns || !self->starts || !self->state || !self->work[0])
        return fault_no_memory(error);
    for (size_t k = 1; k < 4; k++)
        self->work[k] = self->work[k - 1] + most;
    list_unknowns(self);
    if (!linearized_create(&sim->where, &sim->equations, &self->derivative, error))
        return false;
    linearized_set_state(self->derivative, simulation_time_seen(sim, sim->position.time), state);
    return weigh(self, state, error);
}

void space_destroy(mode_space *self)
{
    if (!self)
        return;
    linearized_destroy(self->derivative);
    free(self->unknowns);
    free(self->starts);
    free(self->state);
    free(self->work[0]);
    free(self);
}
