#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <ranges>
#include <span>
#include <type_traits>
#include <vector>

#include <vrszd/objective.hpp>
#include <vrszd/options.hpp>
#include <vrszd/prox.hpp>
#include <vrszd/summary.hpp>

namespace vrszd {

/// Minimises f + h on the CPU, from `x` and into `x`.
///
/// Bad input throws InvalidArgument and leaves `x` alone. After a failure `x` is the last good point.
/// An exception from the user's code reaches the caller, with the progress so far in `x`.
Summary minimize(const Objective<double>& f, const Regularizer& h, std::span<double> x,
                 const Options& options = {});
Summary minimize(const Objective<float>& f, const Regularizer& h, std::span<float> x,
                 const Options& options = {});

namespace detail {
template <class Vector>
using Element = std::remove_reference_t<decltype(*std::data(std::declval<Vector&>()))>;

template <class T>
concept Real = std::is_same_v<T, double> || std::is_same_v<T, float>;

template <class Vector>
concept HostVector = Real<Element<Vector>>;
}  // namespace detail

/// The type of x's elements sets the precision.
template <class F, detail::HostVector Vector>
Summary minimize(const F& f, const Regularizer& h, Vector&& x, const Options& options = {}) {
  using T = detail::Element<Vector>;
  const Objective<T>& objective = f;
  return minimize(objective, h, std::span<T>(x), options);
}

template <class F, detail::HostVector Vector>
Summary minimize(const F& f, Vector&& x, const Options& options = {}) {
  return minimize(f, prox::Zero{}, x, options);
}

/// One of many independent solves: a point of a grid, a seed or a start.
template <class T>
struct Solve {
  std::vector<T> x;
  Options options{};
};

/// Runs independent solves of one problem side by side. Each gives the bits that `minimize` would give.
/// `threads` is as in Options, and replaces the solves' own.
std::vector<Summary> minimize_many(const Objective<double>& f, const Regularizer& h,
                                   std::span<Solve<double>> solves, int threads = 0);
std::vector<Summary> minimize_many(const Objective<float>& f, const Regularizer& h,
                                   std::span<Solve<float>> solves, int threads = 0);

/// The evaluations in one outer iteration of `options.method`, which must not be `automatic`.
std::int64_t outer_cost(const Options& options, std::size_t n, std::size_t d);

/// Whether this processor can run the instruction set.
bool supported(InstructionSet set);

}  // namespace vrszd
