/* Formulas, as one graph of expressions.
 *
 * Equal expressions are one node, so a parameter costs the same however often it is used, and
 * common parts of different equations have the same id. A node's arguments have smaller ids than
 * the node: loop over ids rather than recurse, since a long sum is a very deep tree. */
#ifndef SPHEX_FORMULA_H
#define SPHEX_FORMULA_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "base/fault.h"
#include "base/text.h"

/* ---- The graph ---- */

typedef uint32_t formula_id;

/* Every graph starts with these two constants, so a zeroed formula_id is the formula 0. */
enum { FORMULA_ZERO = 0, FORMULA_ONE = 1 };

typedef enum {
    FORMULA_CONSTANT,

    /* Leaves whose values come from the caller. */
    FORMULA_FIELD, /* `index` is the field's */
    FORMULA_DATA,  /* `index` is the data set's */
    FORMULA_NOISE, /* `index` is into the graph's noises */
    FORMULA_SLOT,  /* never parsed: for the caller's own inputs, told apart by `index` */
    FORMULA_TOPOGRAPHY,
    FORMULA_LAT,
    FORMULA_LON,
    FORMULA_X,
    FORMULA_Y,
    FORMULA_Z,
    FORMULA_TIME,

    /* Leaves of symbols, which are formulas of the degree l alone. */
    FORMULA_DEGREE, /* l */
    FORMULA_LAP,    /* -l(l+1) / radius^2 */
    FORMULA_INVLAP, /* its reciprocal, and 0 for l = 0 */
    FORMULA_MEAN,   /* 1 for l = 0, else 0 */

    /* Operators on the sphere of the graph's radius, whose values come from the caller too. */
    FORMULA_SPECTRAL, /* degree l of arg[1] times the symbol arg[0]: also lap, invlap and mean */
    FORMULA_DIV_GRAD, /* div(arg[0] * grad(arg[1])) */
    FORMULA_DOT_GRAD, /* dot(grad(arg[0]), grad(arg[1])) */
    FORMULA_JACOBIAN, /* r . (grad(arg[0]) x grad(arg[1])) */

    /* Pointwise. A negation is a product with -1, and a constant factor is arg[0]. */
    FORMULA_ADD,
    FORMULA_SUBTRACT,
    FORMULA_MULTIPLY,
    FORMULA_DIVIDE,
    FORMULA_POWER,
    FORMULA_LESS,
    FORMULA_LESS_EQUAL,
    FORMULA_EQUAL,
    FORMULA_NOT_EQUAL,
    FORMULA_ATAN2,
    FORMULA_MIN,
    FORMULA_MAX,
    FORMULA_MOD,
    FORMULA_IF,
    FORMULA_EXPLICIT, /* the identity, which keeps its argument out of L */
    FORMULA_SIN,
    FORMULA_COS,
    FORMULA_TAN,
    FORMULA_ASIN,
    FORMULA_ACOS,
    FORMULA_ATAN,
    FORMULA_SINH,
    FORMULA_COSH,
    FORMULA_TANH,
    FORMULA_EXP,
    FORMULA_LOG,
    FORMULA_SQRT,
    FORMULA_ABS,
    FORMULA_ERF,
    FORMULA_WRAP
} formula_op;

/* What a node depends on, itself or through its arguments. */
enum {
    FORMULA_USES_FIELDS = 1 << 0, /* a field or a slot */
    FORMULA_USES_TIME = 1 << 1,
    FORMULA_USES_SPACE = 1 << 2, /* a coordinate, noise, data or the topography */
    FORMULA_USES_NOISE = 1 << 3,
    FORMULA_USES_DATA = 1 << 4,
    FORMULA_USES_TOPOGRAPHY = 1 << 5,
    FORMULA_USES_OPERATOR = 1 << 6,
    FORMULA_USES_DEGREE = 1 << 7 /* it is a symbol; a FORMULA_SPECTRAL node does not inherit this */
};

enum { FORMULA_MAX_NESTING = 200, FORMULA_MAX_FIELDS = 64, FORMULA_NOT_POLYNOMIAL = 1 << 20 };

typedef struct {
    formula_op op;
    uint32_t arg_count;
    formula_id arg[3];
    uint32_t index;
    double value; /* of a constant */
    unsigned uses;
    /* Highest power of the fields among the monomials whose coefficient is uniform, and among those
     * whose coefficient varies in space; -1 if there are none. See formula_polynomial_degree. */
    int32_t uniform_power, varying_power;
    uint64_t hash;    /* of the structure: the same expression has the same hash in any graph */
    const char *name; /* of a field, a data set, or a parameter with this value; may be NULL */
} formula_node;

typedef struct {
    uint64_t stream; /* a hash of the config key and the occurrence; stored runs depend on it */
    size_t lmin, lmax;
} formula_noise;

