/* The public calls that describe, get and set a simulation's fields. */
#include "api/handle.h"

sphex_shape sphex_simulation_shape(const sphex_simulation *handle)
{
    const system_stream *grid = &handle->fields.streams[ON_GRID];
    return (sphex_shape){handle->sim.setup->degree, grid->nlat, grid->nlon};
}

const char *sphex_simulation_name(const sphex_simulation *handle, size_t index)
{
    const experiment *setup = handle->sim.setup;
    return index < setup->output.quantity_count ? setup->output.quantities[index].info.name : NULL;
}

size_t sphex_simulation_width(const sphex_simulation *handle, const char *name)
{
    return name ? exchange_width(&handle->fields, name) : 0;
}

static bool check_pointers(const char *name, const double *values, fault *error)
{
    return (name && values) || fault_set(error, FAULT_INPUT, "a name and an array are needed");
}

static sphex_result get(sphex_simulation *self, exchange_form form, const char *name, size_t count,
                        double *values)
{
    if (!self)
        return SPHEX_BAD_INPUT;
    fault *error = &self->context->error;
    context_enter(self->context);
    return context_leave(self->context,
                         check_pointers(name, values, error) &&
                             exchange_get(&self->fields, form, name, count, values, error));
}

static sphex_result set(sphex_simulation *self, exchange_form form, const char *name, size_t count,
                        const double *values)
{
    if (!self)
        return SPHEX_BAD_INPUT;
    fault *error = &self->context->error;
    const bool ok = handle_enter(self) && check_pointers(name, values, error) &&
                    exchange_set(&self->fields, form, name, count, values, error);
    if (ok)
        self->set_at = sphex_simulation_time(self);
    return context_leave(self->context, ok);
}

sphex_result sphex_simulation_get_grid(sphex_simulation *handle, const char *name, size_t count,
                                       double *values)
{
    return get(handle, ON_GRID, name, count, values);
}

sphex_result sphex_simulation_set_grid(sphex_simulation *handle, const char *name, size_t count,
                                       const double *values)
{
    return set(handle, ON_GRID, name, count, values);
}

sphex_result sphex_simulation_get_coefficients(sphex_simulation *handle, const char *name,
                                               size_t count, double *coef)
{
    return get(handle, AS_COEFFICIENTS, name, count, coef);
}

sphex_result sphex_simulation_set_coefficients(sphex_simulation *handle, const char *name,
                                               size_t count, const double *coef)
{
    return set(handle, AS_COEFFICIENTS, name, count, coef);
}
