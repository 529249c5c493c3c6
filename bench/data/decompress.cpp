#include <bzlib.h>
#include <lzma.h>
#include <zlib.h>

#include <array>
#include <memory>
#include <new>

#include "bench/data/bytes.hpp"
#include "bench/data/fault.hpp"

namespace vrszd::bench::data {
namespace {

using namespace std::string_view_literals;

enum class Progress { going, finished, damaged };

Progress progress_of(int code, int going, int finished) {
  if (code == going) return Progress::going;
  return code == finished ? Progress::finished : Progress::damaged;
}

// The three libraries name their streams' fields alike, so one loop drives them all.
struct Gzip {
  static constexpr const char* name = "gzip";
  z_stream stream{};
  bool open() { return inflateInit2(&stream, MAX_WBITS + 16) == Z_OK; }  // + 16: the gzip wrapper
  Progress run() { return progress_of(inflate(&stream, Z_NO_FLUSH), Z_OK, Z_STREAM_END); }
  ~Gzip() { inflateEnd(&stream); }
};

struct Bzip2 {
  static constexpr const char* name = "bzip2";
  bz_stream stream{};
  bool open() { return BZ2_bzDecompressInit(&stream, 0, 0) == BZ_OK; }
  Progress run() { return progress_of(BZ2_bzDecompress(&stream), BZ_OK, BZ_STREAM_END); }
  ~Bzip2() { BZ2_bzDecompressEnd(&stream); }
};

struct Xz {
  static constexpr const char* name = "xz";
  lzma_stream stream{};
  bool open() { return lzma_stream_decoder(&stream, 1U << 30U, 0) == LZMA_OK; }  // xz -9 needs 65 MiB
  Progress run() { return progress_of(lzma_code(&stream, LZMA_RUN), LZMA_OK, LZMA_STREAM_END); }
  ~Xz() { lzma_end(&stream); }
};

template <class Codec>
class Unpacker {
 public:
  explicit Unpacker(Bytes input) : input_(std::move(input)) {}

  std::size_t fill(std::span<char> block) {
    while (codec_ || open_member()) {
      const std::string_view packed = input_.peek();
      auto& stream = codec_->stream;
      stream.next_in = reinterpret_cast<decltype(stream.next_in)>(const_cast<char*>(packed.data()));
      stream.avail_in = static_cast<unsigned>(packed.size());
      stream.next_out = reinterpret_cast<decltype(stream.next_out)>(block.data());
      stream.avail_out = static_cast<unsigned>(block.size());

      const Progress progress = codec_->run();
      input_.skip(packed.size() - stream.avail_in);
      const std::size_t count = block.size() - stream.avail_out;
      if (progress == Progress::finished) {
        codec_.reset();
      } else if (packed.empty() && count == 0) {
        throw Fault(std::string("the ") + Codec::name + " data ends early: the file is truncated");
      } else if (progress == Progress::damaged) {
        throw Fault(std::string("the ") + Codec::name + " data is damaged");
      }
      if (count > 0) return count;
    }
    return 0;
  }

 private:
  // cat and the parallel compressors put several members in one file, which zeros may pad.
  bool open_member() {
    while (input_.peek().starts_with('\0')) input_.skip(1);
    if (input_.peek().empty()) return false;
    codec_ = std::make_unique<Codec>();
    if (!codec_->open()) throw std::bad_alloc();
    return true;
  }

  Bytes input_;
  std::unique_ptr<Codec> codec_;
};

template <class Codec>
Bytes unpack(Bytes input, std::string& format) {
  format += std::string(", ") + Codec::name;
  const auto unpacker = std::make_shared<Unpacker<Codec>>(std::move(input));
  return Bytes([unpacker](std::span<char> block) { return unpacker->fill(block); });
}

constexpr std::array<std::pair<std::string_view, const char*>, 5> foreign_formats{{
    {"PK\3\4", "a zip archive or a workbook; unpack it or save it as CSV"},
    {"\xD0\xCF\x11\xE0", "an Excel workbook; save it as CSV"},
    {"\x28\xB5\x2F\xFD", "compressed with zstd; pipe it through zstdcat and give - as the file"},
    {"PAR1\x15", "a Parquet file; save it as CSV"},
    {"\x93NUMPY", "a NumPy array; save it with numpy.savetxt"},
}};

}  // namespace

Bytes decompress(Bytes input, std::string& format) {
  const std::string_view start = input.peek(8);
  if (start.starts_with("\x1F\x8B")) return unpack<Gzip>(std::move(input), format);
  if (start.starts_with("BZh")) return unpack<Bzip2>(std::move(input), format);
  if (start.starts_with("\3757zXZ\0"sv)) return unpack<Xz>(std::move(input), format);
  for (const auto& [signature, advice] : foreign_formats)
    if (start.starts_with(signature)) throw Fault(std::string("this is ") + advice);
  return input;
}

}  // namespace vrszd::bench::data
