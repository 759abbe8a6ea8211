#include "models/scene.h"

#include <math.h>
#include <stdlib.h>

#include "models/coefficients.h"

bool scene_init(scene *self, const experiment *setup, sphex_basis *basis, const communicator *comm,
                fault *error)
{
    *self = (scene){.setup = setup, .basis = basis, .comm = comm};
    self->layout = sphex_basis_layout(basis);
    self->graph = formula_graph_copy(setup->graph);
    self->data = arena_array(&self->pool, setup->data_count, sizeof *self->data);
    self->noises = arena_array(&self->pool, setup->graph->noise_count, sizeof *self->noises);
    if (!self->graph || !self->data || !self->noises)
        return fault_no_memory(error);
    const sphex_status status =
        sphex_grid_create(basis, setup->nlat, setup->nlon, true, &self->working);
    if (status != SPHEX_OK)
        return fault_set(error, FAULT_SYSTEM, "making the working grid: %s",
                         sphex_status_text(status));
    return true;
}

static void release_formulas(scene *self)
{
    for (size_t i = 0; self->noises && i < self->setup->graph->noise_count; i++) {
        free(self->noises[i]);
        self->noises[i] = NULL;
    }
    free((void *)self->symbols);
    self->symbols = NULL;
    self->symbol_capacity = 0;
    if (self->graph)
        formula_graph_destroy(self->graph);
    self->graph = NULL;
}

bool scene_forget(scene *self, fault *error)
{
    release_formulas(self);
    self->graph = formula_graph_copy(self->setup->graph);
    return self->graph || fault_no_memory(error);
}

void scene_release(scene *self)
{
    for (size_t i = 0; self->data && i < self->setup->data_count; i++) {
        if (self->data[i].role != DATA_NORTH || self->data[i].partner == SIZE_MAX)
            free(self->data[i].coef);
        free(self->data[i].samples);
    }
    release_formulas(self);
    free(self->topography);
    if (self->fine)
        sphex_grid_destroy(self->fine);
    if (self->working)
        sphex_grid_destroy(self->working);
    arena_release(&self->pool);
    *self = (scene){0};
}

void scene_fine_size(size_t degree, size_t *nlat, size_t *nlon)
{
    /* A low degree still needs enough points to find the means of a formula with fine detail. */
    enum { LEAST_RINGS = 64 };
    const size_t rings = 2 * (degree + 1);
    *nlat = sphex_fast_size(rings > LEAST_RINGS ? rings : LEAST_RINGS);
    *nlon = 2 * *nlat;
}

bool scene_make_grid(scene *self, size_t nlat, size_t nlon, sphex_grid **grid, fault *error)
{
    const sphex_status status = sphex_grid_create(self->basis, nlat, nlon, false, grid);
    if (status != SPHEX_OK)
        return fault_set(error, FAULT_SYSTEM, "making a grid of %zu x %zu points: %s", nlat, nlon,
                         sphex_status_text(status));
    return true;
}

bool scene_fine_grid(scene *self, sphex_grid **grid, fault *error)
{
    size_t nlat, nlon;
    scene_fine_size(self->layout->degree, &nlat, &nlon);
    if (!self->fine && !scene_make_grid(self, nlat, nlon, &self->fine, error))
        return false;
    *grid = self->fine;
    return true;
}

bool scene_symbol(scene *self, formula_id symbol, const double **values, fault *error)
{
    *values = NULL;
    if (self->graph->failed)
        return fault_no_memory(error);
    if (symbol == FORMULA_ONE)
        return true;

    const size_t known = self->symbol_capacity;
    const double **symbols = array_reserve((void *)self->symbols, &self->symbol_capacity,
                                           (size_t)symbol + 1, sizeof *symbols);
    if (!symbols)
        return fault_no_memory(error);
    self->symbols = symbols;
    for (size_t i = known; i < self->symbol_capacity; i++)
        symbols[i] = NULL;

    if (!symbols[symbol]) {
        const size_t degree = self->layout->degree;
        double *table = arena_array(&self->pool, degree + 1, sizeof *table);
        if (!table)
            return fault_no_memory(error);
        if (!formula_symbol_values(self->graph, symbol, degree, table, error))
            return false;
        for (size_t l = 0; l <= degree; l++)
            if (!isfinite(table[l]))
                return fault_set(error, FAULT_INPUT,
                                 "a coefficient or an operator is not finite at degree %zu", l);
        symbols[symbol] = table;
    }
    *values = symbols[symbol];
    return true;
}

bool scene_noise(scene *self, size_t index, double **coef, fault *error)
{
    if (!self->noises[index]) {
        self->noises[index] = sphex_doubles(self->layout->size);
        if (!self->noises[index])
            return fault_no_memory(error);
        coefficients_draw(self->layout, self->setup->seed, &self->graph->noises[index],
                          self->noises[index]);
    }
    *coef = self->noises[index];
    return true;
}

size_t scene_state_index(const experiment *setup, size_t field)
{
    if (setup->model != EXPERIMENT_SHALLOW_WATER)
        return field;
    switch (field) {
    case WATER_H:
        return STATE_DEPTH;
    case WATER_U:
    case WATER_V:
        return SIZE_MAX;
    case WATER_VORTICITY:
        return STATE_VORTICITY;
    case WATER_DIVERGENCE:
        return STATE_DIVERGENCE;
    default:
        return field - WATER_FIRST_TRACER + STATE_FIRST_TRACER;
    }
}

formula_id scene_per_radius(scene *self)
{
    return formula_constant(self->graph, 1 / self->setup->radius);
}
