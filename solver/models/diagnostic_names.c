/* What the diagnostics are called. */
#include "models/diagnostics.h"
#include "models/model_parts.h"

static const struct {
    const char *units, *squared;
} water_units[WATER_FIRST_TRACER] = {
    [WATER_H] = {"m", "m2"},
    [WATER_U] = {"m s-1", "m2 s-2"},
    [WATER_V] = {"m s-1", "m2 s-2"},
    [WATER_VORTICITY] = {"s-1", "s-2"},
    [WATER_DIVERGENCE] = {"s-1", "s-2"},
};

static const char *const statistics[STATISTIC_COUNT][2] = {
    {"mean", "mean"}, {"rms", "root mean square"}, {"min", "minimum"}, {"max", "maximum"}};

static const char *const norms[NORM_COUNT][2] = {
    {"error_l1", "relative error in the 1-norm"},
    {"error_l2", "relative error in the 2-norm"},
    {"error_linf", "relative error in the maximum norm"}};

static const char *const spectrum[2] = {"spectrum", "each degree's part of the mean square"};

static const model_variable invariants[INVARIANT_COUNT] = {
    {"mass", "mean depth", NULL, "m"},
    {"energy", "mean of the kinetic and potential energy of a column", NULL, "m3 s-2"},
    {"potential_enstrophy", "mean potential enstrophy", NULL, "m-1 s-2"},
    {"angular_momentum", "mean axial angular momentum of a column", NULL, "m3 s-1"},
    {"cfl", "Courant number of the largest wind speed", NULL, "1"},
};

static const model_variable wind_spectra[] = {
    {"rotational_energy_spectrum", "each degree's part of the rotational kinetic energy", NULL,
     "m2 s-2"},
    {"divergent_energy_spectrum", "each degree's part of the divergent kinetic energy", NULL,
     "m2 s-2"},
};

static bool name_variable(arena *pool, model_variable *variable, const char *field,
                          const char *const *kind, const char *units)
{
    *variable = (model_variable){.name = arena_format(pool, "%s_%s", field, kind[0]),
                                 .long_name = arena_format(pool, "%s of %s", kind[1], field),
                                 .units = units};
    return variable->name && variable->long_name;
}

static bool has_units(const experiment *setup, size_t field)
{
    return is_shallow_water(setup) && field < WATER_FIRST_TRACER;
}

static bool name_scalars(const experiment *setup, arena *pool, diagnostics_plan *plan)
{
    bool ok = true;
    for (size_t i = 0; i < setup->field_count; i++)
        for (size_t k = 0; ok && k < STATISTIC_COUNT; k++)
            ok = name_variable(pool, &plan->scalars[plan->scalar_count++], setup->fields[i].name,
                               statistics[k], has_units(setup, i) ? water_units[i].units : NULL);
    for (size_t k = 0; is_shallow_water(setup) && k < INVARIANT_COUNT; k++)
        plan->scalars[plan->scalar_count++] = invariants[k];
    for (size_t i = 0; i < setup->field_count; i++)
        for (size_t k = 0; ok && setup->fields[i].exact.given && k < NORM_COUNT; k++)
            ok = name_variable(pool, &plan->scalars[plan->scalar_count++], setup->fields[i].name,
                               norms[k], "1");
    return ok;
}

bool diagnostics_name(model *self, fault *error)
{
    const experiment *setup = self->scene.setup;
    arena *pool = &self->scene.pool;
    diagnostics_plan *plan = &self->diagnostics;
    const size_t most = setup->field_count * (STATISTIC_COUNT + NORM_COUNT) + INVARIANT_COUNT;
    plan->scalars = arena_array(pool, most, sizeof *plan->scalars);
    plan->spectra = arena_array(pool, self->field_count + 2, sizeof *plan->spectra);
    bool ok = plan->scalars && plan->spectra && name_scalars(setup, pool, plan);
    for (size_t i = 0; ok && i < setup->field_count; i++) {
        const size_t position = scene_state_index(setup, i);
        if (position != SIZE_MAX)
            ok = name_variable(pool, &plan->spectra[position], setup->fields[i].name, spectrum,
                               has_units(setup, i) ? water_units[i].squared : NULL);
    }
    plan->spectrum_count = self->field_count;
    for (size_t k = 0; ok && is_shallow_water(setup) && k < 2; k++)
        plan->spectra[plan->spectrum_count++] = wind_spectra[k];
    return ok || fault_no_memory(error);
}

size_t model_scalar_count(const model *self)
{
    return self->diagnostics.scalar_count;
}

const model_variable *model_scalar_at(const model *self, size_t index)
{
    return &self->diagnostics.scalars[index];
}

size_t model_spectrum_count(const model *self)
{
    return self->diagnostics.spectrum_count;
}

const model_variable *model_spectrum_at(const model *self, size_t index)
{
    return &self->diagnostics.spectra[index];
}
