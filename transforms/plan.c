#include "plan.h"

#include <stdlib.h>

#include "grid.h"
#include "planner.h"

const char *sphex_status_text(sphex_status status)
{
    switch (status) {
    case SPHEX_OK:
        return "success";
    case SPHEX_INVALID:
        return "invalid size, option or pointer";
    case SPHEX_NO_MEMORY:
        return "out of memory";
    case SPHEX_UNSUPPORTED:
        return "this processor lacks the chosen kernel";
    }
    return "unknown status";
}

size_t sphex_index(size_t n, size_t l, ptrdiff_t m)
{
    const size_t order = (size_t)(m < 0 ? -m : m);
    return (2 * order - (m < 0)) * (n + 1) + l - order;
}

static sphex_status create(size_t n, size_t nlat, size_t nlon, const sphex_options *options,
                           sphex_precision precision, sphex_plan **plan)
{
    if (!plan)
        return SPHEX_INVALID;
    *plan = NULL;
    const bool has_grid = nlat != 0 || nlon != 0;
    if (has_grid && !sphex_grid_holds(n, nlat, nlon))
        return SPHEX_INVALID;
    sphex_plan *self = calloc(1, sizeof *self);
    if (!self)
        return SPHEX_NO_MEMORY;
    sphex_status status = sphex_basis_create(n, options, precision, NULL, &self->basis);
    if (status == SPHEX_OK && has_grid)
        status = sphex_grid_create(self->basis, nlat, nlon, true, &self->grid);
    for (size_t kind = 0; status == SPHEX_OK && kind < 4; kind++)
        if (!sphex_build_conversion(n, precision, kind / 2, kind % 2, true,
                                    &self->inverse[kind / 2][kind % 2]))
            status = SPHEX_NO_MEMORY;
    if (status == SPHEX_OK)
        *plan = self;
    else
        sphex_plan_destroy(self);
    return status;
}

sphex_status sphex_plan_create(size_t n, size_t nlat, size_t nlon, const sphex_options *options,
                               sphex_plan **plan)
{
    return create(n, nlat, nlon, options, SPHEX_DOUBLE, plan);
}

sphex_status sphex_plan_create_single(size_t n, size_t nlat, size_t nlon,
                                      const sphex_options *options, sphex_plan **plan)
{
    return create(n, nlat, nlon, options, SPHEX_SINGLE, plan);
}

void sphex_plan_destroy(sphex_plan *plan)
{
    if (!plan)
        return;
    for (size_t kind = 0; kind < 4; kind++)
        sphex_operator_release(&plan->inverse[kind / 2][kind % 2]);
    sphex_grid_destroy(plan->grid);
    sphex_basis_destroy(plan->basis);
    free(plan->fields);
    free(plan);
}

bool sphex_plan_reserve(sphex_plan *plan, size_t count)
{
    return sphex_doubles_reserve(&plan->fields, &plan->field_capacity,
                                 count * plan->basis->layout.size);
}

sphex_columns sphex_columns_of(const sphex_strip *strip, size_t n, size_t step)
{
    sphex_columns columns = {.step = step};
    for (size_t lane = 0; lane < SPHEX_LANES; lane++) {
        const size_t m = strip->order + lane / 2 * 2;
        const bool used = lane < 2 * strip->order_count && !(m == 0 && lane == 1);
        columns.lanes[lane] = used ? (2 * m - lane % 2) * (n + 1) * step : SIZE_MAX;
    }
    return columns;
}

/* Row r of the array's column for order m is degree m + r. */
void sphex_layout_import(const sphex_layout *layout, const double *array, size_t step, double *coef)
{
    const size_t n = layout->degree;
#pragma omp parallel for schedule(static, 1) num_threads(sphex_active_threads(layout))
    for (size_t s = 0; s < layout->strip_count; s++) {
        const sphex_strip *strip = &layout->strips[s];
        const sphex_columns columns = sphex_columns_of(strip, n, step);
        for (size_t lane = 0; lane < 2 * strip->order_count; lane += 2) {
            const double *cosine = array + columns.lanes[lane];
            const bool has_sine = columns.lanes[lane + 1] != SIZE_MAX;
            const double *sine = has_sine ? array + columns.lanes[lane + 1] : cosine;
            double *to = coef + strip->offset + lane * (SPHEX_LANES + 1);
            for (size_t r = 0; strip->order + lane + r <= n; r++, to += SPHEX_LANES) {
                to[0] = cosine[r * step];
                to[1] = has_sine ? sine[r * step] : 0;
            }
        }
    }
}

void sphex_plan_export(const sphex_plan *plan, size_t field, double *array, size_t step)
{
    const sphex_layout *layout = &plan->basis->layout;
    const size_t n = layout->degree;
#pragma omp parallel for schedule(static, 1) num_threads((int)layout->threads)
    for (size_t s = 0; s < layout->strip_count; s++) {
        const sphex_strip *strip = &layout->strips[s];
        const sphex_columns columns = sphex_columns_of(strip, n, step);
        for (size_t lane = 0; lane < SPHEX_LANES; lane++) {
            if (columns.lanes[lane] == SIZE_MAX)
                continue;
            const size_t skipped = lane / 2 * 2, rows = n + 1 - strip->order - skipped;
            const double *from = sphex_plan_field(plan, field) + strip->offset;
            double *to = array + columns.lanes[lane];
            for (size_t r = 0; r < rows; r++)
                to[r * step] = from[(skipped + r) * SPHEX_LANES + lane];
            for (size_t r = rows; r <= n; r++)
                to[r * step] = 0;
        }
    }
}
