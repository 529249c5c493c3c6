#include "bench/data/numbers.hpp"

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <cstdlib>
#include <string>

#include "bench/data/fault.hpp"
#include "bench/data/text.hpp"

namespace vrszd::bench::data {
namespace {

bool take_prefix(std::string_view& text, std::string_view prefix) {
  if (!text.starts_with(prefix)) return false;
  text.remove_prefix(prefix.size());
  return true;
}

std::string_view take_digits(std::string_view& text) {
  const std::string_view digits(text.begin(), std::ranges::find_if_not(text, is_digit));
  text.remove_prefix(digits.size());
  return digits;
}

bool take_thousands_mark(std::string_view& text, DecimalMark decimal) {
  return take_prefix(text, decimal == DecimalMark::point ? "," : ".") || take_prefix(text, no_break_space) ||
         take_prefix(text, "\u202F") || take_prefix(text, "\u2009") || take_prefix(text, "'") ||
         take_prefix(text, "\u2019");
}

// Respells a number as people write it, "−1.234,5", for plain_number.
std::optional<double> local_number(std::string_view text, DecimalMark decimal) {
  std::string plain;
  if (take_prefix(text, "-") || take_prefix(text, "\u2212")) {
    plain += '-';
  } else {
    take_prefix(text, "+");
  }
  const std::string_view leading = take_digits(text);
  plain += leading;
  const bool may_group = !leading.empty() && leading.size() <= 3 && leading.front() != '0';
  bool grouped = false;
  while (may_group && take_thousands_mark(text, decimal)) {
    const std::string_view group = take_digits(text);
    if (group.size() != 3) return std::nullopt;
    plain += group;
    grouped = true;
  }
  if (take_prefix(text, decimal == DecimalMark::point ? "." : ",")) {
    const std::string_view fraction = take_digits(text);
    if (fraction.empty() && decimal == DecimalMark::comma) return std::nullopt;
    plain.append(".").append(fraction);
  }
  const bool exponent = !grouped && (text.starts_with('e') || text.starts_with('E'));
  return text.empty() || exponent ? plain_number(plain.append(text)) : std::nullopt;
}

std::optional<double> cell_value(std::string_view cell, DecimalMark decimal) {
  if (decimal == DecimalMark::point || cell.find('.') == std::string_view::npos)
    if (const auto value = plain_number(cell)) return value;
  if (cell == "True" || cell == "TRUE" || cell == "true") return 1;
  if (cell == "False" || cell == "FALSE" || cell == "false") return 0;
  return local_number(cell, decimal);
}

}  // namespace

std::optional<double> plain_number(std::string_view text) {
  if (!text.starts_with("+-")) take_prefix(text, "+");
  double value = 0;
  const auto [stop, error] = std::from_chars(text.data(), text.data() + text.size(), value);
  if (error == std::errc::invalid_argument || stop != text.data() + text.size()) return std::nullopt;
  // from_chars does not tell underflow, which is harmless, from overflow.
  if (error == std::errc::result_out_of_range) value = std::strtod(std::string(text).c_str(), nullptr);
  return std::isfinite(value) ? std::optional(value) : std::nullopt;
}

bool is_number(std::string_view cell) {
  return cell_value(cell, DecimalMark::point) || cell_value(cell, DecimalMark::comma);
}

bool is_missing(std::string_view cell) {
  constexpr std::array<std::string_view, 8> words{"na", "n/a", "nan", "null", "?", ".", "<na>", "\\n"};
  const bool spreadsheet_error = cell.starts_with('#') && (cell.ends_with('!') || cell.ends_with('?'));
  return cell.empty() || spreadsheet_error || std::ranges::find(words, fold(cell)) != words.end();
}

void reject_value(std::string_view cell) {
  if (cell.empty()) throw BadValue("the value is missing");
  if (is_missing(cell)) throw BadValue(quote(cell) + " is not a number: the value is missing");
  double value = 0;
  const bool infinite = std::from_chars(cell.begin(), cell.end(), value).ptr == cell.end();
  throw BadValue(quote(cell) + (infinite ? " is not a finite number" : " is not a number"));
}

void NumberReader::observe(std::string_view cell) {
  if (mark_ != DecimalMark::detect || cell.find_first_of(".,") == std::string_view::npos) return;
  const bool point = cell_value(cell, DecimalMark::point).has_value();
  const bool comma = cell_value(cell, DecimalMark::comma).has_value();
  if (point != comma) mark_ = point ? DecimalMark::point : DecimalMark::comma;
}

std::optional<double> NumberReader::read(std::string_view cell) {
  observe(cell);
  if (mark_ == DecimalMark::detect) {
    const auto value = cell_value(cell, DecimalMark::point);
    if (value == cell_value(cell, DecimalMark::comma)) return value;
    if (!expect_point_ || !plain_number(cell))
      throw BadValue(quote(cell) +
                     " may hold a decimal mark or a thousands mark; pass --decimal point or --decimal comma");
    mark_ = DecimalMark::point;
  }
  const auto value = cell_value(cell, mark_);
  if (!value && is_number(cell))
    throw BadValue(quote(cell) + " does not fit the decimal " +
                   (mark_ == DecimalMark::point ? "point" : "comma") + " that this file is read with");
  return value;
}

}  // namespace vrszd::bench::data
