#pragma once

#include <cstddef>
#include <string>
#include <string_view>

namespace vrszd::bench::data {

inline constexpr std::string_view byte_order_mark = "\xEF\xBB\xBF";
inline constexpr std::string_view no_break_space = "\xC2\xA0";

constexpr bool is_digit(char c) { return c >= '0' && c <= '9'; }
constexpr bool is_blank(char c) { return c == ' ' || c == '\t'; }

/// Without the spaces, tabs and no-break spaces at either end.
constexpr std::string_view trim(std::string_view text) {
  while (!text.empty() && (is_blank(text.front()) || text.starts_with(no_break_space)))
    text.remove_prefix(is_blank(text.front()) ? 1 : no_break_space.size());
  while (!text.empty() && (is_blank(text.back()) || text.ends_with(no_break_space)))
    text.remove_suffix(is_blank(text.back()) ? 1 : no_break_space.size());
  return text;
}

bool is_utf8(std::string_view text);
std::string from_windows_1252(std::string_view text);

/// Lower case and without spaces, -, _ and #: "Radius Mean" matches "radius_mean".
std::string fold(std::string_view name);

/// Valid UTF-8 with no control characters, so safe for a terminal and for JSON.
std::string printable(std::string_view text);

/// Printable, cut to a length that suits a message, and in double quotes.
std::string quote(std::string_view text);

/// "1 cell", "2 cells".
std::string counted(std::size_t count, const std::string& noun);

}  // namespace vrszd::bench::data
