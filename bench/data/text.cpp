#include "bench/data/text.hpp"

#include <algorithm>

namespace vrszd::bench::data {
namespace {

unsigned byte_at(std::string_view text, std::size_t at) {
  return at < text.size() ? static_cast<unsigned char>(text[at]) : 0U;
}

bool is_continuation(unsigned byte) { return (byte & 0xC0U) == 0x80; }

// The length of the multi-byte character at the front, or 0 if it is malformed.
std::size_t sequence_length(std::string_view text) {
  const unsigned lead = byte_at(text, 0);
  if (lead < 0xC2 || lead > 0xF4) return 0;
  const std::size_t length = 2U + (lead >= 0xE0 ? 1U : 0U) + (lead >= 0xF0 ? 1U : 0U);
  unsigned code = lead & (0x7FU >> length);
  for (std::size_t at = 1; at < length; ++at) {
    if (!is_continuation(byte_at(text, at))) return 0;
    code = code << 6U | (byte_at(text, at) & 0x3FU);
  }
  const bool overlong = (length == 3 && code < 0x800) || (length == 4 && code < 0x10000);
  const bool surrogate = code >= 0xD800 && code < 0xE000;
  return overlong || surrogate || code > 0x10FFFF ? 0 : length;
}

void append_utf8(std::string& text, unsigned code) {
  if (code >= 0x800) {
    text += static_cast<char>(0xE0U | code >> 12U);
    text += static_cast<char>(0x80U | (code >> 6U & 0x3FU));
  } else if (code >= 0x80) {
    text += static_cast<char>(0xC0U | code >> 6U);
  }
  text += static_cast<char>(code < 0x80 ? code : 0x80U | (code & 0x3FU));
}

}  // namespace

bool is_utf8(std::string_view text) {
  unsigned all_bits = 0;
  for (const char c : text) all_bits |= static_cast<unsigned char>(c);
  if (all_bits < 0x80) return true;

  while (!text.empty()) {
    const std::size_t length = byte_at(text, 0) < 0x80 ? 1 : sequence_length(text);
    if (length == 0) return false;
    text.remove_prefix(length);
  }
  return true;
}

std::string from_windows_1252(std::string_view text) {
  // Where it differs from Latin-1. The five unassigned bytes keep their value: distinct text stays distinct.
  constexpr std::u16string_view from_0x80 = u"€\x81‚ƒ„…†‡ˆ‰Š‹Œ\x8DŽ\x8F\x90‘’“”•–—˜™š›œ\x9DžŸ";
  static_assert(from_0x80.size() == 32);
  std::string converted;
  for (const char c : text) {
    const unsigned byte = static_cast<unsigned char>(c);
    append_utf8(converted, byte >= 0x80 && byte < 0xA0 ? from_0x80[byte - 0x80] : byte);
  }
  return converted;
}

std::string fold(std::string_view name) {
  std::string folded;
  for (const char c : trim(name)) {
    if (is_blank(c) || c == '_' || c == '-' || c == '#' || c == '\n') continue;
    folded += c >= 'A' && c <= 'Z' ? static_cast<char>(c - 'A' + 'a') : c;
  }
  return folded;
}

std::string printable(std::string_view text) {
  const std::string valid = is_utf8(text) ? std::string(text) : from_windows_1252(text);
  std::string shown;
  for (std::size_t at = 0; at < valid.size(); ++at) {
    const unsigned byte = byte_at(valid, at);
    const bool wide_control = byte == 0xC2 && byte_at(valid, at + 1) < 0xA0;
    if (wide_control) ++at;
    shown += byte < 0x20 || byte == 0x7F || wide_control ? ' ' : valid[at];
  }
  return shown;
}

std::string quote(std::string_view text) {
  constexpr std::size_t longest = 60;
  const std::string shown = printable(text);
  std::size_t length = std::min(shown.size(), longest);
  while (is_continuation(byte_at(shown, length))) ++length;
  return '"' + shown.substr(0, length) + (length < shown.size() ? "...\"" : "\"");
}

std::string counted(std::size_t count, const std::string& noun) {
  return std::to_string(count) + ' ' + noun + (count == 1 ? "" : "s");
}

}  // namespace vrszd::bench::data
