#include "stepper/tables.h"

#include <float.h>
#include <math.h>
#include <stdint.h>
#include <stdlib.h>

#include "stepper/phi.h"

_Static_assert((int)STEPPER_MAX_FIELDS <= (int)PHI_MAX_SIZE, "a block may hold every field");

typedef enum { AT_HALF, AT_WHOLE, AT_PROBE, ARGUMENT_COUNT } phi_argument;

/* The factors of phi_0, h phi_1, h phi_2 and h phi_3 of each argument. */
typedef struct {
    double of[ARGUMENT_COUNT][PHI_COUNT];
} recipe;

#define THETA PROBE_FRACTION
#define THETA2 (THETA * THETA)
#define THETA3 (THETA * THETA2)

/* The new state and the probe integrate the parabola through N0, N12 / 2 and N3 exactly. */
static const recipe common_recipes[WEIGHT_COUNT] = {
    [WEIGHT_HALF_U] = {{[AT_HALF] = {1}}},
    [WEIGHT_WHOLE_U] = {{[AT_WHOLE] = {1}}},
    [WEIGHT_A_N0] = {{[AT_HALF] = {0, 0.5}}},
    [WEIGHT_NEW_N0] = {{[AT_WHOLE] = {0, 1, -3, 4}}},
    [WEIGHT_NEW_N12] = {{[AT_WHOLE] = {0, 0, 2, -4}}},
    [WEIGHT_NEW_N3] = {{[AT_WHOLE] = {0, 0, -1, 4}}},
    [WEIGHT_PROBE_U] = {{[AT_PROBE] = {1}}},
    [WEIGHT_PROBE_N0] = {{[AT_PROBE] = {0, THETA, -3 * THETA2, 4 * THETA3}}},
    [WEIGHT_PROBE_N12] = {{[AT_PROBE] = {0, 0, 2 * THETA2, -4 * THETA3}}},
    [WEIGHT_PROBE_N3] = {{[AT_PROBE] = {0, 0, -THETA2, 4 * THETA3}}},
    /* Over half a step, s (s - 1/2) (s - 1) integrates to a third of its value at the probe. */
    [WEIGHT_DEFECT] = {{[AT_WHOLE] = {0, 1.0 / 3}}},
};

/* The schemes differ in stages b and c. Cox and Matthews start c from a; written from u, as here,
 * it spares the vector that would keep a. */
static const recipe stage_recipes[][WEIGHT_COUNT] =
    {
        [STEPPER_ETDRK4] =
            {
                [WEIGHT_B_N1] = {{[AT_HALF] = {0, 0.5}}},
                [WEIGHT_C_N0] = {{[AT_HALF] = {0, -1}, [AT_WHOLE] = {0, 1}}},
                [WEIGHT_C_N2] = {{[AT_HALF] = {0, 1}}},
            },
        [STEPPER_KROGSTAD] =
            {
                [WEIGHT_B_N0] = {{[AT_HALF] = {0, 0.5, -1}}},
                [WEIGHT_B_N1] = {{[AT_HALF] = {0, 0, 1}}},
                [WEIGHT_C_N0] = {{[AT_WHOLE] = {0, 1, -2}}},
                [WEIGHT_C_N2] = {{[AT_WHOLE] = {0, 0, 2}}},
            },
};

/* The terms of a recipe that are not zero. */
typedef struct {
    size_t count;
    struct {
        size_t function; /* argument * PHI_COUNT + k */
        double factor;
    } terms[ARGUMENT_COUNT * PHI_COUNT];
} short_recipe;

/* Fields that L ties together at some degree, and their part of L. */
typedef struct {
    size_t size, fields[STEPPER_MAX_FIELDS];
    double *blocks, *norms; /* for each degree */
} component;

#define NO_LINK SIZE_MAX

struct step_tables {
    size_t degrees, field_count, weight_count;
    short_recipe recipes[WEIGHT_COUNT];
    size_t component_count;
    component components[STEPPER_MAX_FIELDS];
    size_t link_count, link[STEPPER_MAX_FIELDS][STEPPER_MAX_FIELDS];
    double *symbols; /* [link][weight][degree] */
    double *phi;     /* room for the functions of one block, and to compute them */
};

enum { PHI_ROOM = (ARGUMENT_COUNT + 1) * PHI_COUNT + 2 };

size_t tables_bytes(size_t degree, size_t field_count)
{
    const size_t per_entry = (degree + 1) * (WEIGHT_COUNT + 2) + PHI_ROOM;
    return sizeof(step_tables) + field_count * field_count * per_entry * sizeof(double);
}

static void choose_recipes(step_tables *self, stepper_scheme scheme)
{
    for (size_t w = 0; w < self->weight_count; w++) {
        short_recipe *brief = &self->recipes[w];
        for (size_t f = 0; f < (size_t)ARGUMENT_COUNT * PHI_COUNT; f++) {
            const size_t at = f / PHI_COUNT, k = f % PHI_COUNT;
            const double factor = common_recipes[w].of[at][k] + stage_recipes[scheme][w].of[at][k];
            if (factor != 0) {
                brief->terms[brief->count].function = f;
                brief->terms[brief->count++].factor = factor;
            }
        }
    }
}

/* Bit j of reach[i] says that i depends on j; add what it depends on through others. */
static void close_transitively(size_t count, uint64_t *reach)
{
    for (size_t via = 0; via < count; via++)
        for (size_t i = 0; i < count; i++)
            if (reach[i] >> via & 1)
                reach[i] |= reach[via];
}

