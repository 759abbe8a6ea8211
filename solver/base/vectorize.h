/* Marks a loop over points to be compiled for each instruction set, and chosen at run time. */
#ifndef SPHEX_BASE_VECTORIZE_H
#define SPHEX_BASE_VECTORIZE_H

#if defined(__x86_64__) && defined(__gnu_linux__) && (!defined(__clang__) || __clang_major__ >= 14)
#define VECTORIZED __attribute__((target_clones("avx512f", "avx2", "default")))
#else
#define VECTORIZED
#endif

/* Sanitizers and coverage keep `omp simd` loops from vectorizing, which Clang would report. */
#ifdef __clang__
#pragma clang diagnostic ignored "-Wpass-failed"
#endif

#endif
