#include "butterfly_tree.h"

#include <omp.h>
#include <stdlib.h>
#include <string.h>

#include "interpolative.h"

/* The root's groups have at most this many columns, and a node of at most LEAF_ROWS is a leaf. */
enum { GROUP_COLUMNS = 32, LEAF_ROWS = 96 };

typedef struct {
    const sphex_panel *source;
    const size_t *end_row; /* of each column, past which it is negligible */
    double tolerance;
    sphex_precision precision;
} compression;

/* A node's vector: the matrix column that each element multiplies, and where each group starts. */
typedef struct {
    size_t group_count;
    size_t *starts;
    uint32_t *columns;
} skeletons;

static void copy_column(const compression *job, size_t column, size_t first_row, size_t rows,
                        sphex_precision precision, void *to)
{
    const double *from = panel_from(job->source, 0, column).data;
    for (size_t i = 0, row = first_row; i < rows; i++, row++)
        put_real(precision, to, i,
                 row < job->end_row[column]
                     ? from[row / TILE * job->source->strip_stride + row % TILE]
                     : 0);
}

typedef struct {
    sphex_interpolation id; /* with `order` as positions in the parent's vector */
    size_t columns;
    bool done;
} decomposition;

/* Decompose the node's rows of the parent's elements start to end - 1. Columns that end above those
 * rows are left out, and so are rows below all the columns. */
static void decompose(const compression *job, const butterfly_node *node, const skeletons *parent,
                      size_t start, size_t end, decomposition *result)
{
    uint32_t *positions = calloc(end - start + 1, sizeof *positions);
    double *matrix = malloc((node->rows * (end - start) + 1) * sizeof *matrix);
    if (positions && matrix) {
        size_t rows = 0, columns = 0;
        for (size_t at = start; at < end; at++) {
            const size_t end_row = job->end_row[parent->columns[at]];
            if (end_row <= node->first_row)
                continue;
            rows = max_size(rows, min_size(node->rows, end_row - node->first_row));
            positions[columns++] = (uint32_t)at;
        }
        for (size_t j = 0; j < columns; j++)
            copy_column(job, parent->columns[positions[j]], node->first_row, rows, SPHEX_DOUBLE,
                        matrix + j * rows);
        result->columns = columns;
        result->done = sphex_interpolation_create(rows, columns, matrix, job->tolerance,
                                                  &result->id) == SPHEX_OK;
        for (size_t j = 0; result->done && j < columns; j++)
            result->id.order[j] = positions[result->id.order[j]];
    }
    free(positions);
    free(matrix);
}

static bool is_leaf(const butterfly_node *node, size_t group_count)
{
    return group_count == 1 || node->rows <= LEAF_ROWS;
}

/* Pack the decompositions, and a leaf's own block, in the order of their use. */
static bool store_node(const compression *job, butterfly_node *node, const skeletons *parent,
                       const decomposition *parts, skeletons *own)
{
    size_t entries = 0, indices = 0, largest_rank = 0;
    for (size_t g = 0; g < node->group_count; g++) {
        if (!parts[g].done)
            return false;
        entries += parts[g].id.rank * (parts[g].columns - parts[g].id.rank);
        indices += parts[g].columns;
        largest_rank = max_size(largest_rank, parts[g].id.rank);
        node->length += parts[g].id.rank;
    }
    const size_t leaf_rows = is_leaf(node, node->group_count) ? node->rows : 0;
    const size_t margin = TILE * max_size(leaf_rows, largest_rank);
    node->entries =
        calloc(entries + leaf_rows * node->length + margin + 1, real_bytes(job->precision));
    node->indices = calloc(indices + 1, sizeof *node->indices);
    own->columns = calloc(node->length + 1, sizeof *own->columns);
    if (!node->entries || !node->indices || !own->columns)
        return false;

    void *entry = node->entries;
    uint32_t *index = node->indices;
    for (size_t g = 0; g < node->group_count; g++) {
        const size_t rank = parts[g].id.rank, others = parts[g].columns - rank;
        memcpy(index, parts[g].id.order, (rank + others) * sizeof *index);
        if (parts[g].id.weights)
            sphex_narrow(job->precision, parts[g].id.weights, rank * others, entry);
        node->groups[g] = (butterfly_group){index, {rank, others, entry, index + rank}};
        for (size_t i = 0; i < rank; i++)
            own->columns[own->starts[g] + i] = parent->columns[index[i]];
        own->starts[g + 1] = own->starts[g] + rank;
        entry = real_at(job->precision, entry, rank * others);
        index += rank + others;
    }
    if (leaf_rows > 0) {
        node->leaf = (sphex_block){leaf_rows, node->length, entry, NULL};
        for (size_t j = 0; j < node->length; j++)
            copy_column(job, own->columns[j], node->first_row, leaf_rows, job->precision,
                        real_at(job->precision, entry, j * leaf_rows));
    }
    return true;
}

