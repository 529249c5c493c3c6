#include <iconv.h>

#include <cstdint>
#include <memory>

#include "bench/data/bytes.hpp"
#include "bench/data/fault.hpp"
#include "bench/data/text.hpp"

namespace vrszd::bench::data {
namespace {

// The encoding that the first bytes prove, or nothing.
std::string evident_encoding(std::string_view start) {
  using namespace std::string_view_literals;
  if (start.starts_with("\xFF\xFE\0\0"sv)) return "UTF-32LE";
  if (start.starts_with("\0\0\xFE\xFF"sv)) return "UTF-32BE";
  if (start.starts_with("\xFF\xFE")) return "UTF-16LE";
  if (start.starts_with("\xFE\xFF")) return "UTF-16BE";
  if (start.starts_with(byte_order_mark)) return "UTF-8";
  if (start.size() < 4) return "";
  // Without a mark, UTF-16 shows in the zero half of each Latin letter and digit.
  if (start[0] != 0 && start[1] == 0 && start[2] != 0 && start[3] == 0) return "UTF-16LE";
  if (start[0] == 0 && start[1] != 0 && start[2] == 0 && start[3] != 0) return "UTF-16BE";
  return "";
}

class Converter {
 public:
  Converter(Bytes input, const std::string& encoding)
      : input_(std::move(input)), encoding_(encoding), state_(iconv_open("UTF-8", encoding.c_str())) {
    if (reinterpret_cast<std::intptr_t>(state_) == -1)
      throw Fault("the encoding " + quote(encoding) + " is unknown; iconv --list gives the names");
  }
  Converter(const Converter&) = delete;
  Converter& operator=(const Converter&) = delete;
  ~Converter() { iconv_close(state_); }

  std::size_t fill(std::span<char> block) {
    char* out = block.data();
    std::size_t room = block.size();
    while (room == block.size()) {
      const std::string_view text = input_.peek(longest_character);
      if (text.empty()) break;
      char* in = const_cast<char*>(text.data());
      std::size_t left = text.size();
      iconv(state_, &in, &left, &out, &room);
      // A character that the block's end cuts is whole in the next call; a bad one stops that call too.
      if (left == text.size())
        throw Fault("byte " + std::to_string(offset_ + 1) + " is not valid " + printable(encoding_));
      input_.skip(text.size() - left);
      offset_ += text.size() - left;
    }
    return block.size() - room;
  }

 private:
  static constexpr std::size_t longest_character = 8;

  Bytes input_;
  std::string encoding_;
  iconv_t state_;
  std::size_t offset_ = 0;
};

}  // namespace

Bytes transcode(Bytes input, const std::string& encoding, std::string& format) {
  std::string source = evident_encoding(input.peek(4));
  if (source.empty()) source = encoding;
  if (source.empty() || source == "UTF-8") return input;
  format += ", " + printable(source);
  const auto converter = std::make_shared<Converter>(std::move(input), source);
  return Bytes([converter](std::span<char> block) { return converter->fill(block); });
}

}  // namespace vrszd::bench::data
