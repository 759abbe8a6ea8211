/* The times at which formulas of t alone jump or have a corner. */
#ifndef SPHEX_FORMULA_SWITCHES_H
#define SPHEX_FORMULA_SWITCHES_H

#include "formula/interval.h"

/* Start from {0}, and release it in any case. */
typedef struct {
    formula_graph *graph;
    /* For each switch, the parts of a formula that is constant but where that switch flips. */
    formula_list *sides;
    size_t count;
    formula_id time;
    interval *bounds;
} formula_switches;

/* Of the roots, whose graph has its true references and is left as it is. With `peaks` they include
 * the middles of smooth pulses and fronts, such as 5 in exp(-(t - 5)^2) and in tanh(t - 5). */
bool switches_init(formula_switches *self, const formula_graph *graph, size_t root_count,
                   const formula_id *roots, bool peaks, fault *error);
void switches_release(formula_switches *self);

/* The last time before the first switch within a span, and the first time after it. Both are
 * INFINITY if there is none. */
interval switches_first(const formula_switches *self, interval span);

/* Where an argument is lost in rounding, as t - log(1 + t) is near 0, its switch flips at random.
 * switches_first passes over such flips at the start of a span. These count them, and give the time
 * at which they end, which is the start itself if there are none. */
interval switches_first_flip(const formula_switches *self, interval span);
double switches_clear_time(const formula_switches *self, interval span);

/* Switches are told apart no more finely than this near t = 0. */
#define SWITCHES_GRAIN 1e-30

#endif
