// Messages for users.
#pragma once

#include <charconv>
#include <string>
#include <string_view>
#include <type_traits>

#include <vrszd/error.hpp>

namespace vrszd::detail {

/// Joins strings and numbers. A number takes its shortest exact form, whatever the locale.
template <class... Parts>
std::string text(const Parts&... parts) {
  std::string joined;
  const auto append = [&joined](const auto& part) {
    if constexpr (std::is_arithmetic_v<std::remove_cvref_t<decltype(part)>>) {
      char digits[32];
      joined.append(digits, std::to_chars(digits, digits + sizeof digits, part).ptr);
    } else {
      joined += std::string_view(part);
    }
  };
  (append(parts), ...);
  return joined;
}

/// Throws "<field> is <value>, but <rule>" unless the rule holds.
template <class Value, class... Rule>
void require(bool holds, std::string_view field, const Value& value, const Rule&... rule) {
  if (!holds) throw InvalidArgument(text(field, " is ", value, ", but ", rule...));
}

}  // namespace vrszd::detail
