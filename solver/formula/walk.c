#include "formula/walk.h"

#include <stdlib.h>

#include "base/arena.h"

void walk_push(walk_heap *heap, uint32_t key, formula_id load)
{
    walk_entry *entries =
        array_reserve(heap->entries, &heap->capacity, heap->count + 1, sizeof *entries);
    if (!entries) {
        heap->failed = true;
        return;
    }
    heap->entries = entries;
    size_t at = heap->count++;
    for (; at > 0 && entries[(at - 1) / 2].key < key; at = (at - 1) / 2)
        entries[at] = entries[(at - 1) / 2];
    entries[at] = (walk_entry){key, load};
}

walk_entry walk_pop(walk_heap *heap)
{
    walk_entry *entries = heap->entries;
    const walk_entry top = entries[0], last = entries[--heap->count];
    size_t at = 0;
    for (size_t child = 1; child < heap->count; child = 2 * at + 1) {
        if (child + 1 < heap->count && entries[child + 1].key > entries[child].key)
            child++;
        if (entries[child].key <= last.key)
            break;
        entries[at] = entries[child];
        at = child;
    }
    entries[at] = last;
    return top;
}

size_t walk_position(formula_list list, formula_id id)
{
    size_t low = 0, high = list.count;
    while (low < high) {
        const size_t middle = low + (high - low) / 2;
        if (list.ids[middle] < id)
            low = middle + 1;
        else
            high = middle;
    }
    return low < list.count && list.ids[low] == id ? low : list.count;
}

formula_list formula_reach_until(formula_graph *graph, size_t root_count, const formula_id *roots,
                                 formula_op through, formula_list stops)
{
    formula_list found = {0};
    size_t capacity = 0;
    walk_heap heap = {.failed = graph->failed};
    for (size_t i = 0; i < root_count; i++)
        walk_push(&heap, roots[i], 0);
    while (heap.count && !heap.failed) {
        const formula_id id = walk_pop(&heap).key;
        if (found.count && found.ids[found.count - 1] == id)
            continue;
        formula_id *longer = array_reserve(found.ids, &capacity, found.count + 1, sizeof id);
        heap.failed = !longer;
        if (!longer)
            break;
        found.ids = longer;
        found.ids[found.count++] = id;
        const formula_node *node = &graph->nodes[id];
        const bool followed = node->op >= through && walk_position(stops, id) == stops.count;
        for (uint32_t i = 0; followed && i < node->arg_count; i++)
            walk_push(&heap, node->arg[i], 0);
    }
    free(heap.entries);
    graph->failed = heap.failed;
    found.count = heap.failed ? 0 : found.count;
    for (size_t i = 0; i < found.count / 2; i++) {
        const formula_id first = found.ids[i];
        found.ids[i] = found.ids[found.count - 1 - i];
        found.ids[found.count - 1 - i] = first;
    }
    return found;
}

bool formula_holds(formula_graph *graph, formula_id root, formula_op through, formula_op op,
                   formula_id wanted)
{
    const formula_list parts = formula_reach(graph, 1, &root, through);
    bool found = false;
    for (size_t i = 0; i < parts.count; i++)
        found = found || (wanted ? parts.ids[i] == wanted : graph->nodes[parts.ids[i]].op == op);
    free(parts.ids);
    return found;
}
