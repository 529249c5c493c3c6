// Compiled once for each instruction set; see host/CMakeLists.txt.

#include "host/cpu/simd/algebra.hpp"
#include "host/cpu/simd/axis_changes.hpp"
#include "host/cpu/simd/gaussian.hpp"
#include "host/cpu/simd/losses.hpp"
#include "host/cpu/simd/qr.hpp"

namespace vrszd::detail::cpu {
namespace simd = VRSZD_SIMD_NAMESPACE;
namespace {

template <class T>
constexpr Kernels<T> kernels{
    .normals = simd::normals<T>,
    .normalize = simd::normalize<T>,
    .orthonormalize = simd::orthonormalize<T>,
    .dots = simd::dots<T>,
    .project = simd::project<T>,
    .combine = simd::combine<T>,
    .multiply_add = simd::multiply_add<T>,
    .clamp = simd::clamp_all<T>,
    .descend = simd::descend<T>,
    .losses = simd::losses<T>,
    .axis_changes = simd::axis_changes<T>,
    .add_rows = simd::add_rows<T>,
};

}  // namespace

constinit const KernelSet VRSZD_SIMD_KERNELS{kernels<float>, kernels<double>};

}  // namespace vrszd::detail::cpu
