// How <vrszd/lanes.hpp> hands a functor to the CPU back end.
#pragma once

#include <cstddef>
#include <functional>

namespace vrszd::detail {

template <class T>
inline constexpr std::size_t lane_count = 64 / sizeof(T);

template <class T>
struct LaneCall {
  std::size_t component;
  const T* points;  ///< For each of the d variables, its value in every lane
  std::size_t d;
  T* values;  ///< One for each lane
  bool avx2;  ///< Whether those instructions may be used
};

template <class T>
struct LaneSum {
  std::size_t n = 0;
  std::size_t d = 0;
  std::function<void(const LaneCall<T>&)> evaluate;
};

}  // namespace vrszd::detail
