/* Floats lose a factor that is beyond their range, and a small difference of large terms. Neither
 * need end in a blow-up, so N is evaluated both ways and compared. */
#include "analysis/precision.h"

#include <float.h>
#include <stdlib.h>

static bool evaluate_on(domain *where, sphex_grid *grid, double time, const double *state,
                        double *result, fault *error)
{
    const experiment *setup = where->setup;
    formula_id formulas[SYSTEM_MAX_COMPONENTS];
    for (size_t i = 0; i < setup->component_count; i++)
        formulas[i] = tendency_nonlinear_formula(where, i);
    const pipeline_spec spec = {grid, grid, true, setup->component_count, .results = formulas};
    pipeline *once = NULL;
    if (!pipeline_create(where, &spec, &once, error))
        return false;
    pipeline_run(once, time, state, result, NULL);
    pipeline_destroy(once);
    return true;
}

/* Of one field of a state, without the degrees below `lowest`. */
static double root_mean_square(domain *where, const system_field *field, const double *state,
                               size_t lowest)
{
    double square = 0;
    for (size_t k = field->first; k < field->first + field->width; k++) {
        const double *spectrum =
            domain_spectrum(where, state + k * where->layout->size, field->width == 2);
        for (size_t l = lowest; l <= where->layout->degree; l++)
            square += spectrum[l];
    }
    return sqrt(square);
}

bool precision_check(domain *where, const tendency *equations, double time, const double *state,
                     const reporter *report, fault *error)
{
    const experiment *setup = where->setup;
    if (setup->precision == SPHEX_DOUBLE)
        return true;
    if (setup->time.step == 0 && setup->time.tolerance < FLT_EPSILON / 16)
        report_warning(report,
                       "time.tolerance = %g is below the rounding of single precision, which "
                       "shortens the steps and gains nothing; "
                       "set resolution.precision to \"double\", or the tolerance to 1e-8 or more",
                       setup->time.tolerance);
    const size_t size = state_length(where);
    double *exact = sphex_doubles(size), *lost = sphex_doubles(size);
    const bool ok = comm_agree(where->comm, (exact && lost) || fault_no_memory(error), error) &&
                    exact && lost &&
                    evaluate_on(where, where->working, time, state, exact, error) &&
                    evaluate_on(where, where->stepping, time, state, lost, error);
    for (size_t i = 0; ok && i < size; i++)
        lost[i] -= exact[i];

    /* In a steady state N is all rounding, which matters only if it adds up over the run. */
    const double too_much = 1e-3, span = setup->time.end - time;
    for (const system_field *field = setup->fields;
         ok && field < setup->fields + setup->field_count; field++) {
        const double loss = root_mean_square(where, field, lost, 0);
        const double whole = root_mean_square(where, field, exact, 0);
        const double variation =
            fmax(root_mean_square(where, field, state, 1), tendency_scale(equations, field));
        if (isfinite(whole) && !(loss <= too_much * whole || loss * span <= too_much * variation))
            report_warning(report,
                           "single precision does not hold the nonlinear terms of '%s': their size "
                           "is %.2g, and their error %.2g; "
                           "set resolution.precision to \"double\", or rescale the equation",
                           field->name, whole, loss);
    }
    free(exact);
    free(lost);
    return ok;
}
