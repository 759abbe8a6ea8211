/* Vectors of the widest kind that this compilation targets, and the shuffles that differ by width.
 * The build defines KERNEL_SET, the suffix of every kernel's name, and KERNEL_SINGLE for floats. */
#ifndef SPHEX_SIMD_H
#define SPHEX_SIMD_H

#include "kernels.h"

#if defined(__AVX2__)
#include <immintrin.h>
#endif

#define KERNEL_PASTE(name, set) sphex_##name##_##set
#define KERNEL_EXPAND(name, set) KERNEL_PASTE(name, set)
#define KERNEL(name) KERNEL_EXPAND(name, KERNEL_SET)
// NOLINTNEXTLINE(bugprone-macro-parentheses): a declaration, not an expression
#define KERNEL_PROTOTYPE(name, parameters) void KERNEL(name) parameters;
SPHEX_KERNEL_LIST(KERNEL_PROTOTYPE)
SPHEX_DOUBLE_KERNEL_LIST(KERNEL_PROTOTYPE)

/* Loops over registers must vanish, and constant arguments must specialize their functions. */
#define INLINE static inline __attribute__((always_inline))
#if defined(KERNEL_PLAIN_LOOPS) /* with sanitizers, unrolled loops take minutes to compile */
#define UNROLLED
#else
#define UNROLLED _Pragma("GCC unroll 8")
#endif

/* A product keeps ROWS_HELD x VECTORS_HELD vectors in registers. */
#if defined(__AVX512F__)
#define VECTOR_BYTES 64
enum { ROWS_HELD = 8, VECTORS_HELD = 3 };
#elif defined(__AVX2__)
#define VECTOR_BYTES 32
enum { ROWS_HELD = 4, VECTORS_HELD = 3 };
#else
#define VECTOR_BYTES 16
enum { ROWS_HELD = 4, VECTORS_HELD = 2 };
#endif

#if defined(KERNEL_SINGLE)
#define REAL_BYTES 4
typedef float real;
typedef int32_t real_bits;
#else
#define REAL_BYTES 8
typedef double real;
typedef int64_t real_bits;
#endif

#if VECTOR_BYTES / REAL_BYTES == 8
#define EACH_LANE(f) f(0), f(1), f(2), f(3), f(4), f(5), f(6), f(7)
#elif VECTOR_BYTES / REAL_BYTES == 4
#define EACH_LANE(f) f(0), f(1), f(2), f(3)
#else
#define EACH_LANE(f) f(0), f(1)
#endif

/* Shuffles are cheapest within a block of 16 bytes. */
enum { WIDTH = VECTOR_BYTES / REAL_BYTES, PARTS = SPHEX_LANES / WIDTH, BLOCK = 16 / REAL_BYTES };

typedef real vec __attribute__((vector_size(VECTOR_BYTES)));
typedef vec vec_in_memory __attribute__((aligned(REAL_BYTES)));
typedef real_bits vec_mask __attribute__((vector_size(VECTOR_BYTES)));

#if defined(__clang__)
#define SHUFFLE(a, b, f) __builtin_shufflevector(a, b, EACH_LANE(f))
#else
#define SHUFFLE(a, b, f) __builtin_shuffle(a, b, (vec_mask){EACH_LANE(f)})
#endif

INLINE vec load(const real *from)
{
    return *(const vec_in_memory *)from;
}

INLINE void store(real *to, vec value)
{
    *(vec_in_memory *)to = value;
}

INLINE vec splat(real value)
{
#define LANE_VALUE(i) value
    return (vec){EACH_LANE(LANE_VALUE)};
}

/* a b + c, where it matters that the compiler fuses this product and no other. */
INLINE vec multiply_add(vec a, vec b, vec c)
{
#if defined(__AVX512F__)
    return _mm512_fmadd_pd(a, b, c);
#elif defined(__AVX2__) && defined(KERNEL_SINGLE)
    return _mm256_fmadd_ps(a, b, c);
#elif defined(__AVX2__)
    return _mm256_fmadd_pd(a, b, c);
#else
    return a * b + c;
#endif
}

INLINE vec choose(vec_mask mask, vec yes, vec no)
{
    return (vec)((mask & (vec_mask)yes) | (~mask & (vec_mask)no));
}

/* ---- Coefficients are doubles in either precision ---- */

enum { DOUBLES = VECTOR_BYTES / 8 };
typedef double doubles __attribute__((vector_size(VECTOR_BYTES)));
typedef doubles doubles_in_memory __attribute__((aligned(8)));

