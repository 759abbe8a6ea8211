#include "analysis/health.h"

#include <float.h>
#include <math.h>

#include "discrete/coefficients.h"

bool health_check_size(const domain *where, const double *state, fault *error)
{
    const experiment *setup = where->setup;
    double largest[SYSTEM_MAX_COMPONENTS];
    for (size_t i = 0; i < setup->component_count; i++)
        largest[i] = coefficients_largest(where->layout, state + i * where->layout->size);
    comm_max(where->comm, largest, setup->component_count);

    /* No coefficient exceeds sqrt(4 pi) times the field's largest value. In double precision, the
     * diagnostics must be able to hold the mean square. */
    const bool twice = setup->streams->double_precision;
    for (size_t i = 0; i < setup->component_count; i++)
        if (!(largest[i] <= (twice ? 1e145 : UNIT_COEFFICIENT * FLT_MAX)))
            return fault_set(error, FAULT_BLOWUP, "the field '%s' is %s",
                             setup->components[i].field->name,
                             !isfinite(largest[i]) ? "not finite"
                             : twice               ? "too large for double precision"
                                                   : "too large for single precision");
    return true;
}

bool health_check_requirements(domain *where, sphex_grid *grid, double time, const double *state,
                               const system_requirement **broken, fault *error)
{
    const experiment *setup = where->setup;
    for (size_t i = 0; i < setup->requirement_count; i++) {
        const system_requirement *requirement = &setup->requirements[i];
        const pipeline_spec spec = {.grid = grid,
                                    .inner = where->working,
                                    .probe_count = 1,
                                    .probes = &requirement->margin.id};
        summary margin;
        if (!survey_once(where, &spec, time, state, NULL, &margin, error))
            return false;
        if (requirement != *broken && requirement_holds(requirement, margin.least))
            continue;
        *broken = requirement;
        const short_text how = isnan(margin.least) ? short_format("is not a number")
                                                   : short_format("falls to %.4g", margin.least);
        return fault_set(error, FAULT_BLOWUP,
                         "the margin %s at latitude %.4g, longitude %.4g degrees", how.text,
                         margin.lat, margin.lon);
    }
    return true;
}

static bool drives(const formula_graph *graph, const system_field *from, const system_field *to)
{
    for (size_t k = 0; k < to->split.linear_count; k++) {
        formula_id leaf = to->split.linear[k].core;
        while (graph->nodes[leaf].arg_count > 0)
            leaf = graph->nodes[leaf].arg[0];
        if (leaf == from->leaf)
            return true;
    }
    return false;
}

/* A depth mirrors its bottom, however rough. So a vector speaks for the scalars that make waves
 * with it. */
static bool is_spoken_for(const experiment *setup, const system_field *field)
{
    for (const system_field *other = setup->fields; other < setup->fields + setup->field_count;
         other++)
        if (other->width > field->width && drives(setup->graph, other, field) &&
            drives(setup->graph, field, other))
            return true;
    return false;
}

const char *health_unresolved_field(domain *where, const tendency *equations, const double *state,
                                    double *part)
{
    /* The tail's amplitude is then 1 % of the whole. A lower degree has no tail apart from the
     * solution itself. */
    const double too_much = 1e-4;
    enum { LEAST_DEGREE = 5 };
    const experiment *setup = where->setup;
    const size_t degree = setup->degree, tail_start = degree - degree / 10 - 1;
    const char *worst = NULL;
    *part = 0;
    for (size_t i = 0; degree >= LEAST_DEGREE && i < setup->field_count; i++) {
        const system_field *field = &setup->fields[i];
        /* Variations of a part in 1e10 of the mean, or in 1e6 of the scale, are rounding. */
        double variance = 0, tail = 0, rounding = pow(1e-6 * tendency_scale(equations, field), 2);
        for (size_t k = 0; k < field->width && !is_spoken_for(setup, field); k++) {
            const double *spectrum = domain_spectrum(
                where, state + (field->first + k) * where->layout->size, field->width == 2);
            rounding += 1e-20 * spectrum[0];
            for (size_t l = 1; l <= degree; l++) {
                variance += spectrum[l];
                tail += l >= tail_start ? spectrum[l] : 0;
            }
        }
        if (variance > rounding && tail > *part * variance) {
            *part = tail / variance;
            worst = field->name;
        }
    }
    return *part > too_much ? worst : NULL;
}
