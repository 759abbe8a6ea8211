/* Kernels on the coefficients of one strip.
 *
 * Times sin(theta), the components of grad(chi) + r x grad(psi) are scalars of degree n + 1:
 *     east = d chi/d phi + D psi,   north = d psi/d phi - D chi,
 * where D = sin(theta) d/d theta acts as D P(l) = l eps(l+1) P(l+1) - (l+1) eps(l) P(l-1).
 * Divergence and curl are minus the adjoint. On (cos, sin) as a complex number, d/d phi is -i m. */
#include "simd.h"

INLINE double symbol_at(const double *symbol, size_t l)
{
    return symbol ? symbol[l] : 1.0;
}

INLINE void sum_terms(size_t count, const sphex_strip *strip, size_t degree, const sphex_sum *sum)
{
    const sphex_term *terms = sum->terms;
    double *result = sum->result;
    for (size_t l = strip->order, at = strip->offset; l <= degree; l++, at += SPHEX_LANES) {
        vec total[PARTS] = {{0}};
        UNROLLED
        for (size_t t = 0; t < count; t++) {
            const double factor = symbol_at(terms[t].symbol, l);
            UNROLLED
            for (size_t h = 0; h < PARTS; h++)
                total[h] += factor * load(terms[t].coef + at + h * WIDTH);
        }
        UNROLLED
        for (size_t h = 0; h < PARTS; h++)
            store(result + at + h * WIDTH, total[h]);
    }
}

void KERNEL(combine)(const sphex_strip *strip, size_t degree, const sphex_sum *sum)
{
    if (sum->term_count == 2)
        sum_terms(2, strip, degree, sum);
    else if (sum->term_count == 3)
        sum_terms(3, strip, degree, sum);
    else if (sum->term_count == 4)
        sum_terms(4, strip, degree, sum);
    else
        sum_terms(sum->term_count, strip, degree, sum);
}

/* The panel's row for degree order + row. */
INLINE double *panel_row(const sphex_strip_view *view, size_t row)
{
    return (row & 1 ? view->odd : view->even) + (row >> 1) * SPHEX_LANES;
}

INLINE vec orders_in(const sphex_strip *strip, size_t lane)
{
    return (double)(strip->order + lane) + 2 * pair_numbers();
}

void KERNEL(load_scalar)(const sphex_strip_view *view, const sphex_term *source)
{
    const sphex_strip_view to = *view;
    const size_t order = to.strip->order, rows = to.degree + 1 - order;
    const double *coef = source->coef + to.strip->offset, *symbol = source->symbol;
    for (size_t row = 0; row < rows; row++) {
        const double factor = symbol_at(symbol, order + row);
        UNROLLED
        for (size_t lane = 0; lane < SPHEX_LANES; lane += WIDTH)
            store(panel_row(&to, row) + lane,
                  factor * load(to.lane_weight + lane) * load(coef + row * SPHEX_LANES + lane));
    }
    for (size_t lane = 0; lane < SPHEX_LANES; lane += WIDTH)
        store(panel_row(&to, rows) + lane, splat(0));
}

INLINE vec term_at(sphex_term term, size_t at, size_t l)
{
    return term.coef ? symbol_at(term.symbol, l) * load(term.coef + at) : splat(0);
}

void KERNEL(load_vector)(const sphex_strip_view *view, const sphex_vector_source *source)
{
    const sphex_strip_view to = *view;
    const sphex_term potential = source->potential, stream = source->stream;
    const size_t order = to.strip->order, rows = to.degree + 1 - order, offset = to.strip->offset;
    for (size_t lane = 0; lane < SPHEX_LANES; lane += WIDTH) {
        const vec weight = load(to.lane_weight + lane), m = orders_in(to.strip, lane);
        vec chi_below = {0}, psi_below = {0}, chi = {0}, psi = {0};
        if (rows > 0) {
            chi = term_at(potential, offset + lane, order);
            psi = term_at(stream, offset + lane, order);
        }
        vec l = splat((double)order);
        for (size_t row = 0; row <= rows; row++, l += 1) {
            const size_t next = (row + 1) * SPHEX_LANES + lane;
            vec chi_above = {0}, psi_above = {0}, down = {0};
            if (row + 1 < rows) {
                chi_above = term_at(potential, offset + next, order + row + 1);
                psi_above = term_at(stream, offset + next, order + row + 1);
                down = (l + 2) * load(to.epsilon + next);
            }
            const vec up = (l - 1) * load(to.epsilon + next - SPHEX_LANES);
            const vec east = m * times_minus_i(chi) + up * psi_below - down * psi_above;
            const vec north = m * times_minus_i(psi) - up * chi_below + down * chi_above;
            store(panel_row(&to, row) + lane, weight * east);
            store(panel_row(&to, row) + to.north + lane, weight * north);
            chi_below = chi, chi = chi_above;
            psi_below = psi, psi = psi_above;
        }
    }
}

/* Lanes of weight 0 may hold anything, even NaN. */
INLINE void deliver(sphex_sink sink, size_t at, size_t l, vec weight, vec value)
{
    if (!sink.coef)
        return;
    value = choose(weight != 0, symbol_at(sink.symbol, l) * weight * value, splat(0));
    store(sink.coef + at, sink.add ? load(sink.coef + at) + value : value);
}

void KERNEL(store_scalar)(const sphex_strip_view *view, const sphex_sink *sink)
{
    const sphex_strip_view from = *view;
    const sphex_sink to = *sink;
    const size_t order = from.strip->order, offset = from.strip->offset;
    for (size_t row = 0; order + row <= from.degree; row++)
        UNROLLED
    for (size_t lane = 0; lane < SPHEX_LANES; lane += WIDTH)
        deliver(to, offset + row * SPHEX_LANES + lane, order + row, load(from.lane_weight + lane),
                load(panel_row(&from, row) + lane));
}

void KERNEL(store_vector)(const sphex_strip_view *view, const sphex_vector_sink *sink)
{
    const sphex_strip_view from = *view;
    const sphex_sink divergence = sink->divergence, curl = sink->curl;
    const size_t order = from.strip->order, offset = from.strip->offset;
    for (size_t lane = 0; lane < SPHEX_LANES; lane += WIDTH) {
        const vec weight = load(from.lane_weight + lane), m = orders_in(from.strip, lane);
        vec east_below = {0}, east = load(from.even + lane);
        vec north_below = {0}, north = load(from.even + from.north + lane);
        vec l = splat((double)order);
        for (size_t row = 0; order + row <= from.degree; row++, l += 1) {
            const size_t at = row * SPHEX_LANES + lane;
            const vec east_above = load(panel_row(&from, row + 1) + lane);
            const vec north_above = load(panel_row(&from, row + 1) + from.north + lane);
            const vec up = l * load(from.epsilon + at + SPHEX_LANES);
            const vec down = (l + 1) * load(from.epsilon + at);
            const vec inside = choose(m <= l, weight, splat(0));
            deliver(divergence, offset + at, order + row, inside,
                    m * times_minus_i(east) + up * north_above - down * north_below);
            deliver(curl, offset + at, order + row, inside,
                    m * times_minus_i(north) - up * east_above + down * east_below);
            east_below = east, east = east_above;
            north_below = north, north = north_above;
        }
    }
}
