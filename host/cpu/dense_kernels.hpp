// The hot loops of `auto`'s own algebra, which runs on the host under every back end.
#pragma once

#include <cstddef>

namespace vrszd::detail::cpu {

/// The rows of a matrix lie a multiple of this many numbers apart, with zeros between them.
inline constexpr std::size_t dense_block = 8;

/// All but `gram` give the same bits in every instruction set. Ranks repeat this algebra, perhaps on
/// different processors, and must come to the same decisions.
struct DenseKernels {
  double (*dot)(const double* a, const double* b, std::size_t d);
  double (*dot_narrow)(const float* a, const double* b, std::size_t d);
  /// sum += factor a
  void (*add)(double factor, const double* a, std::size_t d, double* sum);
  void (*add_narrow)(double factor, const float* a, std::size_t d, double* sum);

  /// out = factor a∘b
  void (*narrow)(double factor, const double* a, const double* b, std::size_t d, float* out);
  /// out = factor a
  void (*widen)(double factor, const float* a, std::size_t d, double* out);
  /// ahead, behind = x ± width scales∘u
  void (*straddle)(const double* x, const double* scales, double width, const float* u, std::size_t d,
                   double* ahead, double* behind);

  /// Adds AᵀA to four rows of `sum`, from row `first` on, and at least from the diagonal rightward.
  void (*gram)(const double* a, std::size_t rows, std::size_t stride, std::size_t first, double* sum);

  /// Replaces the upper triangle with the U of UᵀU. Returns false unless the matrix is positive definite.
  bool (*cholesky)(double* matrix, std::size_t d, std::size_t stride);
  /// b = (UᵀU)⁻¹ b
  void (*solve)(const double* u, std::size_t d, std::size_t stride, double* b);
};

namespace portable {
extern const DenseKernels dense_kernels;
}
namespace avx2 {
extern const DenseKernels dense_kernels;
}
namespace avx512 {
extern const DenseKernels dense_kernels;
}

}  // namespace vrszd::detail::cpu
