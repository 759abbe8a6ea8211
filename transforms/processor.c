#include "processor.h"

#if defined(__x86_64__)
#include <xmmintrin.h>
#endif

const sphex_kernels *sphex_kernels_for(sphex_kernel_kind kind)
{
#if defined(__x86_64__)
    if (kind == SPHEX_KERNEL_AVX512 && __builtin_cpu_supports("avx512f") &&
        __builtin_cpu_supports("avx512dq"))
        return &sphex_kernels_avx512;
    if (kind == SPHEX_KERNEL_AVX2 && __builtin_cpu_supports("avx2") &&
        __builtin_cpu_supports("fma"))
        return &sphex_kernels_avx2;
#endif
    return kind == SPHEX_KERNEL_PORTABLE ? &sphex_kernels_portable : NULL;
}

sphex_kernel_kind sphex_widest_kernel(void)
{
    if (sphex_kernels_for(SPHEX_KERNEL_AVX512))
        return SPHEX_KERNEL_AVX512;
    return sphex_kernels_for(SPHEX_KERNEL_AVX2) ? SPHEX_KERNEL_AVX2 : SPHEX_KERNEL_PORTABLE;
}

uint64_t sphex_flush_subnormals(void)
{
#if defined(__x86_64__)
    const unsigned flush_results = 1U << 15, flush_operands = 1U << 6, mode = _mm_getcsr();
    _mm_setcsr(mode | flush_results | flush_operands);
    return mode;
#else
    return 0;
#endif
}

void sphex_restore_mode(uint64_t mode)
{
#if defined(__x86_64__)
    _mm_setcsr((unsigned)mode);
#else
    (void)mode;
#endif
}
