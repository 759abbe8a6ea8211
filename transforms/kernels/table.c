#include "simd.h"

#define KERNEL_ENTRY(name, parameters) .name = KERNEL(name),
const sphex_kernels KERNEL(kernels) = {SPHEX_KERNEL_LIST(KERNEL_ENTRY)};
