// The stages between a file and its lines: each pulls from the one before, a block at a time.
#pragma once

#include <cstddef>
#include <functional>
#include <span>
#include <string>
#include <string_view>
#include <utility>

namespace vrszd::bench::data {

class Bytes {
 public:
  /// Fills the front of a block and returns the count, which is 0 only at the end.
  using Producer = std::function<std::size_t(std::span<char>)>;

  explicit Bytes(Producer produce) : produce_(std::move(produce)) {}

  /// The bytes at hand: `at_least` or more unless the input ends first.
  std::string_view peek(std::size_t at_least = 1) {
    while (buffer_.size() - taken_ < at_least && !ended_) {
      const std::size_t kept = buffer_.erase(0, std::exchange(taken_, 0)).size();
      buffer_.resize(kept + block_size);
      const std::size_t count = produce_(std::span(buffer_).subspan(kept));
      buffer_.resize(kept + count);
      ended_ = count == 0;
    }
    return std::string_view(buffer_).substr(taken_);
  }

  void skip(std::size_t count) { taken_ += count; }

 private:
  static constexpr std::size_t block_size = 1 << 16;

  Producer produce_;
  std::string buffer_;
  std::size_t taken_ = 0;
  bool ended_ = false;
};

/// Unpacks gzip, bzip2 and xz, known by their first bytes, and appends which it was to `format`.
Bytes decompress(Bytes input, std::string& format);

/// Converts UTF-16, UTF-32 or else a named `encoding` to UTF-8, and appends which it was to `format`.
Bytes transcode(Bytes input, const std::string& encoding, std::string& format);

}  // namespace vrszd::bench::data
