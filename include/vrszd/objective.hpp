// The ways to describe f = (1/n) Σ f_i. Each is asked for values only.
#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <span>
#include <type_traits>
#include <utility>
#include <variant>
#include <vector>

#include <vrszd/linear_model.hpp>

namespace vrszd {

/// One request to a batch callback: set values[k] to component components[k] at point(k).
/// The arrays are valid during the call only.
template <class T>
struct Batch {
  std::size_t d = 0;
  std::span<const std::int64_t> components;
  std::span<const T> points;  ///< size() rows of d numbers
  std::span<T> values;

  std::size_t size() const { return components.size(); }
  std::span<const T> point(std::size_t k) const { return points.subspan(k * d, d); }
};

/// `component(i, x)` returns f_i(x), for i from 0 to n - 1.
template <class Function>
struct FiniteSum {
  std::size_t n = 0;
  std::size_t d = 0;
  Function component;
};

template <class Function>
FiniteSum<Function> finite_sum(std::size_t n, std::size_t d, Function component) {
  return {n, d, std::move(component)};
}

/// `evaluate(batch)` fills in many values at once.
template <class Callback>
struct BatchedSum {
  std::size_t n = 0;
  std::size_t d = 0;
  Callback evaluate;
  std::size_t max_points = 0;  ///< The most points in one batch; 0 leaves the choice to the solver.
};

template <class Callback>
BatchedSum<Callback> batched_sum(std::size_t n, std::size_t d, Callback evaluate,
                                 std::size_t max_points = 0) {
  return {n, d, std::move(evaluate), max_points};
}

/// Any of the three kinds of objective, over points of type T.
template <class T>
class Objective {
 public:
  using Plain = FiniteSum<std::function<double(std::size_t, std::span<const T>)>>;
  using Batched = BatchedSum<std::function<void(const Batch<T>&)>>;
  using Kind = std::variant<Plain, Batched, LinearModel<T>>;

  template <class Function>
  Objective(FiniteSum<Function> f) : kind_(Plain{f.n, f.d, read_only(std::move(f.component))}) {}

  template <class Callback>
  Objective(BatchedSum<Callback> f) : kind_(Batched{f.n, f.d, std::move(f.evaluate), f.max_points}) {}

  Objective(LinearModel<T> f) : kind_(f) {}

  const Kind& kind() const { return kind_; }
  std::size_t n() const { return shape().first; }
  std::size_t d() const { return shape().second; }

 private:
  // A function that wants a vector or a writable span gets a copy of its own.
  template <class Function>
  static auto read_only(Function f) {
    if constexpr (std::is_invocable_v<Function&, std::size_t, std::span<const T>>) {
      return f;
    } else {
      return [f = std::move(f)](std::size_t i, std::span<const T> x) mutable {
        std::vector<T> copy(x.begin(), x.end());
        return f(i, copy);
      };
    }
  }

  std::pair<std::size_t, std::size_t> shape() const {
    if (const auto* plain = std::get_if<Plain>(&kind_)) return {plain->n, plain->d};
    if (const auto* batched = std::get_if<Batched>(&kind_)) return {batched->n, batched->d};
    return std::visit([](const auto& a) { return std::pair{a.rows, a.columns}; },
                      std::get<LinearModel<T>>(kind_).features);
  }

  Kind kind_;
};

}  // namespace vrszd
