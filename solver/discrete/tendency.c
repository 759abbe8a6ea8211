#include "discrete/tendency.h"

#include <stdlib.h>

/* grad, div, curl and perp only scale or swap the curl and divergence of a vector. So each
 * component of the linear terms splits into symbols times components. */
static bool add_linear_row(tendency *self, domain *where, size_t row, fault *error)
{
    const experiment *setup = where->setup;
    const system_field *field = setup->components[row].field;
    const formula_id terms = formula_half(where->graph, field->linear, false, row - field->first);
    formula_split split;
    if (!formula_split_create(where->graph, terms, SPLIT_LINEAR, &split, error))
        return false;
    linear_entry *entries = array_reserve(self->linear, &self->linear_capacity,
                                          self->linear_count + split.linear_count, sizeof *entries);
    self->linear = entries ? entries : self->linear;
    bool ok = entries || fault_no_memory(error);
    for (size_t k = 0; ok && k < split.linear_count; k++) {
        linear_entry *entry = &entries[self->linear_count++];
        *entry = (linear_entry){.row = row};
        while (setup->components[entry->column].formula != split.linear[k].core)
            entry->column++;
        ok = domain_symbol(where, split.linear[k].symbol, &entry->symbol, error) ||
             fault_prefix(error, "%s", field->equation.where);
    }
    formula_split_release(&split);
    return ok;
}

void tendency_linear_block(const tendency *self, size_t l, double *block)
{
    const system_component *components = self->setup->components;
    for (size_t i = 0; i < self->linear_count; i++) {
        const linear_entry *entry = &self->linear[i];
        /* A vector has no degree 0. */
        if (l > 0 ||
            components[entry->row].field->width + components[entry->column].field->width == 2)
            block[entry->row * self->setup->component_count + entry->column] +=
                entry->symbol ? entry->symbol[l] : 1;
    }
    for (size_t i = 0; i < self->moved_count; i++) {
        const linear_entry *entry = &self->moved[i];
        block[entry->row * self->setup->component_count + entry->column] -= entry->symbol[l];
    }
}

static double sum_entries(const linear_entry *entries, size_t count, size_t row, size_t column,
                          size_t l)
{
    double sum = 0;
    for (size_t i = 0; i < count; i++)
        if (entries[i].row == row && entries[i].column == column)
            sum += entries[i].symbol ? entries[i].symbol[l] : 1;
    return sum;
}

double tendency_written_entry(const tendency *self, size_t row, size_t column, size_t l)
{
    return sum_entries(self->linear, self->linear_count, row, column, l);
}

double tendency_entry(const tendency *self, size_t row, size_t column, size_t l)
{
    return tendency_written_entry(self, row, column, l) -
           sum_entries(self->moved, self->moved_count, row, column, l);
}

bool tendency_moves_diffusion(const tendency *self, size_t first, size_t count)
{
    for (size_t i = 0; i < self->moved_count; i++) {
        const size_t row = self->moved[i].row;
        if (row == self->moved[i].column && row >= first && row < first + count)
            return true;
    }
    return false;
}

/* Where N cancels much of L's damping, Krogstad's stages are several times as accurate. */
experiment_scheme tendency_scheme(const tendency *self)
{
    const experiment *setup = self->setup;
    return !setup->time.scheme_given && tendency_moves_diffusion(self, 0, setup->component_count)
               ? EXPERIMENT_KROGSTAD
               : setup->time.scheme;
}

formula_id tendency_nonlinear_formula(domain *where, size_t component)
{
    const system_field *field = where->setup->components[component].field;
    return formula_half(where->graph, field->nonlinear, false, component - field->first);
}