/* Read the members freely. Adding a node may move `nodes`. */
typedef struct {
    formula_node *nodes;
    size_t count;
    formula_noise *noises;
    size_t noise_count;
    double radius;
    bool failed; /* memory ran out: the builders have returned FORMULA_ZERO since */
    struct formula_store *store;
} formula_graph;

/* Both return NULL without memory. A copy has the same ids, and borrows the same names. */
formula_graph *formula_graph_create(double radius);
formula_graph *formula_graph_copy(const formula_graph *graph);
void formula_graph_destroy(formula_graph *graph);

/* Builders. They fold constants, move constant factors to the front of products and reuse equal
 * nodes. Check graph->failed once after a series of calls. */
formula_id formula_constant(formula_graph *graph, double value);
formula_id formula_leaf(formula_graph *graph, formula_op op, size_t index);
formula_id formula_unary(formula_graph *graph, formula_op op, formula_id a);
formula_id formula_binary(formula_graph *graph, formula_op op, formula_id a, formula_id b);
/* Any operator or pointwise op, with as many arguments as it takes. */
formula_id formula_apply(formula_graph *graph, formula_op op, const formula_id *args);

static inline bool formula_is_operator(formula_op op)
{
    return op >= FORMULA_SPECTRAL && op <= FORMULA_JACOBIAN;
}

static inline bool formula_is_pointwise(formula_op op)
{
    return op >= FORMULA_ADD;
}

/* The degree in the fields, a coefficient that varies in space counting as one factor; or
 * FORMULA_NOT_POLYNOMIAL. */
int formula_polynomial_degree(const formula_graph *graph, formula_id id);

/* The nodes that the roots depend on, roots included, in ascending order, in time proportional to
 * their number. Arguments of operators are followed only if asked. Free *ids. */
bool formula_reach(formula_graph *graph, size_t root_count, const formula_id *roots,
                   bool through_operators, formula_id **ids, size_t *count, fault *error);

/* values[l] = the symbol at l = 0 ... degree. */
bool formula_symbol_values(formula_graph *graph, formula_id symbol, size_t degree, double *values,
                           fault *error);

/* Append the formula in the syntax that users write, shortened with "..." past about `limit`
 * characters. */
void formula_print(const formula_graph *graph, formula_id id, size_t limit, text_buffer *out);

/* ---- The split into L and N ---- */

/* Degree l of `core`, times the symbol at l. The symbol is often a FORMULA_CONSTANT. */
typedef struct {
    formula_id symbol, core;
} formula_term;

/* A formula as a sum of terms with distinct cores, ascending in each list. In `linear` each core is
 * a FORMULA_FIELD. In `rest` a core is FORMULA_ONE, a leaf (also a field, under explicit() or left
 * out of the mask), or anything but a sum, a constant multiple or a FORMULA_SPECTRAL. Products are
 * put in a standard order, so u*v^2 and -2*v*u*v have the same core. */
typedef struct {
    formula_term *linear, *rest;
    size_t linear_count, rest_count;
} formula_split;

/* Distribute constant factors and linear operators over sums; never multiply out. Field i may go
 * into `linear` if bit i of the mask is set. Takes time proportional to the formula's size. */
bool formula_split_create(formula_graph *graph, formula_id id, uint64_t linear_fields,
                          formula_split *split, fault *error);
void formula_split_release(formula_split *split);

/* Append a sum of terms, such as "0.01*lap(u) + u". */
void formula_print_terms(const formula_graph *graph, size_t count, const formula_term *terms,
                         size_t limit, text_buffer *out);

/* ---- Evaluation on vectors of points ---- */

typedef struct formula_program formula_program;

/* Compile the pointwise part of the roots. The program's inputs are the nodes at which it stops:
 * operators, leaves other than constants and t, and any of the `given` nodes, which the caller has
 * computed already (a coefficient that never changes, say). It does not refer to the graph. */
bool formula_compile(formula_graph *graph, size_t root_count, const formula_id *roots,
                     size_t given_count, const formula_id *given, formula_program **out,
                     fault *error);
void formula_program_destroy(formula_program *program);

/* The nodes whose values formula_run needs, ascending. */
size_t formula_program_input_count(const formula_program *program);
const formula_id *formula_program_inputs(const formula_program *program);

/* Doubles of work space for one call, at least 1, whatever the number of points. */
size_t formula_program_work_size(const formula_program *program);

/* outputs[r][i] = root r at point i < point_count, from inputs[k][i]. Outputs must not overlap
 * inputs or each other. Allocates nothing; threads may share a program if each has its own work
 * space, which is fastest from sphex_doubles. */
void formula_run(const formula_program *program, double time, size_t point_count,
                 const double *const *inputs, double *const *outputs, double *work);

#endif
