// The fuzzer asks for the portable kernels, so it need not compile the others.
#include "host/cpu/dense_kernels.hpp"
#include "host/cpu/kernels.hpp"

namespace vrszd::detail::cpu {

const KernelSet avx2_kernels{};
const KernelSet avx512_kernels{};
const DenseKernels avx2::dense_kernels{};
const DenseKernels avx512::dense_kernels{};

}  // namespace vrszd::detail::cpu
