#include "cuda/sum_kernels.hpp"

#include <vrszd/cuda/reduce.cuh>

namespace vrszd::detail::gpu {
namespace {

/// What one component adds to a column.
template <class T>
__device__ double term(const Sums& sums, const Geometry<T>& geometry, const T* values, const T* frame,
                       std::uint32_t column) {
  const auto difference = [&](std::uint32_t j) { return values[j] - values[geometry.partner(j)]; };
  if (column == sums.width) return geometry.central ? 0 : values[geometry.directions];
  if (!frame) return difference(column);
  T entry = 0;
  for (std::uint32_t j = 0; j < geometry.directions; ++j)
    entry += difference(j) * frame[std::size_t{j} * geometry.d + column];
  return entry;
}

/// A thread for each column of each group. Consecutive components go to consecutive groups.
template <class T>
__global__ void accumulate_terms(const Sums sums, const Geometry<T> geometry, const T* values,
                                 std::uint32_t rows, std::size_t first, const T* directions) {
  const auto index = static_cast<std::uint32_t>(thread_in_grid());
  const std::uint32_t group = index / sums.columns(), column = index % sums.columns();
  if (group >= sums.groups) return;
  double sum = 0;
  for (std::uint32_t row = group; row < rows; row += sums.groups) {
    const T* frame = directions ? directions + std::size_t{row} * geometry.directions * geometry.d : nullptr;
    const double next = term(sums, geometry, values + row * geometry.points(), frame, column);
    if (!isfinite(next)) atomicMin(sums.first_failed, first + row);
    sum += next;
  }
  sums.partial[index] += sum;
}

/// A warp for each number of the message.
__global__ void total_groups(const Sums sums) {
  const auto column = static_cast<std::uint32_t>(warp_in_grid());
  if (column >= sums.message_size()) return;
  double sum = 0;
  if (column < sums.columns())
    for_each_in_warp(sums.groups,
                     [&](std::uint32_t group) { sum += sums.partial[group * sums.columns() + column]; });
  sum = warp_sum(sum);
  if (column == sums.columns() + sums.rank) sum = static_cast<double>(*sums.first_failed + 1);
  if (lane() == 0) sums.totals[column] = sum;
}

__device__ void record_fault(const Sums& sums, std::int64_t* fault) {
  if (thread_in_grid() != 0) return;
  for (std::uint32_t rank = 0; rank < sums.ranks && *fault == no_fault; ++rank)
    *fault = static_cast<std::int64_t>(sums.totals[sums.columns() + rank]) - 1;
}

template <class T>
__global__ void sums_to_gradient(const Sums sums, const Geometry<T> geometry, const Stencil<T> stencil,
                                 double factor, T* gradient, std::int64_t* fault) {
  const auto k = static_cast<std::uint32_t>(thread_in_grid());
  if (k < geometry.d)
    gradient[k] = static_cast<T>(slope<double>(factor * sums.totals[k], geometry.length(stencil, k)));
  record_fault(sums, fault);
}

template <class T>
__global__ void sums_to_values(const Sums sums, std::uint32_t count, double factor, T* values,
                               std::int64_t* fault) {
  const auto p = static_cast<std::uint32_t>(thread_in_grid());
  if (p < count) values[p] = p < sums.width ? static_cast<T>(factor * sums.totals[p]) : 0;
  record_fault(sums, fault);
}

}  // namespace

template <class T>
void SumKernels<T>::accumulate(const T* values, std::uint32_t rows, std::size_t first,
                               const T* directions) const {
  launch("the launch of accumulate_terms", accumulate_terms<T>, thread_for_each(sums.groups * sums.columns()),
         stream, sums, geometry, values, rows, first, directions);
}

template <class T>
void SumKernels<T>::total() const {
  launch("the launch of total_groups", total_groups, warp_for_each(sums.message_size()), stream, sums);
}

template <class T>
void SumKernels<T>::write_gradient(const Stencil<T>& stencil, double factor, T* gradient,
                                   std::int64_t* fault) const {
  launch("the launch of sums_to_gradient", sums_to_gradient<T>, thread_for_each(geometry.d), stream, sums,
         geometry, stencil, factor, gradient, fault);
}

template <class T>
void SumKernels<T>::write_values(double factor, T* values, std::int64_t* fault) const {
  launch("the launch of sums_to_values", sums_to_values<T>, thread_for_each(geometry.points()), stream, sums,
         geometry.points(), factor, values, fault);
}

template struct SumKernels<float>;
template struct SumKernels<double>;

}  // namespace vrszd::detail::gpu