static void find_structure(step_tables *self, const double *blocks)
{
    const size_t count = self->field_count;
    uint64_t reach[STEPPER_MAX_FIELDS] = {0}, tied[STEPPER_MAX_FIELDS] = {0};
    for (size_t e = 0; e < self->degrees * count * count; e++) {
        const size_t i = e / count % count, j = e % count;
        if (i == j || blocks[e] != 0) {
            reach[i] |= UINT64_C(1) << j;
            tied[i] |= UINT64_C(1) << j;
            tied[j] |= UINT64_C(1) << i;
        }
    }
    close_transitively(count, reach);
    close_transitively(count, tied);

    for (size_t i = 0; i < count; i++) {
        for (size_t j = 0; j < count; j++)
            self->link[i][j] = reach[i] >> j & 1 ? self->link_count++ : NO_LINK;
        if (tied[i] & ((UINT64_C(1) << i) - 1))
            continue; /* in the component of an earlier field */
        component *part = &self->components[self->component_count++];
        for (size_t j = i; j < count; j++)
            if (tied[i] >> j & 1)
                part->fields[part->size++] = j;
    }
}

static bool extract_component(const step_tables *self, const double *blocks, component *part)
{
    const size_t count = self->field_count, size = part->size;
    part->blocks = sphex_doubles(self->degrees * size * size);
    part->norms = sphex_doubles(self->degrees);
    if (!part->blocks || !part->norms)
        return false;
    for (size_t l = 0; l < self->degrees; l++) {
        double *block = part->blocks + l * size * size;
        for (size_t i = 0; i < size; i++)
            for (size_t j = 0; j < size; j++)
                block[i * size + j] =
                    blocks[(l * count + part->fields[i]) * count + part->fields[j]];
        part->norms[l] = phi_balanced_norm(size, block);
    }
    return true;
}

static bool take_linear_part(step_tables *self, const stepper_problem *problem)
{
    const size_t area = self->field_count * self->field_count;
    double *blocks = sphex_doubles(self->degrees * area);
    if (!blocks)
        return false;
    for (size_t l = 0; l < self->degrees; l++)
        problem->linear_block(problem->context, l, blocks + l * area);
    find_structure(self, blocks);
    bool ok = true;
    for (size_t c = 0; ok && c < self->component_count; c++)
        ok = extract_component(self, blocks, &self->components[c]);
    free(blocks);
    return ok;
}

step_tables *tables_create(const stepper_problem *problem, stepper_scheme scheme, bool probe)
{
    step_tables *self = calloc(1, sizeof *self);
    if (!self)
        return NULL;
    self->degrees = sphex_basis_layout(problem->basis)->degree + 1;
    self->field_count = problem->field_count;
    self->weight_count = probe ? WEIGHT_COUNT : WEIGHT_PROBE_U;
    choose_recipes(self, scheme);
    if (take_linear_part(self, problem)) {
        self->symbols = sphex_doubles(self->link_count * self->weight_count * self->degrees);
        self->phi = sphex_doubles(PHI_ROOM * self->field_count * self->field_count);
        if (self->symbols && self->phi)
            return self;
    }
    tables_destroy(self);
    return NULL;
}

void tables_destroy(step_tables *self)
{
    if (!self)
        return;
    for (size_t c = 0; c < self->component_count; c++) {
        free(self->components[c].blocks);
        free(self->components[c].norms);
    }
    free(self->symbols);
    free(self->phi);
    free(self);
}

/* One entry of every weight, from that entry of the functions, which lie `area` apart. */
static void store_weights(const step_tables *self, const double *phi, size_t area, double step,
                          double *symbols)
{
    for (size_t w = 0; w < self->weight_count; w++) {
        const short_recipe *brief = &self->recipes[w];
        double sum = 0;
        for (size_t t = 0; t < brief->count; t++)
            sum += brief->terms[t].factor * phi[brief->terms[t].function * area];
        if (brief->terms[0].function % PHI_COUNT != 0)
            sum *= step;
        symbols[w * self->degrees] = fabs(sum) < DBL_MIN ? 0 : sum;
    }
}

static void fill_block(step_tables *self, const component *part, size_t l, double step)
{
    const size_t size = part->size, area = size * size, set = PHI_COUNT * area;
    const double *block = part->blocks + l * area;
    double *phi = self->phi, *unused = phi + ARGUMENT_COUNT * set, *work = unused + set;
    phi_block(size, block, part->norms[l], step, phi + AT_HALF * set, phi + AT_WHOLE * set, work);
    if (self->weight_count > WEIGHT_PROBE_U)
        phi_block(size, block, part->norms[l], THETA * step, unused, phi + AT_PROBE * set, work);

    for (size_t i = 0; i < size; i++) {
        for (size_t j = 0; j < size; j++) {
            const size_t link = self->link[part->fields[i]][part->fields[j]];
            if (link != NO_LINK)
                store_weights(self, phi + i * size + j, area, step,
                              self->symbols + link * self->weight_count * self->degrees + l);
        }
    }
}

void tables_fill(step_tables *self, double step)
{
    for (size_t c = 0; c < self->component_count; c++)
        for (size_t l = 0; l < self->degrees; l++)
            fill_block(self, &self->components[c], l, step);
}

const double *tables_symbol(const step_tables *self, weight_name weight, size_t to, size_t from)
{
    const size_t link = self->link[to][from];
    if (link == NO_LINK || self->recipes[weight].count == 0)
        return NULL;
    return self->symbols + (link * self->weight_count + weight) * self->degrees;
}

size_t tables_link_count(const step_tables *self)
{
    return self->link_count;
}