/* factor times WIDTH doubles, rounded afterwards. */
INLINE vec load_scaled(const double *from, double factor)
{
#if !defined(KERNEL_SINGLE)
    return factor * load(from);
#elif defined(__AVX2__)
    return _mm256_set_m128(_mm256_cvtpd_ps(factor * _mm256_loadu_pd(from + DOUBLES)),
                           _mm256_cvtpd_ps(factor * _mm256_loadu_pd(from)));
#else
#define LANE_SCALED(i) (real)(factor * from[i])
    return (vec){EACH_LANE(LANE_SCALED)};
#endif
}

/* The lanes from `first` on. */
INLINE doubles widened(vec value, size_t first)
{
#if !defined(KERNEL_SINGLE)
    (void)first;
    return value;
#elif defined(__AVX2__)
    return _mm256_cvtps_pd(first ? _mm256_extractf128_ps(value, 1) : _mm256_castps256_ps128(value));
#else
    return (doubles){value[first], value[first + 1]};
#endif
}

/* ---- Vectors of (cos, sin) pairs ---- */

/* The number of the pair that each lane belongs to. */
INLINE vec pair_numbers(void)
{
#define LANE_PAIR(i) (real)((i) >> 1)
    return (vec){EACH_LANE(LANE_PAIR)};
}

INLINE vec times_minus_i(vec z)
{
#define LANE_SWAP(i) ((i) ^ 1)
#define LANE_SIGN(i) ((i)&1 ? -1 : 1)
    return SHUFFLE(z, z, LANE_SWAP) * (vec){EACH_LANE(LANE_SIGN)};
}

/* ---- Shuffles ---- */

INLINE vec reversed(vec x)
{
#define LANE_REVERSED(i) (WIDTH - 1 - (i))
    return SHUFFLE(x, x, LANE_REVERSED);
}

/* Transpose 2 x 2 squares of `size` lanes each. */
#define LANE_LOW(i, size) ((i) & (size) ? (i) - (size) + WIDTH : (i))
#define LANE_HIGH(i, size) ((i) & (size) ? (i) + WIDTH : ((i) + (size)) % (2 * WIDTH))
#define LANE_LOW_1(i) LANE_LOW(i, 1)
#define LANE_HIGH_1(i) LANE_HIGH(i, 1)
#define LANE_LOW_2(i) LANE_LOW(i, 2)
#define LANE_HIGH_2(i) LANE_HIGH(i, 2)
#define LANE_LOW_4(i) LANE_LOW(i, 4)
#define LANE_HIGH_4(i) LANE_HIGH(i, 4)
INLINE void exchange(size_t size, vec *low, vec *high)
{
    const vec a = *low, b = *high;
    *low = size == 1   ? SHUFFLE(a, b, LANE_LOW_1)
           : size == 2 ? SHUFFLE(a, b, LANE_LOW_2)
                       : SHUFFLE(a, b, LANE_LOW_4);
    *high = size == 1   ? SHUFFLE(a, b, LANE_HIGH_1)
            : size == 2 ? SHUFFLE(a, b, LANE_HIGH_2)
                        : SHUFFLE(a, b, LANE_HIGH_4);
}

/* Zipping rotates the bits of the index within blocks, and each exchange swaps one more bit. */
INLINE void transpose(vec square[WIDTH])
{
#define LANE_ZIP(i) ((i) / BLOCK * BLOCK + (i) % BLOCK / 2 + (i) % 2 * WIDTH)
#define LANE_ZIP_HIGH(i) (LANE_ZIP(i) + BLOCK / 2)
    UNROLLED
    for (size_t round = 1; round < BLOCK; round *= 2) {
        vec next[WIDTH];
        UNROLLED
        for (size_t i = 0; i < WIDTH; i += 2) {
            const vec *from = square + i / BLOCK * BLOCK + i % BLOCK / 2;
            next[i] = SHUFFLE(from[0], from[BLOCK / 2], LANE_ZIP);
            next[i + 1] = SHUFFLE(from[0], from[BLOCK / 2], LANE_ZIP_HIGH);
        }
        UNROLLED
        for (size_t i = 0; i < WIDTH; i++)
            square[i] = next[i];
    }
    UNROLLED
    for (size_t size = BLOCK; size < WIDTH; size *= 2)
        UNROLLED
    for (size_t i = 0; i < WIDTH; i++)
        if (!(i & size) && i + size < WIDTH)
            exchange(size, &square[i], &square[i + size]);
}

#endif