static bool build_children(const compression *job, butterfly_node *node, const skeletons *own);

static bool build_node(const compression *job, butterfly_node *node, const skeletons *parent)
{
    const size_t count = divide_up(parent->group_count, 2);
    skeletons own = {count, calloc(count + 1, sizeof *own.starts), NULL};
    decomposition *parts = calloc(count + 1, sizeof *parts);
    node->groups = calloc(count + 1, sizeof *node->groups);
    bool done = own.starts && parts && node->groups;
    if (done) {
        node->group_count = count;
#pragma omp taskloop grainsize(1)
        for (size_t g = 0; g < count; g++)
            decompose(job, node, parent, parent->starts[2 * g],
                      parent->starts[min_size(2 * g + 2, parent->group_count)], &parts[g]);
        done = store_node(job, node, parent, parts, &own);
        for (size_t g = 0; g < count; g++)
            sphex_interpolation_release(&parts[g].id);
    }
    free(parts);
    done = done && (node->leaf.entries || build_children(job, node, &own));
    free(own.starts);
    free(own.columns);
    return done;
}

static bool build_children(const compression *job, butterfly_node *node, const skeletons *own)
{
    const size_t upper = min_size(node->rows, round_up(divide_up(node->rows, 2), TILE));
    bool done[2] = {true, true};
    for (size_t half = 0; half < (upper < node->rows ? 2U : 1U); half++) {
        butterfly_node *child = node->children[half] = calloc(1, sizeof *child);
        if (!child) {
            done[half] = false;
            continue;
        }
        child->first_row = node->first_row + half * upper;
        child->rows = half ? node->rows - upper : upper;
#pragma omp task shared(done)
        done[half] = build_node(job, child, own);
    }
#pragma omp taskwait
    return done[0] && done[1];
}

static size_t deepest_stack(const butterfly_node *node)
{
    size_t below = 0;
    for (size_t half = 0; half < 2 && node->children[half]; half++)
        below = max_size(below, deepest_stack(node->children[half]));
    return node->length + below;
}

static bool build_root(const compression *job, butterfly_node *root, size_t threads)
{
    size_t count = 1;
    while (count * GROUP_COLUMNS < root->length)
        count *= 2;
    skeletons all = {count, calloc(count + 1, sizeof *all.starts),
                     calloc(root->length, sizeof *all.columns)};
    bool done = all.starts && all.columns;
    if (done) {
        for (size_t g = 0; g <= count; g++)
            all.starts[g] = g * root->length / count;
        for (size_t j = 0; j < root->length; j++)
            all.columns[j] = (uint32_t)j;
#pragma omp critical(sphex_blas_threads) /* their number is one for the whole process */
        {
            const int blas_threads = sphex_blas_serialize();
#pragma omp parallel num_threads((int)threads)
            {
                omp_set_num_threads(1); /* what OpenBLAS sees if this region has one thread */
#pragma omp single
                done = build_children(job, root, &all);
            }
            sphex_blas_restore(blas_threads);
        }
    }
    free(all.starts);
    free(all.columns);
    return done;
}

sphex_butterfly *sphex_butterfly_create(const sphex_shape *shape, const sphex_panel *source,
                                        double tolerance, size_t threads)
{
    const size_t columns = sphex_shape_columns(shape);
    sphex_butterfly *butterfly = calloc(1, sizeof *butterfly);
    size_t *end_row = calloc(columns + 1, sizeof *end_row);
    bool done = butterfly && end_row;
    if (done) {
        butterfly->rows = sphex_shape_rows(shape);
        butterfly->root.length = columns;
        for (size_t j = 0, first = 0; j < columns; j++) {
            sphex_shape_span(shape, j, &first, &end_row[j]);
            butterfly->root.rows = max_size(butterfly->root.rows, end_row[j]);
        }
        const compression job = {source, end_row, tolerance, shape->precision};
        done = columns == 0 || build_root(&job, &butterfly->root, threads);
    }
    free(end_row);
    if (!done) {
        sphex_butterfly_destroy(butterfly);
        return NULL;
    }
    butterfly->scratch_rows = deepest_stack(&butterfly->root) - columns;
    return butterfly;
}
