#pragma once

#include <algorithm>
#include <cctype>
#include <string>
#include <string_view>

#include "tests/simulator/fault.hpp"

namespace simulator::ptx {

/// Splits PTX into words and single punctuation marks. Dots stay inside words, as in `ld.global.f32`.
class Tokens {
 public:
  explicit Tokens(std::string_view text) : rest_(text) { advance(); }

  bool done() const { return current_.empty(); }
  std::string_view peek() const { return current_; }

  std::string take() {
    if (done()) throw Fault("the PTX ends early");
    std::string token(current_);
    advance();
    return token;
  }

  bool accept(std::string_view token) {
    if (current_ != token) return false;
    advance();
    return true;
  }

  void expect(std::string_view token) {
    if (!accept(token))
      throw Fault("expected '" + std::string(token) + "' in PTX before '" + std::string(current_) +
                  std::string(rest_.substr(0, 60)) + "'");
  }

  void skip_line() {
    drop(rest_.find('\n'));
    advance();
  }

 private:
  static bool in_word(char c) {
    return std::isalnum(static_cast<unsigned char>(c)) != 0 ||
           std::string_view("_$%.-").find(c) != std::string_view::npos;
  }

  void drop(std::size_t count) { rest_.remove_prefix(std::min(count, rest_.size())); }

  void advance() {
    for (drop(rest_.find_first_not_of(" \t\r\n")); rest_.starts_with("//");) {
      drop(rest_.find('\n'));
      drop(rest_.find_first_not_of(" \t\r\n"));
    }
    const std::size_t word = std::ranges::find_if_not(rest_, in_word) - rest_.begin();
    current_ = rest_.substr(0, std::max<std::size_t>(word, 1));
    drop(current_.size());
  }

  std::string_view rest_, current_;
};

}  // namespace simulator::ptx
