// The fuzzer asks for the portable kernels, so it need not compile the others.
#include "host/cpu/kernels.hpp"

const vrszd::detail::cpu::KernelSet vrszd::detail::cpu::avx2_kernels{};
const vrszd::detail::cpu::KernelSet vrszd::detail::cpu::avx512_kernels{};
