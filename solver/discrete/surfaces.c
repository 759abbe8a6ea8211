#include "discrete/surfaces.h"

#include <stdlib.h>

#include "discrete/pipeline.h"

/* A higher degree adds detail to a bottom, and the depth must lose the same for the surface to
 * stay. A bottom that the checkpoint does not hold was the present one, cut at the old degree. */
static bool carry_surface(domain *where, const stored_start *stored, const system_bottom *bottom,
                          double *state, fault *error)
{
    formula_graph *graph = where->graph;
    const size_t size = where->layout->size;
    const formula_id above =
        formula_binary(graph, FORMULA_LESS, formula_constant(graph, (double)stored->origin->degree),
                       formula_leaf(graph, FORMULA_DEGREE, 0));
    double *added = sphex_doubles(2 * size), *old = added ? added + size : NULL;
    bool held = graph->nodes[bottom->formula].op == FORMULA_FIXED;
    bool ok = comm_agree(where->comm, added || fault_no_memory(error), error) &&
              (!held || stored->load(stored->context, graph->nodes[bottom->formula].name, old,
                                     &held, error));
    const formula_id formula =
        held ? bottom->formula : formula_binary(graph, FORMULA_SPECTRAL, above, bottom->formula);
    pipeline *projection = NULL;
    ok = ok && pipeline_create(where, &(pipeline_spec){.result_count = 1, .results = &formula},
                               &projection, error);
    if (ok)
        pipeline_run(projection, 0, NULL, added, NULL);
    double *depth = state + bottom->field->first * size;
    for (size_t k = 0; ok && k < size; k++)
        depth[k] -= bottom->factor * (added[k] - old[k]);
    pipeline_destroy(projection);
    free(added);
    return ok;
}

bool surfaces_carry(domain *where, const stored_start *stored, double *state, fault *error)
{
    const experiment *setup = where->setup, *origin = stored->origin;
    experiment_fingerprints now, before;
    if (origin->degree >= setup->degree)
        return true;
    bool ok = comm_agree(where->comm,
                         experiment_fingerprint(setup, &now, error) &&
                             experiment_fingerprint(origin, &before, error),
                         error);
    for (size_t i = 0; ok && now.bottoms == before.bottoms && i < setup->bottom_count; i++)
        ok = carry_surface(where, stored, &setup->bottoms[i], state, error);
    return ok;
}
