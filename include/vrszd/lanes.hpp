// Lets a functor that is generic in its number type evaluate one component at many points in one call.
#pragma once

#include <cmath>
#include <cstddef>
#include <cstdint>
#include <type_traits>
#include <utility>

#include <vrszd/detail/erased.hpp>
#include <vrszd/detail/portable.hpp>
#include <vrszd/objective.hpp>

namespace vrszd {

/// A number at several points at once. It has arithmetic and the usual functions, which must be called
/// without `std::`, but no comparisons: one branch cannot serve all the points.
template <class T, std::size_t count>
class Lanes {
 public:
  static constexpr std::size_t size = count;

  Lanes() = default;
  Lanes& operator=(const Lanes&) = default;

  // Being the class's own, it keeps Lanes out of argument registers, which differ with and without AVX.
  Lanes(const Lanes& other) { *this = other; }  // NOLINT(modernize-use-equals-default)

  template <class Number, std::enable_if_t<std::is_arithmetic_v<Number>, int> = 0>
  Lanes(Number value) {
    for (Part& part : parts_) {
#ifdef __clang__
      part = static_cast<T>(value) - Part{};
#else  // GCC would build that lane by lane, since AVX is not yet on when it reads this
      part[0] = static_cast<T>(value);
      part = __builtin_shuffle(part, Picks{});
#endif
    }
  }

  static Lanes load(const T* from) {
    Lanes lanes;
    for (std::size_t p = 0; p < parts; ++p) lanes.parts_[p] = reinterpret_cast<const Part*>(from)[p];
    return lanes;
  }

  void store(T* to) const {
    for (std::size_t p = 0; p < parts; ++p) reinterpret_cast<Part*>(to)[p] = parts_[p];
  }

  Lanes& operator+=(const Lanes& other) {
    for (std::size_t p = 0; p < parts; ++p) parts_[p] += other.parts_[p];
    return *this;
  }
  Lanes& operator-=(const Lanes& other) {
    for (std::size_t p = 0; p < parts; ++p) parts_[p] -= other.parts_[p];
    return *this;
  }
  Lanes& operator*=(const Lanes& other) {
    for (std::size_t p = 0; p < parts; ++p) parts_[p] *= other.parts_[p];
    return *this;
  }
  Lanes& operator/=(const Lanes& other) {
    for (std::size_t p = 0; p < parts; ++p) parts_[p] /= other.parts_[p];
    return *this;
  }

  friend Lanes operator+(Lanes a, const Lanes& b) { return a += b; }
  friend Lanes operator-(Lanes a, const Lanes& b) { return a -= b; }
  friend Lanes operator*(Lanes a, const Lanes& b) { return a *= b; }
  friend Lanes operator/(Lanes a, const Lanes& b) { return a /= b; }
  friend Lanes operator-(const Lanes& a) { return a * -1; }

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
    return each_lane([](T x, T y) { return y < x || std::isnan(x) ? y : x; }, a, b);
  }
  friend Lanes fmax(const Lanes& a, const Lanes& b) { return -fmin(-a, -b); }
  // clang-format on

 private:
  // NOLINTBEGIN(modernize-use-using): an alias would lose the attributes
  typedef T Part __attribute__((vector_size(32), aligned(alignof(T)), may_alias));
  typedef std::conditional_t<sizeof(T) == 4, std::int32_t, std::int64_t> Picks
      __attribute__((vector_size(32)));
  // NOLINTEND(modernize-use-using)
  static constexpr std::size_t parts = count * sizeof(T) / 32;

  Part parts_[parts]{};
};

/// What the functor sees as x.
template <class T, std::size_t count>
class LanePoint {
 public:
  using value_type = Lanes<T, count>;

  LanePoint(const T* entries, std::size_t d) : entries_(entries), d_(d) {}

  value_type operator[](std::size_t k) const {
    return value_type::load(entries_ + k * detail::lane_count<T>);
  }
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
  void evaluate_lanes([[maybe_unused]] const detail::LaneCall<T>& call) const {
#ifndef __CUDA_ARCH__  // The pass for the device never runs this, and would refuse the vectors
    if (2 * call.count <= detail::lane_count<T>) {
      call.avx2 ? with_avx2<detail::lane_count<T> / 2>(call) : plainly<detail::lane_count<T> / 2>(call);
    } else {
      call.avx2 ? with_avx2<detail::lane_count<T>>(call) : plainly<detail::lane_count<T>>(call);
    }
#endif
  }

 private:
  template <std::size_t count, class T>
  void plainly(const detail::LaneCall<T>& call) const {
    Lanes<T, count>(f_(call.component, LanePoint<T, count>(call.points, call.d))).store(call.values);
  }

  // The functor is inlined here, so it gets wide vectors whatever the flags of the program.
  template <std::size_t count, class T>
#ifdef __x86_64__
  __attribute__((flatten, target("avx2,fma")))
#endif
  void
  with_avx2(const detail::LaneCall<T>& call) const {
    plainly<count>(call);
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
