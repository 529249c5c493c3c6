// Lets a functor that is generic in its number type evaluate one component at many points in one call.
#pragma once

#include <cmath>
#include <cstddef>
#include <cstring>
#include <type_traits>
#include <utility>

#include <vrszd/detail/portable.hpp>
#include <vrszd/objective.hpp>

namespace vrszd {

/// A number at several points at once. It has arithmetic and the usual functions, which must be called
/// without `std::`, but no comparisons: one branch cannot serve all the points.
template <class T>
class Lanes {
 public:
  static constexpr std::size_t size = detail::lane_count<T>;

  Lanes() = default;

  template <class Number, std::enable_if_t<std::is_arithmetic_v<Number>, int> = 0>
  Lanes(Number value) : low_(static_cast<T>(value) - Half{}), high_(low_) {}

  static Lanes load(const T* from) {
    Lanes lanes;
    std::memcpy(&lanes.low_, from, sizeof(Half));
    std::memcpy(&lanes.high_, from + size / 2, sizeof(Half));
    return lanes;
  }

  void store(T* to) const {
    std::memcpy(to, &low_, sizeof(Half));
    std::memcpy(to + size / 2, &high_, sizeof(Half));
  }

  friend Lanes operator+(const Lanes& a, const Lanes& b) { return {a.low_ + b.low_, a.high_ + b.high_}; }
  friend Lanes operator-(const Lanes& a, const Lanes& b) { return {a.low_ - b.low_, a.high_ - b.high_}; }
  friend Lanes operator*(const Lanes& a, const Lanes& b) { return {a.low_ * b.low_, a.high_ * b.high_}; }
  friend Lanes operator/(const Lanes& a, const Lanes& b) { return {a.low_ / b.low_, a.high_ / b.high_}; }
  friend Lanes operator-(const Lanes& a) { return {-a.low_, -a.high_}; }
  Lanes& operator+=(const Lanes& other) { return *this = *this + other; }
  Lanes& operator-=(const Lanes& other) { return *this = *this - other; }
  Lanes& operator*=(const Lanes& other) { return *this = *this * other; }
  Lanes& operator/=(const Lanes& other) { return *this = *this / other; }

  /// Applies a function of scalars to each lane, for whatever is not listed here.
  template <class Function>
  friend Lanes each_lane(const Function& f, const Lanes& a) {
    return each_lane([&f](T x, T /*unused*/) { return f(x); }, a, a);
  }

  template <class Function>
  friend Lanes each_lane(const Function& f, const Lanes& a, const Lanes& b) {
    T x[size];
    T y[size];
    a.store(x);
    b.store(y);
    for (std::size_t lane = 0; lane < size; ++lane) x[lane] = f(x[lane], y[lane]);
    return load(x);
  }

  // clang-format off
  friend Lanes abs(const Lanes& a) { return each_lane([](T x) { return std::abs(x); }, a); }
  friend Lanes fabs(const Lanes& a) { return abs(a); }
  friend Lanes sqrt(const Lanes& a) { return each_lane([](T x) { return std::sqrt(x); }, a); }
  friend Lanes exp(const Lanes& a) { return each_lane([](T x) { return std::exp(x); }, a); }
  friend Lanes log(const Lanes& a) { return each_lane([](T x) { return std::log(x); }, a); }
  friend Lanes log1p(const Lanes& a) { return each_lane([](T x) { return std::log1p(x); }, a); }
  friend Lanes sin(const Lanes& a) { return each_lane([](T x) { return std::sin(x); }, a); }
  friend Lanes cos(const Lanes& a) { return each_lane([](T x) { return std::cos(x); }, a); }
  friend Lanes tanh(const Lanes& a) { return each_lane([](T x) { return std::tanh(x); }, a); }
  friend Lanes pow(const Lanes& a, const Lanes& b) {
    return each_lane([](T x, T y) { return std::pow(x, y); }, a, b);
  }
  friend Lanes fmin(const Lanes& a, const Lanes& b) {
    return each_lane([](T x, T y) { return y < x || x != x ? y : x; }, a, b);
  }
  friend Lanes fmax(const Lanes& a, const Lanes& b) { return -fmin(-a, -b); }
  // clang-format on

 private:
  // With two vectors in the class it is passed in memory, so code built with and without AVX can share it.
  // NOLINTNEXTLINE(modernize-use-using): only a typedef can lower the alignment
  typedef T Half __attribute__((vector_size(size * sizeof(T) / 2), aligned(16)));

  Lanes(const Half& low, const Half& high) : low_(low), high_(high) {}

  Half low_{}, high_{};
};

/// What the functor sees as x.
template <class T>
class LanePoint {
 public:
  using value_type = Lanes<T>;

  LanePoint(const T* entries, std::size_t d) : entries_(entries), d_(d) {}

  Lanes<T> operator[](std::size_t k) const { return Lanes<T>::load(entries_ + k * Lanes<T>::size); }
  std::size_t size() const { return d_; }

 private:
  const T* entries_;
  std::size_t d_;
};

template <class Function>
class InLanes {
 public:
  explicit InLanes(Function f) : f_(std::move(f)) {}

  /// One point, as a GPU thread asks for it.
  template <class Point>
  VRSZD_INLINE auto operator()(std::size_t i, const Point& x) const {
    return f_(i, x);
  }

  template <class T>
  void evaluate_lanes(const detail::LaneCall<T>& call) const {
    call.avx2 ? with_avx2(call) : plainly(call);
  }

 private:
  template <class T>
  __attribute__((flatten)) void plainly(const detail::LaneCall<T>& call) const {
    Lanes<T>(f_(call.component, LanePoint<T>(call.points, call.d))).store(call.values);
  }

  // The functor is inlined here, so it gets wide vectors whatever the flags of the program.
  template <class T>
#ifdef __x86_64__
  __attribute__((flatten, target("avx2,fma")))
#endif
  void
  with_avx2(const detail::LaneCall<T>& call) const {
    Lanes<T>(f_(call.component, LanePoint<T>(call.points, call.d))).store(call.values);
  }

  Function f_;
};

/// Marks a functor for `finite_sum` whose `f(i, x)` computes in the `value_type` of any x that has `[]` and
/// `size()`. The CPU back end then calls it with Lanes, and the CUDA back end as it would any functor.
template <class Function>
InLanes<Function> in_lanes(Function f) {
  return InLanes<Function>(std::move(f));
}

}  // namespace vrszd
