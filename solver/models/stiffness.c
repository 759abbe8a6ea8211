/* The stiffness that is left in N, such as that of a diffusivity that varies. */
#include <math.h>
#include <stdlib.h>

#include "models/coefficients.h"
#include "models/model_parts.h"

/* Fourth-order steps are stable for decay rates up to this, divided by the step. */
static const double stable_decay = 2.78;

/* Whether the node differentiates the fields more than once. */
static bool is_diffusive(scene *where, formula_id id, bool *diffusive, fault *error)
{
    const formula_node *nodes = where->graph->nodes, node = nodes[id];
    const size_t n = where->layout->degree;
    *diffusive = (node.op == FORMULA_DIV_GRAD || node.op == FORMULA_SPECTRAL) &&
                 (nodes[node.arg[1]].uses & FORMULA_USES_FIELDS);
    if (!*diffusive || node.op == FORMULA_DIV_GRAD)
        return true;
    const double *symbol = NULL;
    if (!scene_symbol(where, node.arg[0], &symbol, error))
        return false;
    *diffusive = symbol && fabs(symbol[n]) > fabs(symbol[n / 2]);
    return true;
}

/* Local. */
static bool find_diffusive_field(model *self, size_t *field, fault *error)
{
    scene *where = &self->scene;
    bool ok = true, found = false;
    for (size_t i = 0; ok && !found && i < where->setup->field_count; i++) {
        const formula_id root = nonlinear_part(self, i);
        formula_id *ids = NULL;
        size_t count = 0;
        ok = formula_reach(where->graph, 1, &root, true, &ids, &count, error);
        for (size_t k = 0; ok && !found && k < count; k++)
            ok = is_diffusive(where, ids[k], &found, error);
        free(ids);
        *field = found ? i : SIZE_MAX;
    }
    return ok;
}

/* N's response to a small change of the state is N(state + change) - N(state). */
typedef struct {
    model *model;
    double time;
    const double *state;
    double *base, *trial, *change;
    double scale[EXPERIMENT_MAX_FIELDS]; /* of each field, so that its units do not matter */
} response;

static double field_size(model *self, const double *coef)
{
    double largest = coefficients_largest(self->scene.layout, coef);
    comm_max(self->scene.comm, &largest, 1);
    return largest;
}

static double change_size(const response *probe)
{
    model *self = probe->model;
    const scene *where = &self->scene;
    double sum = 0;
    for (size_t i = 0; i < self->field_count; i++) {
        coefficients_spectrum(where->layout, where->comm, probe->change + i * where->layout->size,
                              self->spectrum, self->spectrum_work);
        for (size_t l = 0; l <= where->layout->degree; l++)
            sum += self->spectrum[l] / probe->scale[i] / probe->scale[i];
    }
    return sqrt(sum);
}

static void start_response(response *probe)
{
    model *self = probe->model;
    const scene *where = &self->scene;
    const size_t size = where->layout->size;
    for (size_t i = 0; i < self->field_count; i++) {
        const bool wind = is_shallow_water(where->setup) && i < STATE_DEPTH;
        const double calm = wind ? slowest_wind(self) / where->setup->radius : 0;
        const double largest = fmax(field_size(self, probe->state + i * size), calm);
        const formula_noise noise = {.stream = i, .lmin = wind, .lmax = where->layout->degree};
        probe->scale[i] = largest > 0 ? largest : 1;
        coefficients_draw(where->layout, 0, &noise, probe->change + i * size);
        for (size_t k = 0; k < size; k++)
            probe->change[i * size + k] *= probe->scale[i];
    }
    model_nonlinear(self, probe->time, probe->state, probe->base);
}

/* The spectral radius of N's Jacobian, by power iteration. The growth is averaged over the later
 * iterations, since complex eigenvalues make it oscillate. */
static double spectral_radius(response *probe)
{
    enum { SETTLING = 24, COUNTED = 12 };
    const double smallness = 1e-7;
    const size_t length = probe->model->field_count * probe->model->scene.layout->size;
    start_response(probe);
    double size = change_size(probe), log_growth = 0;
    for (size_t iteration = 0; iteration < SETTLING + COUNTED; iteration++) {
        for (size_t k = 0; k < length; k++)
            probe->trial[k] = probe->state[k] + smallness / size * probe->change[k];
        model_nonlinear(probe->model, probe->time, probe->trial, probe->change);
        for (size_t k = 0; k < length; k++)
            probe->change[k] = (probe->change[k] - probe->base[k]) / smallness;
        size = change_size(probe);
        if (!(size > 0 && isfinite(size)))
            return 0;
        log_growth += iteration < SETTLING ? 0 : log(size);
    }
    return exp(log_growth / COUNTED);
}

static double linear_damping(const model *self, size_t field, size_t l)
{
    double damping = 0;
    for (size_t i = 0; i < self->linear_count; i++) {
        const linear_entry *entry = &self->linear[i];
        if (entry->row == field && entry->column == field)
            damping -= entry->symbol ? entry->symbol[l] : 1;
    }
    return fmax(damping, 0);
}

/* N's diffusion is taken to fall off as l(l+1) from its rate at the top degree. Damping in L helps,
 * as the fourth-order term does in Cahn-Hilliard's equation: on u' = -d u - r u with d in L, a step
 * h is stable if h r <= 2.78 + 0.28 h d, and any step is if r <= d (0.68 d for Krogstad's). */
static double unbalanced_rate(const model *self, size_t field, double top_rate)
{
    const size_t n = self->scene.layout->degree;
    const double harmless = self->scene.setup->time.scheme == EXPERIMENT_KROGSTAD ? 0.68 : 1;
    double worst = 0;
    for (size_t l = 1; l <= n; l++) {
        const double rate = top_rate * (double)(l * (l + 1)) / (double)(n * (n + 1));
        const double damping = linear_damping(self, field, l);
        if (rate > harmless * damping)
            worst = fmax(worst, rate - 0.28 * damping);
    }
    return worst;
}

bool model_estimate_stiffness(model *self, double t, const double *state, bool always,
                              model_stiffness *out, fault *error)
{
    const scene *where = &self->scene;
    *out = (model_stiffness){.step = INFINITY};
    size_t field = SIZE_MAX;
    if (!comm_agree(where->comm, find_diffusive_field(self, &field, error), error))
        return false;
    if (field == SIZE_MAX && !always)
        return true;

    const size_t length = self->field_count * where->layout->size;
    double *room = sphex_doubles(3 * length);
    if (!comm_agree(where->comm, room || fault_no_memory(error), error)) {
        free(room);
        return false;
    }
    response probe = {.model = self, .time = t, .state = state};
    probe.base = room;
    probe.trial = room + length;
    probe.change = room + 2 * length;
    /* The iteration approaches the radius from below. */
    out->rate = 1.05 * spectral_radius(&probe);
    /* Leave the model as having seen the state itself. */
    model_nonlinear(self, t, state, probe.base);
    free(room);

    double rate = out->rate;
    if (field != SIZE_MAX) {
        out->diffusive_field = where->setup->fields[field].name;
        rate = unbalanced_rate(self, scene_state_index(where->setup, field), rate);
    }
    out->step = stable_decay / rate;
    return true;
}