static bool specify(domain *where, pipeline_spec *spec, fault *error)
{
    const experiment *setup = where->setup;
    formula_id *results = arena_array(
        &where->pool, setup->component_count + setup->requirement_count + 1, sizeof *results);
    if (!results)
        return fault_no_memory(error);
    formula_id *probes = results + setup->component_count;
    for (size_t i = 0; i < setup->component_count; i++)
        results[i] = tendency_nonlinear_formula(where, i);
    for (size_t i = 0; i < setup->requirement_count; i++)
        probes[i] = setup->requirements[i].margin.id;
    probes[setup->requirement_count] = setup->speed_squared;
    const size_t probe_count = setup->requirement_count + (setup->speed_squared != FORMULA_ZERO);
    *spec = (pipeline_spec){where->stepping, where->stepping, true,  setup->component_count,
                            probe_count,     results,         probes};
    return true;
}

bool tendency_estimate(domain *where, pipeline_cost *cost, fault *error)
{
    pipeline_spec spec;
    return specify(where, &spec, error) && pipeline_estimate(where, &spec, cost, error);
}

bool tendency_init(tendency *self, domain *where, fault *error)
{
    const experiment *setup = self->setup = where->setup;
    self->basis = where->basis;
    pipeline_spec spec;
    bool ok = specify(where, &spec, error);
    for (size_t i = 0; ok && i < setup->component_count; i++)
        ok = add_linear_row(self, where, i, error);
    for (size_t i = 0; ok && i < setup->field_count; i++)
        ok = formula_symbol_values(where->graph, setup->fields[i].scale, 0, 0, &self->scales[i],
                                   error);
    if (!comm_agree(where->comm, ok, error) ||
        !survey_create(&self->nonlinear, where, &spec, error))
        return false;
    if (setup->turning_rate.id == FORMULA_ZERO)
        return true;
    summary rate;
    spec = (pipeline_spec){
        .grid = where->working, .probe_count = 1, .probes = &setup->turning_rate.id};
    ok = survey_once(where, &spec, 0, NULL, NULL, &rate, error) &&
         survey_check_finite(&rate, setup->turning_rate.where, error);
    self->turning_rate = ok ? rate.greatest : 0;
    return ok;
}

void tendency_release(tendency *self)
{
    survey_release(&self->nonlinear);
    free(self->linear);
}

static void add_entries(const tendency *self, const linear_entry *entries, size_t count,
                        const double *state, double *result)
{
    const size_t size = sphex_basis_layout(self->basis)->size;
    for (size_t i = 0; i < count; i++) {
        double *row = result + entries[i].row * size;
        const sphex_term terms[] = {{row, NULL},
                                    {state + entries[i].column * size, entries[i].symbol}};
        sphex_basis_combine(self->basis, 1, &(sphex_sum){row, 2, terms});
    }
}

void tendency_whole(const tendency *self, double time, const double *state, double *result)
{
    survey_run(&self->nonlinear, SURVEY_NOTHING, time, state, result);
    add_entries(self, self->linear, self->linear_count, state, result);
}

/* N turns the shortest waves at their speed times their wavenumber, and inertial oscillations at
 * the turning rate. */
void tendency_nonlinear(const tendency *self, double time, const double *state, double *result,
                        tendency_limits *limits)
{
    const experiment *setup = self->setup;
    survey_run(&self->nonlinear, limits ? SURVEY_EXTREMES : SURVEY_NOTHING, time, state, result);
    add_entries(self, self->moved, self->moved_count, state, result);
    if (!limits)
        return;
    const summary *found = self->nonlinear.totals;
    const double square =
        setup->speed_squared == FORMULA_ZERO ? 0 : found[setup->requirement_count].greatest;
    const double advection = sqrt(square) * highest_wavenumber(setup);
    *limits = (tendency_limits){TENDENCY_SAFE_TURN / fmax(advection, self->turning_rate),
                                1 / advection, SIZE_MAX};

    for (size_t i = setup->requirement_count; i-- > 0;)
        if (!requirement_holds(&setup->requirements[i], found[i].least))
            *limits = (tendency_limits){0, limits->advective_step,
                                        isfinite(found[i].least) ? i : SIZE_MAX};
}
