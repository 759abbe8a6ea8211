/* How much memory a model will take, estimated from its formulas alone. */
#include <stdlib.h>

#include "models/model_parts.h"

/* Counted over the formulas that stay in use during the run. */
typedef struct {
    size_t operators, gradients, expansions, coefficients;
} census;

static bool is_steady_in_space(const formula_node *node)
{
    return (node->uses & FORMULA_USES_SPACE) &&
           !(node->uses & (FORMULA_USES_FIELDS | FORMULA_USES_TIME));
}

static void count_nodes(formula_graph *graph, size_t root_count, const formula_id *roots,
                        census *found)
{
    formula_id *ids = NULL;
    size_t count = 0;
    fault ignored;
    if (!formula_reach(graph, root_count, roots, true, &ids, &count, &ignored))
        return;
    for (size_t i = 0; i < count; i++) {
        const formula_node *node = &graph->nodes[ids[i]];
        const bool spectral = node->op == FORMULA_SPECTRAL;
        found->operators += formula_is_operator(node->op);
        found->gradients += formula_is_operator(node->op) && !spectral;
        found->expansions += node->op == FORMULA_NOISE || node->op == FORMULA_DATA;
        for (size_t k = 0; !is_steady_in_space(node) && k < node->arg_count; k++)
            found->coefficients += is_steady_in_space(&graph->nodes[node->arg[k]]);
    }
    free(ids);
}

static census take_census(const experiment *setup)
{
    census found = {0};
    size_t count = 0;
    for (size_t i = 0; i < setup->field_count; i++)
        count += setup->fields[i].split.rest_count;
    formula_id *roots = calloc(count + 1, sizeof *roots);
    if (!roots)
        return found;
    count = 0;
    for (size_t i = 0; i < setup->field_count; i++)
        for (size_t k = 0; k < setup->fields[i].split.rest_count; k++) {
            roots[count] = setup->fields[i].split.rest[k].core;
            found.expansions += is_steady_in_space(&setup->graph->nodes[roots[count++]]);
        }
    count_nodes(setup->graph, count, roots, &found);
    free(roots);
    return found;
}

static size_t larger(size_t a, size_t b)
{
    return a > b ? a : b;
}

size_t model_bytes(const experiment *setup, size_t ranks, size_t *state_bytes)
{
    const size_t n = setup->degree, fields = model_field_count(setup);
    const sphex_options *options = &setup->transform;
    const bool water = is_shallow_water(setup);
    const census found = take_census(setup);

    /* Strips pad each order to the length of the first of four. */
    const size_t field_bytes = (n + 1) * (n + 2 * SPHEX_LANES) * sizeof(double) / ranks;
    *state_bytes = fields * field_bytes;

    /* The work space is shared by the grids, so the one that needs most decides. */
    const size_t tracers = water ? fields - STATE_FIRST_TRACER : 0;
    const size_t width = setup->field_count + 2 * tracers + found.operators + 3 * found.gradients;
    size_t nlat, nlon;
    size_t engine = sphex_engine_bytes(n, options, setup->nlat, setup->nlon, width, ranks);
    output_grid_size(setup, &nlat, &nlon);
    engine = larger(engine, sphex_engine_bytes(n, options, nlat, nlon, setup->field_count, ranks));
    scene_fine_size(n, &nlat, &nlon);
    engine = larger(engine, sphex_engine_bytes(n, options, nlat, nlon, water ? 2 : 1, ranks));

    const size_t samples = (setup->data_count < 2 ? setup->data_count : 2) * nlat * nlon;
    const size_t stored =
        found.coefficients < PIPELINE_MOST_STORED ? found.coefficients : PIPELINE_MOST_STORED;
    const size_t grids =
        larger(samples, stored * setup->nlat * setup->nlon) * sizeof(double) / ranks;
    const size_t kept = found.expansions + found.operators + found.gradients +
                        (setup->water.topography.id != FORMULA_ZERO) +
                        (setup->water.balanced_depth != 0 ? STATE_FIRST_TRACER : 0);
    return engine + grids + kept * field_bytes;
}
