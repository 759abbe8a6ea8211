#include "simd.h"

#define KERNEL_ENTRY(name, parameters) .name = KERNEL(name),
#if defined(KERNEL_SINGLE)
const sphex_kernels KERNEL(kernels) = {SPHEX_SINGLE, WIDTH, SPHEX_KERNEL_LIST(KERNEL_ENTRY)};
#else
const sphex_kernels KERNEL(kernels) = {
    SPHEX_DOUBLE, WIDTH, SPHEX_KERNEL_LIST(KERNEL_ENTRY) SPHEX_DOUBLE_KERNEL_LIST(KERNEL_ENTRY)};
#endif
