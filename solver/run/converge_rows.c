/* What a study of convergence reports on. */
#include <stdlib.h>
#include <string.h>

#include "run/converge.h"

/* Give the row of a name in `exact` its statistic, NAME_error_l2. One that has no row gets one. */
static void list_exact(const experiment *setup, size_t statistic, convergence *out)
{
    const char *whole = setup->output.statistics[statistic].info.name;
    const short_text name = short_format("%.*s", (int)(strlen(whole) - strlen("_error_l2")), whole);
    field_convergence *row = out->fields;
    while (row < out->fields + out->field_count && strcmp(row->name.text, name.text) != 0)
        row++;
    out->field_count += row == out->fields + out->field_count;
    row->name = name;
    row->has_exact = true;
    row->statistic = statistic;
}

bool converge_list_rows(const simulation *run, convergence *out, fault *error)
{
    const experiment *setup = run->setup;
    out->fields =
        calloc(2 * setup->component_count + setup->output.statistic_count, sizeof *out->fields);
    if (!comm_agree(run->comm, out->fields || fault_no_memory(error), error) || !out->fields)
        return false;
    for (size_t i = 0; i < setup->component_count; i++) {
        const system_component *component = &setup->components[i];
        const system_field *field = component->field;
        const double least = tendency_scale(&run->equations, field);
        if (i == field->first)
            out->fields[out->field_count++] = (field_convergence){short_format("%s", field->name),
                                                                  i, field->width, .least = least};
        if (field->width == 2 && !strchr(component->name, '.'))
            out->fields[out->field_count++] =
                (field_convergence){short_format("%s", component->name), i, 1,
                                    .least = least * sqrt(2) / setup->graph->radius};
    }
    for (size_t i = 0; i < setup->output.statistic_count; i++)
        if (setup->output.statistics[i].kind == STATISTIC_ERROR_L2)
            list_exact(setup, i, out);
    return true;
}
