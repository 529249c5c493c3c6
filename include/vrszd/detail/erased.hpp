// How the user's function reaches the CPU back end, which is compiled without knowing its type.
#pragma once

#include <atomic>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <span>
#include <type_traits>
#include <utility>
#include <vector>

namespace vrszd::detail {

template <class Request>
struct Erased {
  std::function<void(const Request&)> evaluate;  ///< Empty if the user's function was
};

/// One component at `point`, with each variable k from `first` to `last` moved to moved[k] in turn.
template <class T>
struct PlainCalls {
  std::size_t component;
  std::span<T> point;
  const T* moved;
  std::size_t first, last;
  double* values;  ///< From the one for `first` on
  std::int64_t& begun;
  const std::atomic<bool>& interrupt;  ///< Ends the calls early
};

template <class T>
inline constexpr std::size_t lane_count = 64 / sizeof(T);

/// One component at a vector of points.
template <class T>
struct LaneCall {
  std::size_t component;
  const T* points;  ///< For each of the d variables, its value in every lane
  std::size_t d;
  std::size_t count;  ///< The lanes that matter
  T* values;
  bool avx2;  ///< Whether those instructions may be used
};

template <class T, class Function>
double call_plainly(Function& f, std::size_t i, std::span<const T> x) {
  if constexpr (std::is_invocable_v<Function&, std::size_t, std::span<const T>>) {
    return f(i, x);
  } else {  // A function that wants a vector or a writable span gets a copy of its own
    std::vector<T> copy(x.begin(), x.end());
    return f(i, copy);
  }
}

template <class T, class Function>
auto erase_function(Function f) {
  if constexpr (requires(const LaneCall<T>& call) { f.evaluate_lanes(call); }) {
    return Erased<LaneCall<T>>{[f = std::move(f)](const LaneCall<T>& call) { f.evaluate_lanes(call); }};
  } else {
    if constexpr (std::is_pointer_v<Function> || requires { f.target_type(); })
      if (!f) return Erased<PlainCalls<T>>{};
    // With the loop on this side a cheap function is inlined into it, as it would be in the user's own.
    return Erased<PlainCalls<T>>{[f = std::move(f)](const PlainCalls<T>& request) mutable {
      const PlainCalls<T> calls = request;
      for (std::size_t k = calls.first; k < calls.last && !calls.interrupt.load(std::memory_order_relaxed);
           ++k) {
        ++calls.begun;
        const T usual = std::exchange(calls.point[k], T{calls.moved[k]});
        calls.values[k - calls.first] = call_plainly<T>(f, calls.component, calls.point);
        calls.point[k] = usual;
      }
    }};
  }
}

}  // namespace vrszd::detail
