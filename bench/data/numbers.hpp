#pragma once

#include <optional>
#include <string_view>

#include "bench/data/dataset.hpp"

namespace vrszd::bench::data {

/// A finite number as programs write it: "-1.5e3", "+1".
std::optional<double> plain_number(std::string_view text);

/// Whether a table's cell is a number with either decimal mark.
bool is_number(std::string_view cell);

/// Whether a cell is empty or one of the ways to say so: "NA", "?", "#DIV/0!".
bool is_missing(std::string_view cell);

/// Throws the BadValue that says why `cell` cannot be used.
[[noreturn]] void reject_value(std::string_view cell);

/// Reads a table's numbers. "1.234" and "1,234" each mean two things, so the decimal mark comes from the
/// first number that shows it, and the rest of the file is held to that.
class NumberReader {
 public:
  /// With `expect_point`, "1.234" counts as showing a decimal point unless another number has shown a comma.
  NumberReader(DecimalMark mark, bool expect_point) : mark_(mark), expect_point_(expect_point) {}

  /// Takes the decimal mark from `cell` if it shows one and none is known.
  void observe(std::string_view cell);

  /// Nothing if `cell` is text. Throws BadValue if it is a number that is ambiguous or has the other mark.
  std::optional<double> read(std::string_view cell);

  DecimalMark mark() const { return mark_; }

 private:
  DecimalMark mark_;
  bool expect_point_;
};

}  // namespace vrszd::bench::data
