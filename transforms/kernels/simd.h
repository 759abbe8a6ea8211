/* Vectors of the widest kind that this compilation targets, and the shuffles that differ by width.
 * The build defines KERNEL_SET, the suffix of every kernel's name. */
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

/* Loops over registers must vanish, and constant arguments must specialize their functions. */
#define INLINE static inline __attribute__((always_inline))
#if defined(KERNEL_PLAIN_LOOPS) /* with sanitizers, unrolled loops take minutes to compile */
#define UNROLLED
#else
#define UNROLLED _Pragma("GCC unroll 8")
#endif

/* WIDTH doubles in a vector; a product keeps ROWS_HELD x VECTORS_HELD of them in registers. */
#if defined(__AVX512F__)
enum { WIDTH = 8, ROWS_HELD = 8, VECTORS_HELD = 3 };
#define EACH_LANE(f) f(0), f(1), f(2), f(3), f(4), f(5), f(6), f(7)
#elif defined(__AVX2__)
enum { WIDTH = 4, ROWS_HELD = 4, VECTORS_HELD = 3 };
#define EACH_LANE(f) f(0), f(1), f(2), f(3)
#else
enum { WIDTH = 2, ROWS_HELD = 4, VECTORS_HELD = 2 };
#define EACH_LANE(f) f(0), f(1)
#endif

enum { COMPLEXES = WIDTH / 2, PARTS = SPHEX_LANES / WIDTH };

typedef double vec __attribute__((vector_size(WIDTH * 8)));
typedef vec vec_in_memory __attribute__((aligned(8)));
typedef int64_t vec_mask __attribute__((vector_size(WIDTH * 8)));
typedef double complex_vec __attribute__((vector_size(16), aligned(8)));

#if defined(__clang__)
#define SHUFFLE(a, b, f) __builtin_shufflevector(a, b, EACH_LANE(f))
#else
#define SHUFFLE(a, b, f) __builtin_shuffle(a, b, (vec_mask){EACH_LANE(f)})
#endif

INLINE vec load(const double *from)
{
    return *(const vec_in_memory *)from;
}

INLINE void store(double *to, vec value)
{
    *(vec_in_memory *)to = value;
}

INLINE vec splat(double value)
{
#define LANE_VALUE(i) value
    return (vec){EACH_LANE(LANE_VALUE)};
}

/* The number of the complex pair that each lane belongs to. */
INLINE vec pair_numbers(void)
{
#define LANE_PAIR(i) (double)((i) >> 1)
    return (vec){EACH_LANE(LANE_PAIR)};
}

INLINE vec choose(vec_mask mask, vec yes, vec no)
{
    return (vec)((mask & (vec_mask)yes) | (~mask & (vec_mask)no));
}

/* ---- Vectors of complex numbers ---- */

INLINE vec conjugate(vec z)
{
#define LANE_SIGN(i) ((i)&1 ? -1.0 : 1.0)
    return z * (vec){EACH_LANE(LANE_SIGN)};
}

INLINE vec swap_parts(vec z)
{
#define LANE_SWAP(i) ((i) ^ 1)
    return SHUFFLE(z, z, LANE_SWAP);
}

INLINE vec times_minus_i(vec z)
{
    return conjugate(swap_parts(z));
}

INLINE vec real_parts(vec z)
{
#define LANE_REAL(i) ((i) & ~1)
    return SHUFFLE(z, z, LANE_REAL);
}

INLINE vec imaginary_parts(vec z)
{
#define LANE_IMAGINARY(i) ((i) | 1)
    return SHUFFLE(z, z, LANE_IMAGINARY);
}

/* w z, and conj(w) z. */
INLINE vec multiply(vec w, vec z)
{
    const vec cross = imaginary_parts(w) * swap_parts(z);
#if defined(__AVX512F__)
    return _mm512_fmaddsub_pd(real_parts(w), z, cross);
#elif defined(__AVX2__)
    return _mm256_fmaddsub_pd(real_parts(w), z, cross);
#else
    return real_parts(w) * z - conjugate(cross);
#endif
}

INLINE vec multiply_conjugate(vec w, vec z)
{
    const vec cross = imaginary_parts(w) * swap_parts(z);
#if defined(__AVX512F__)
    return _mm512_fmsubadd_pd(real_parts(w), z, cross);
#elif defined(__AVX2__)
    return _mm256_fmsubadd_pd(real_parts(w), z, cross);
#else
    return real_parts(w) * z + conjugate(cross);
#endif
}

INLINE vec reversed(vec z)
{
#define LANE_REVERSED(i) ((i) ^ (WIDTH - 2))
    return SHUFFLE(z, z, LANE_REVERSED);
}

/* (a0, b0, a1, b1, ...) in two vectors. */
INLINE void zip(vec a, vec b, vec *low, vec *high)
{
#define LANE_ZIP(i) (((i) >> 2) * 2 + ((i)&1) + ((i) >> 1 & 1) * WIDTH)
#define LANE_ZIP_HIGH(i) LANE_ZIP((i) + WIDTH)
    *low = SHUFFLE(a, b, LANE_ZIP);
    *high = SHUFFLE(a, b, LANE_ZIP_HIGH);
}

INLINE void unzip(vec low, vec high, vec *a, vec *b)
{
#define LANE_UNZIP(i) (((i) >> 1) * 4 + ((i)&1))
#define LANE_UNZIP_SECOND(i) (LANE_UNZIP(i) + 2)
    *a = SHUFFLE(low, high, LANE_UNZIP);
    *b = SHUFFLE(low, high, LANE_UNZIP_SECOND);
}

/* Transpose a square of complex numbers: each round of unzipping moves one bit of the index. */
INLINE void transpose(vec square[COMPLEXES])
{
    UNROLLED
    for (size_t round = 1; round < COMPLEXES; round *= 2) {
        vec next[COMPLEXES];
        UNROLLED
        for (size_t i = 0; 2 * i + 1 < COMPLEXES; i++)
            unzip(square[2 * i], square[2 * i + 1], &next[i], &next[i + COMPLEXES / 2]);
        UNROLLED
        for (size_t i = 0; i < COMPLEXES; i++)
            square[i] = next[i];
    }
}

#endif
