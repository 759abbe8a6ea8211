/* How much memory a model will take, estimated from its formulas alone. */
#include <stdlib.h>

#include "models/model_parts.h"

/* What some formulas need. */
typedef struct {
    size_t fields; /* of coefficients: noises, data, and the arguments of operators */
    size_t width;  /* of a pass, besides the state's */
    size_t data;
    size_t coefficients; /* parts that vary in space, but not in time or with the state */
} census;

static bool is_steady_in_space(const formula_node *node)
{
    return (node->uses & FORMULA_USES_SPACE) &&
           !(node->uses & (FORMULA_USES_FIELDS | FORMULA_USES_TIME));
}

static void count_node(const formula_graph *graph, const formula_node *node, census *found)
{
    const bool expanded = node->op == FORMULA_NOISE || node->op == FORMULA_DATA;
    found->data += node->op == FORMULA_DATA;
    found->fields += expanded;
    found->width += expanded;
    if (formula_is_operator(node->op)) {
        const bool spectral = node->op == FORMULA_SPECTRAL;
        for (size_t k = spectral ? 1 : 0; k < 2; k++)
            found->fields += graph->nodes[node->arg[k]].op != FORMULA_FIELD;
        found->width += spectral ? 1 : 3;
    }
    for (size_t k = 0; !is_steady_in_space(node) && k < node->arg_count; k++)
        found->coefficients += is_steady_in_space(&graph->nodes[node->arg[k]]);
}

/* Without the memory to count, the run will fail soon enough. */
static census take_census(formula_graph *graph, size_t root_count, const formula_id *roots)
{
    census found = {0};
    formula_id *ids = NULL;
    size_t count = 0;
    fault ignored;
    if (roots && formula_reach(graph, root_count, roots, true, &ids, &count, &ignored))
        for (size_t i = 0; i < count; i++)
            count_node(graph, &graph->nodes[ids[i]], &found);
    free(ids);
    return found;
}

/* Linear operators around the terms cost nothing, so only the cores count. */
static census census_of_equations(const experiment *setup)
{
    size_t count = 0, sources = 0;
    for (size_t i = 0; i < setup->field_count; i++)
        count += setup->fields[i].split.rest_count;
    formula_id *roots = calloc(count + 1, sizeof *roots);
    count = 0;
    for (size_t i = 0; roots && i < setup->field_count; i++) {
        bool has_source = false;
        for (size_t k = 0; k < setup->fields[i].split.rest_count; k++) {
            roots[count] = setup->fields[i].split.rest[k].core;
            has_source = is_steady_in_space(&setup->graph->nodes[roots[count++]]) || has_source;
        }
        sources += has_source;
    }
    census found = take_census(setup->graph, count, roots);
    found.fields += sources;
    free(roots);
    return found;
}

static census census_of_output(const experiment *setup)
{
    const size_t count = setup->output.count + setup->field_count;
    formula_id *roots = calloc(count, sizeof *roots);
    for (size_t i = 0; roots && i < count; i++)
        roots[i] = i < setup->field_count ? setup->fields[i].exact.id
                                          : setup->output.fields[i - setup->field_count].formula.id;
    const census found = take_census(setup->graph, count, roots);
    free(roots);
    return found;
}

/* Initial values are projected one after the other, but for the wind's two. */
static census census_of_start(const experiment *setup)
{
    census most = take_census(setup->graph, 1, &setup->water.topography.id);
    for (size_t i = 0; i < setup->field_count; i++) {
        const bool wind = is_shallow_water(setup) && i == WATER_U;
        const formula_id roots[] = {setup->fields[i].initial.id,
                                    setup->fields[wind ? WATER_V : i].initial.id};
        const census one = take_census(setup->graph, 2, roots);
        most.fields += one.fields - one.data;
        most.width = larger(most.width, one.width - one.data);
        most.data = larger(most.data, one.data);
    }
    return most;
}

size_t model_bytes(const experiment *setup, size_t ranks, size_t *state_bytes)
{
    const size_t n = setup->degree, fields = model_field_count(setup);
    const sphex_options *options = &setup->transform;
    const bool water = is_shallow_water(setup);
    const census step = census_of_equations(setup), output = census_of_output(setup);
    const census start = census_of_start(setup);

    /* Strips pad each order to the length of the first of four. */
    const size_t field_bytes = (n + 1) * (n + SPHEX_LANES) * sizeof(double) / ranks;
    *state_bytes = fields * field_bytes;

    /* The work space is shared by the grids, so the one that needs most decides. The gradient of a
     * tracer takes the room of two fields. */
    const size_t bottom = setup->water.topography.id != FORMULA_ZERO;
    const size_t tracers = water ? fields - STATE_FIRST_TRACER : 0;
    const size_t width = setup->field_count + larger(2 * tracers + step.width, bottom);
    size_t nlat, nlon;
    size_t engine = sphex_engine_bytes(n, options, setup->nlat, setup->nlon, width, ranks);
    output_grid_size(setup, &nlat, &nlon);
    engine = larger(engine, sphex_engine_bytes(n, options, nlat, nlon,
                                               setup->field_count + output.width, ranks));
    scene_fine_size(n, &nlat, &nlon);
    const size_t fine_width = larger(water ? 2 : 1, larger(start.width, output.width));
    engine = larger(engine, sphex_engine_bytes(n, options, nlat, nlon, fine_width, ranks));

    const size_t stored =
        step.coefficients < PIPELINE_MOST_STORED ? step.coefficients : PIPELINE_MOST_STORED;
    const double point_bytes = (double)sizeof(double) / (double)ranks;
    const size_t balance = setup->water.balanced_depth != 0 ? STATE_FIRST_TRACER : 0;
    const double starting = (double)(start.fields + balance) * (double)field_bytes +
                            (double)start.data * (double)(nlat * nlon) * point_bytes;
    const double running = (double)(step.fields + output.fields) * (double)field_bytes +
                           (double)stored * (double)(setup->nlat * setup->nlon) * point_bytes;
    const double bytes =
        (double)engine + (double)(bottom * field_bytes) + (starting > running ? starting : running);
    return bytes < (double)(SIZE_MAX / 2) ? (size_t)bytes : SIZE_MAX / 2;
}
