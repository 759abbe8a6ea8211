/* Finding the bottom under a layer, from the pressure gradients in the equations. */
#include <math.h>

#include "system/build.h"

/* The constant factor of grad(a) in an equation; 0 if it has none. */
static double gradient_factor(const formula_graph *graph, const formula_split *split, formula_id a)
{
    for (size_t k = 0; k < split->linear_count + split->rest_count; k++) {
        const formula_term term =
            k < split->linear_count ? split->linear[k] : split->rest[k - split->linear_count];
        const formula_node *core = &graph->nodes[term.core];
        if (core->op == FORMULA_GRAD && core->arg[0] == a &&
            formula_is_constant(graph, term.symbol))
            return graph->nodes[term.symbol].value;
    }
    return 0;
}

/* The ratio of the two gradients, if every equation with the first has the same; otherwise 0. */
static double common_ratio(const experiment *setup, formula_id formula, formula_id leaf)
{
    double ratio = 0;
    for (size_t i = 0; i < setup->field_count; i++) {
        const double own = gradient_factor(setup->graph, &setup->fields[i].split, formula),
                     other = gradient_factor(setup->graph, &setup->fields[i].split, leaf);
        if (own == 0)
            continue;
        if (other == 0 || (ratio != 0 && fabs(own / other - ratio) > 1e-12 * fabs(ratio)))
            return 0;
        ratio = own / other;
    }
    return ratio;
}

/* Of several fields that would do, one that is simply added to the formula is the depth. */
static void add_bottom(experiment *setup, formula_id formula)
{
    for (size_t i = 0; i < setup->bottom_count; i++)
        if (setup->bottoms[i].formula == formula)
            return;
    system_bottom found = {.formula = formula};
    for (size_t i = 0; i < setup->field_count && found.factor != 1; i++) {
        const double ratio = common_ratio(setup, formula, setup->fields[i].leaf);
        if (ratio == 1 || (ratio != 0 && !found.field))
            found = (system_bottom){&setup->fields[i], formula, ratio};
    }
    if (found.field)
        setup->bottoms[setup->bottom_count++] = found;
}

bool find_bottoms(experiment *setup, fault *error)
{
    size_t most = 0;
    for (size_t i = 0; i < setup->field_count; i++)
        most += setup->fields[i].width == 2 ? setup->fields[i].split.rest_count : 0;
    setup->bottoms = arena_array(&setup->pool, most, sizeof *setup->bottoms);
    for (size_t i = 0; setup->bottoms && i < setup->field_count; i++)
        for (size_t k = 0; k < setup->fields[i].split.rest_count; k++) {
            const formula_node *core = &setup->graph->nodes[setup->fields[i].split.rest[k].core];
            if (core->op == FORMULA_GRAD && !(core->uses & FORMULA_UNSTEADY))
                add_bottom(setup, core->arg[0]);
        }
    return setup->bottoms || fault_no_memory(error);
}
