/* Any text is refused at one of its bytes, or can be printed, split, compiled and evaluated. */
#include <string.h>

#include "formula/evaluate.h"
#include "formula/ops.h"
#include "formula/parse.h"
#include "formula/split.h"
#include "fuzz.h"

static bool resolve(void *context, const char *name, formula_id *id, fault *error)
{
    for (formula_op op = FORMULA_LAT; op <= FORMULA_TIME; op++)
        if (strcmp(name, formula_op_name(op)) == 0) {
            *id = formula_leaf(context, op, 0);
            return true;
        }
    if (name[1])
        return fault_set(error, FAULT_INPUT, "unknown name");
    const bool vector = name[0] <= 'Z';
    *id = formula_named_leaf(context, FORMULA_FIELD, (size_t)name[0] % 4 + (vector ? 4 : 0), vector,
                             "f");
    return true;
}

static bool defines(void *context, const char *name)
{
    formula_id id;
    fault ignored;
    return resolve(context, name, &id, &ignored);
}

static void evaluate(formula_graph *graph, formula_id id)
{
    const double points[3] = {0.5, -2, 0};
    double result[3];
    fault error;
    formula_program *program = NULL;
    if (graph->nodes[id].vector)
        id = formula_unary(graph, FORMULA_EAST, id);
    require(formula_lower(graph, 1, &id, &error) &&
                formula_compile(graph, 1, &id, (formula_list){0}, &program, &error),
            "a formula compiles");
    const size_t count = formula_program_inputs(program).count;
    const double **inputs = calloc(count + 1, sizeof *inputs);
    double *work = malloc(formula_program_work_size(program) * sizeof *work);
    require(inputs && work, "there is memory");
    for (size_t k = 0; k < count; k++)
        inputs[k] = points;
    formula_run(program, 1, 1, 3, inputs, (double *[]){result}, work);
    free(work);
    free(inputs);
    formula_program_destroy(program);
}

static void exercise(formula_graph *graph, formula_id id, text_buffer *out)
{
    fault error;
    formula_split split;
    evaluate(graph, id);
    formula_print(graph, id, 300, out);
    require(formula_split_create(graph, id, SPLIT_LINEAR, &split, &error), "a formula splits");
    formula_print_terms(graph, split.rest_count, split.rest, 300, out);
    for (size_t k = 0; k < split.linear_count; k++) {
        double values[4];
        require(formula_symbol_values(graph, split.linear[k].symbol, 3, 0, values, &error),
                "L depends on l alone");
    }
    formula_split_release(&split);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    char *text = strndup((const char *)data, size);
    formula_graph *graph = formula_graph_create(2);
    require(text && graph, "there is memory");
    text_buffer out = {0};
    fault error;
    formula_id id = 0;
    size_t offset = 0;
    if (formula_parse(graph, &(formula_source){text, "key", resolve, defines, .context = graph},
                      &id, &offset, &error)) {
        exercise(graph, id, &out);
    } else {
        require(error.kind == FAULT_INPUT && offset <= strlen(text),
                "a refusal points into the text");
        formula_point_at(text, offset, &out);
    }
    text_release(&out);
    formula_graph_destroy(graph);
    free(text);
    return 0;
}
