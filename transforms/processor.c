#include "processor.h"

#include <omp.h>
#include <stdint.h>

#if defined(__x86_64__)
#include <xmmintrin.h>
#endif

/* A row of floats fills 256 bits, so single precision has no wider kernels than those. */
const sphex_kernels *sphex_kernels_for(sphex_kernel_kind kind, sphex_precision precision)
{
    const bool single = precision == SPHEX_SINGLE;
#if defined(__x86_64__)
    if (kind == SPHEX_KERNEL_AVX512 && __builtin_cpu_supports("avx512f") &&
        __builtin_cpu_supports("avx512dq"))
        return single ? &sphex_kernels_avx2_single : &sphex_kernels_avx512;
    if (kind == SPHEX_KERNEL_AVX2 && __builtin_cpu_supports("avx2") &&
        __builtin_cpu_supports("fma"))
        return single ? &sphex_kernels_avx2_single : &sphex_kernels_avx2;
#endif
    if (kind != SPHEX_KERNEL_PORTABLE)
        return NULL;
    return single ? &sphex_kernels_portable_single : &sphex_kernels_portable;
}

sphex_kernel_kind sphex_widest_kernel(void)
{
    if (sphex_kernels_for(SPHEX_KERNEL_AVX512, SPHEX_DOUBLE))
        return SPHEX_KERNEL_AVX512;
    return sphex_kernels_for(SPHEX_KERNEL_AVX2, SPHEX_DOUBLE) ? SPHEX_KERNEL_AVX2
                                                              : SPHEX_KERNEL_PORTABLE;
}

static void run_flushing(void (*job)(void *context), void *context)
{
#if defined(__x86_64__)
    const unsigned flush_results = 1U << 15, flush_operands = 1U << 6, mode = _mm_getcsr();
    _mm_setcsr(mode | flush_results | flush_operands);
    job(context);
    _mm_setcsr(mode);
#elif defined(__aarch64__)
    const uint64_t flush_both = 1U << 24;
    uint64_t mode = 0;
    __asm__ volatile("mrs %0, fpcr" : "=r"(mode));
    __asm__ volatile("msr fpcr, %0" : : "r"(mode | flush_both) : "memory");
    job(context);
    __asm__ volatile("msr fpcr, %0" : : "r"(mode) : "memory");
#else
    job(context);
#endif
}

void sphex_on_threads(int threads, void (*job)(void *context), void *context)
{
    /* Even a team of one makes system calls at its barriers. Inside a caller's team the job needs
     * one all the same, or it would share its loops with the caller's threads. */
    if (threads == 1 && omp_get_level() == 0) {
        run_flushing(job, context);
        return;
    }
#pragma omp parallel num_threads(threads)
    run_flushing(job, context);
}
