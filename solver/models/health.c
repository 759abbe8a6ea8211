/* Signs that a run has gone wrong, or is about to. */
#include <float.h>
#include <math.h>

#include "models/coefficients.h"
#include "models/model_parts.h"

model_health model_check(model *self, const double *state)
{
    const scene *where = &self->scene;
    const experiment *setup = where->setup;
    model_health health = {.advective_step = INFINITY};
    if (is_shallow_water(setup)) {
        water_extremes(self, &health.least_depth, &health.fastest);
        health.advective_step = 1 / (health.fastest * highest_wavenumber(setup));
    }

    double largest[EXPERIMENT_MAX_FIELDS];
    for (size_t i = 0; i < self->field_count; i++)
        largest[i] = coefficients_largest(where->layout, state + i * where->layout->size);
    comm_max(where->comm, largest, self->field_count);

    /* No coefficient exceeds sqrt(4 pi) times the field's largest value. In double precision, the
     * diagnostics must be able to hold the mean square. */
    const double most = setup->output.double_precision ? 1e145 : UNIT_COEFFICIENT * FLT_MAX;
    for (size_t i = 0; i < self->field_count && !health.field; i++)
        if (!(largest[i] <= most)) {
            health.condition = isfinite(largest[i]) ? MODEL_TOO_LARGE : MODEL_NOT_FINITE;
            health.field = model_field_name(setup, i);
        }
    if (!health.field && is_shallow_water(setup) && health.least_depth <= 0) {
        health.condition = MODEL_DRY;
        health.field = model_field_name(setup, STATE_DEPTH);
    }
    return health;
}

/* N turns the shortest waves at their speed times their wavenumber, and inertial oscillations at f.
 * Fourth-order steps are stable up to 2.83 radians. */
double model_step_limit(model *self)
{
    const double safe_turn = 2.5;
    const experiment *setup = self->scene.setup;
    if (!is_shallow_water(setup))
        return INFINITY;
    double least_depth, fastest;
    water_extremes(self, &least_depth, &fastest);
    if (least_depth <= 0)
        return 0;
    return safe_turn / fmax(fastest * highest_wavenumber(setup), self->flow.largest_coriolis);
}

/* The part of the variance in the top tenth of the degrees; 0 if the variance is below `floor`. */
static double tail_share(const double *first, const double *second, size_t degree, double floor)
{
    const size_t tail_start = degree - degree / 10 - 1;
    double variance = 0, tail = 0;
    for (size_t l = 1; l <= degree; l++) {
        const double part = first[l] + (second ? second[l] : 0);
        variance += part;
        tail += l >= tail_start ? part : 0;
    }
    return variance > floor ? tail / variance : 0;
}

const char *model_unresolved_field(const model *self, const double *spectra, double *share)
{
    /* The tail's amplitude is then 1 % of the whole. Variations of a part in 1e10 are rounding. */
    const double too_much = 1e-4, rounding = 1e-20;
    /* A lower degree has no tail apart from the solution itself. */
    enum { LEAST_DEGREE = 5 };

    const experiment *setup = self->scene.setup;
    const size_t degree = setup->degree, degrees = degree + 1;
    const bool water = is_shallow_water(setup);
    const char *worst = NULL;
    *share = 0;
    if (degree < LEAST_DEGREE)
        return NULL;
    /* The depth mirrors the topography, however rough, so the wind speaks for the flow. */
    if (water) {
        const double *energy = spectra + self->field_count * degrees;
        *share = tail_share(energy, energy + degrees, degree,
                            rounding * setup->gravity * self->flow.depth);
        worst = "wind";
    }
    for (size_t i = water ? STATE_FIRST_TRACER : 0; i < self->field_count; i++) {
        const double *spectrum = spectra + i * degrees;
        const double part = tail_share(spectrum, NULL, degree, rounding * spectrum[0]);
        if (part > *share) {
            *share = part;
            worst = model_field_name(setup, i);
        }
    }
    return *share > too_much ? worst : NULL;
}
