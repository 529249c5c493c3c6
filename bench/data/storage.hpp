#pragma once

#include <algorithm>
#include <cstddef>
#include <deque>
#include <string_view>
#include <vector>

namespace vrszd::bench::data {

/// A queue for an unknown number of values. A growing vector briefly holds its data twice; this never does,
/// because it grows by blocks and gives each back to the system as it is emptied.
template <class T>
class Pile {
 public:
  void push(T value) {
    if (blocks_.empty() || blocks_.back().size() == blocks_.back().capacity())
      blocks_.emplace_back().reserve(std::clamp<std::size_t>(size_, 1024, largest_block));
    blocks_.back().push_back(value);
    ++size_;
  }

  /// Removes the oldest value.
  T pop() {
    const T value = blocks_.front()[popped_++];
    if (popped_ == blocks_.front().size()) {
      blocks_.pop_front();
      popped_ = 0;
    }
    --size_;
    return value;
  }

  /// Removes all values.
  std::vector<T> take() {
    std::vector<T> values;
    values.reserve(size_);
    while (size_ > 0) values.push_back(pop());
    return values;
  }

  std::size_t size() const { return size_; }

 private:
  // glibc maps an allocation of 32 MiB by itself, and so unmaps it when it is freed.
  static constexpr std::size_t largest_block = (std::size_t{32} << 20U) / sizeof(T);

  std::deque<std::vector<T>> blocks_;
  std::size_t size_ = 0;
  std::size_t popped_ = 0;  // from the first block
};

/// Refuses data that cannot fit, before the system would kill the process for it.
class MemoryLimit {
 public:
  /// 0 takes the least of the machine's memory, the container's and the address-space limit.
  explicit MemoryLimit(std::size_t bytes);

  void require(double bytes, std::string_view purpose) const;

 private:
  double bytes_;
};

}  // namespace vrszd::bench::data
