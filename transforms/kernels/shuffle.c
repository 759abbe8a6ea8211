/* Between strips, whose rows run across four orders, and the contiguous arrays that FFTs take.
 * A `series` points at its term of wavenumber 0, and four of them lie `pitch` doubles apart. */
#include "simd.h"

/* ---- Latitude: 2 cos(k theta) and 2 sin(k theta) as exponentials exp(-i k theta) ---- */

/* `rows` is a multiple of 4. Row r is wavenumber r for cosines and r + 1 for sines. */
void KERNEL(rows_to_series)(const double *even, const double *odd, bool sine, size_t rows,
                            double *series, size_t pitch)
{
    for (size_t row = 0; row < rows; row += COMPLEXES)
        UNROLLED
    for (size_t part = 0; part < PARTS; part++) {
        vec square[COMPLEXES];
        UNROLLED
        for (size_t i = 0; i < COMPLEXES; i++)
            square[i] =
                load(((row + i) & 1 ? odd : even) + (row + i) / 2 * SPHEX_LANES + part * WIDTH);
        transpose(square);
        const size_t k = row + sine;
        UNROLLED
        for (size_t i = 0; i < COMPLEXES; i++) {
            double *z = series + (part * COMPLEXES + i) * pitch;
            const vec negative = sine ? times_minus_i(square[i]) : square[i];
            store(z + 2 * k, sine ? -negative : negative);
            store(z - 2 * (k + COMPLEXES - 1), reversed(negative));
        }
    }
    for (double *z = series; z < series + SPHEX_LANES / 2 * pitch; z += pitch) {
        z[0] = sine ? 0 : 2 * z[0];
        z[1] = sine ? 0 : 2 * z[1];
    }
}

void KERNEL(series_to_rows)(const double *series, size_t pitch, bool sine, size_t rows,
                            double *even, double *odd)
{
    for (size_t row = 0; row < rows; row += COMPLEXES)
        UNROLLED
    for (size_t part = 0; part < PARTS; part++) {
        vec square[COMPLEXES];
        const size_t k = row + sine;
        UNROLLED
        for (size_t i = 0; i < COMPLEXES; i++) {
            const double *z = series + (part * COMPLEXES + i) * pitch;
            const vec positive = load(z + 2 * k);
            const vec negative = reversed(load(z - 2 * (k + COMPLEXES - 1)));
            square[i] = sine ? times_minus_i(positive - negative) : positive + negative;
        }
        transpose(square);
        UNROLLED
        for (size_t i = 0; i < COMPLEXES; i++)
            store(((row + i) & 1 ? odd : even) + (row + i) / 2 * SPHEX_LANES + part * WIDTH,
                  square[i]);
    }
}

/* Slots come in the order of the rings' rows in memory, 2 TILE to a block; those past the last
 * pair of rings have the factor 0. */
enum { BLOCKS_AHEAD = 2 };

void KERNEL(points_to_rings)(const double *points, size_t pitch, const sphex_ring_slot *slots,
                             size_t blocks, double *rings, size_t block_stride)
{
    for (size_t block = 0; block < blocks; block++, rings += block_stride) {
        const size_t ahead = block + BLOCKS_AHEAD < blocks ? BLOCKS_AHEAD * block_stride : 0;
        for (double *row = rings; row < rings + 2 * TILE_SIZE; row += SPHEX_LANES) {
            const sphex_ring_slot slot = *slots++;
            __builtin_prefetch(row + ahead, 1);
            UNROLLED
            for (size_t j = 0; j < SPHEX_LANES / 2; j++)
                *(complex_vec *)(row + 2 * j) =
                    slot.factor * *(const complex_vec *)(points + j * pitch + slot.point);
        }
    }
}

void KERNEL(rings_to_points)(const double *rings, size_t block_stride, const sphex_ring_slot *slots,
                             size_t blocks, double *points, size_t pitch)
{
    for (size_t block = 0; block < blocks; block++, rings += block_stride) {
        const size_t ahead = block + BLOCKS_AHEAD < blocks ? BLOCKS_AHEAD * block_stride : 0;
        for (const double *row = rings; row < rings + 2 * TILE_SIZE; row += SPHEX_LANES) {
            const sphex_ring_slot slot = *slots++;
            __builtin_prefetch(row + ahead);
            if (slot.factor == 0)
                continue;
            UNROLLED
            for (size_t j = 0; j < SPHEX_LANES / 2; j++)
                *(complex_vec *)(points + j * pitch + slot.point) =
                    slot.factor * *(const complex_vec *)(row + 2 * j);
        }
    }
}

/* ---- Longitude: two real rings N and S as the one complex ring N + i S ----
 * With cos + i sin as a ring's coefficient, z[m] = N + i S and z[-m] = conj(N - i S). */

void KERNEL(pair_to_series)(const sphex_octet *octets, size_t count, const sphex_pair_view *pair,
                            double *series)
{
    const sphex_pair_view view = *pair;
    for (size_t o = 0; o < count; o++) {
        const sphex_octet octet = octets[o];
        UNROLLED
        for (size_t lane = 0; lane < SPHEX_LANES; lane += WIDTH) {
            vec positive[2], negative[2];
            UNROLLED
            for (size_t parity = 0; parity < 2; parity++) {
                const double *strip = (parity ? octet.odd : octet.even) + lane;
                const vec x = view.scale * load(strip + view.first);
                const vec y = view.scale * load(strip + view.second);
                const vec north = view.folded ? x + y : x;
                const vec turned = times_minus_i(view.folded ? x - y : y);
                positive[parity] = north - turned;
                negative[parity] = conjugate(north + turned);
            }
            const size_t at = 2 * (octet.order + lane);
            vec low, high;
            zip(positive[0], positive[1], &low, &high);
            store(series + at, low);
            store(series + at + WIDTH, high);
            zip(negative[0], negative[1], &low, &high);
            store(series - at - WIDTH + 2, reversed(low));
            store(series - at - 2 * WIDTH + 2, reversed(high));
        }
    }
    series[0] *= 2;
    series[1] *= 2;
}

void KERNEL(series_to_pair)(const double *series, const sphex_pair_view *pair,
                            const sphex_octet *octets, size_t count)
{
    const sphex_pair_view view = *pair;
    for (size_t o = 0; o < count; o++) {
        const sphex_octet octet = octets[o];
        UNROLLED
        for (size_t lane = 0; lane < SPHEX_LANES; lane += WIDTH) {
            const size_t at = 2 * (octet.order + lane);
            vec positive[2], negative[2];
            unzip(load(series + at), load(series + at + WIDTH), &positive[0], &positive[1]);
            unzip(reversed(load(series - at - WIDTH + 2)),
                  reversed(load(series - at - 2 * WIDTH + 2)), &negative[0], &negative[1]);
            UNROLLED
            for (size_t parity = 0; parity < 2; parity++) {
                double *strip = (parity ? octet.odd : octet.even) + lane;
                const vec mirrored = conjugate(negative[parity]);
                const vec north = positive[parity] + mirrored;
                const vec south = times_minus_i(positive[parity] - mirrored);
                store(strip + view.first, view.scale * (view.folded ? north + south : north));
                store(strip + view.second, view.scale * (view.folded ? north - south : south));
            }
        }
    }
}
