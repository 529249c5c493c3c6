#include <bzlib.h>
#include <lzma.h>
#include <zlib.h>

#include <random>

#include "tests/data/read_text.hpp"

namespace vrszd::bench {
namespace {

unsigned char* raw(std::string& text) { return reinterpret_cast<unsigned char*>(text.data()); }

std::string gzip(std::string text) {
  std::string packed(text.size() + 1000, 0);
  z_stream stream{};
  deflateInit2(&stream, 1, Z_DEFLATED, MAX_WBITS + 16, 8, Z_DEFAULT_STRATEGY);
  stream.next_in = raw(text);
  stream.avail_in = static_cast<unsigned>(text.size());
  stream.next_out = raw(packed);
  stream.avail_out = static_cast<unsigned>(packed.size());
  deflate(&stream, Z_FINISH);
  deflateEnd(&stream);
  return packed.substr(0, stream.total_out);
}

std::string bzip2(std::string text) {
  std::string packed(text.size() + 1000, 0);
  auto size = static_cast<unsigned>(packed.size());
  BZ2_bzBuffToBuffCompress(packed.data(), &size, text.data(), static_cast<unsigned>(text.size()), 1, 0, 0);
  return packed.substr(0, size);
}

std::string xz(std::string text) {
  std::string packed(text.size() + 1000, 0);
  std::size_t size = 0;
  lzma_easy_buffer_encode(0, LZMA_CHECK_CRC64, nullptr, raw(text), text.size(), raw(packed), &size,
                          packed.size());
  return packed.substr(0, size);
}

std::string utf16(const std::u16string& text, bool big_endian) {
  std::string bytes;
  for (const char16_t unit : text)
    for (const int shift : {big_endian ? 8 : 0, big_endian ? 0 : 8})
      bytes += static_cast<char>(unit >> shift);
  return bytes;
}

TEST(Stream, CompressedFilesAreReadWholeOrRefused) {
  std::mt19937 random(1);
  std::string text;
  Rows expected;
  for (int i = 0; i < 20'000; ++i) {  // several blocks, also when packed
    const auto value = random();
    text += std::to_string(value) + ',' + std::to_string(i) + "\r\n";
    expected.push_back({static_cast<double>(value), static_cast<double>(i)});
  }
  for (const auto pack : {gzip, bzip2, xz}) {
    const std::string packed = pack(text);
    EXPECT_TRUE(rows_of(read_text(packed)) == expected);
    EXPECT_TRUE(rows_of(read_text(pack(text.substr(0, 999)) + pack(text.substr(999)))) == expected);

    std::string altered = packed;
    altered[altered.size() - 3] ^= 0x55;
    expect_refusals({{packed.substr(0, packed.size() / 2), "truncated"},
                     {packed.substr(0, packed.size() - 1), "truncated"},
                     {altered, "damaged"},
                     {packed + "1,2\n3,4\n5,6\n7,8\n", "damaged"}});
  }
}

TEST(Stream, EncodingsGiveTheSameNames) {
  const std::u16string wide = u"a\tGröße €\r\n1\t2\r\n";
  for (const std::string& text :
       {std::string("\uFEFFa,Größe €\n1,2\n"), utf16(u'\uFEFF' + wide, false), utf16(u'\uFEFF' + wide, true),
        utf16(wide, false), gzip(utf16(wide, true)), std::string("a,Gr\366\337e \200\n1,2\n")}) {
    const Dataset data = read_text(text, {.label = "Größe €"});
    EXPECT_EQ(data.label_column, "Größe €");
    EXPECT_EQ(rows_of(data), (Rows{{1, 2}}));
  }
  EXPECT_EQ(read_text("a,\xE4\xE0\n1,2\n", {.encoding = "CP1251"}).label_column, "да");
  EXPECT_EQ(read_text(xz("T\na;\xE4\n1,5;2\n")).format,
            "CSV, semicolons, header, 1 title row skipped, decimal commas, xz, read as Windows-1252");
  expect_refusals({{"1,2\n", "the encoding \"klingon\" is unknown"}}, {.encoding = "klingon"});
  expect_refusals({{utf16(u"1,2\n", false) + "3", "byte 9 is not valid UTF-16LE"}});
}

TEST(Stream, CharactersAndLineEndsMayStraddleBlocks) {
  std::u16string text = u"\uFEFFa,y\r\n";
  for (int i = 0; i < 40'000; ++i) text += i % 2 == 0 ? u"1,\U0001F600\r\n" : u"22,\U0001F601\r\n";
  expect_refusals({{utf16(text + u"x,\U0001F600", false), "line 40002, column \"a\""}},
                  {.two_classes = true});
}

TEST(Stream, TextFromTheFileIsSafeToPrint) {
  const Dataset data = read_text("a,\"y\n\x1B[2J\"\n1,\xED\xA0\x80\n2,=b\a\n", {.two_classes = true});
  EXPECT_EQ(data.label_column, "y  [2J");
  EXPECT_THAT(data.classes, testing::ElementsAre("=b ", "í\u00A0€"));
  EXPECT_LT(refusal("1,2\n" + repeated("é", 10'000) + ",2\n").size(), 200);
}

TEST(Stream, OtherKindsOfFileAreNamed) {
  expect_refusals({{" \n\n", "the file is empty"},
                   {"PK\3\4rest", "zip archive or a workbook"},
                   {std::string("1,2\n3,4\0\0", 9), "line 2: a zero byte"},
                   {std::string((64U << 20U) + 1, '1'), "longer than the limit of 64 MiB"}});
  EXPECT_THAT(
      [] { read_dataset("/no/such/file"); },
      testing::ThrowsMessage<InputError>(testing::HasSubstr("/no/such/file: cannot open it: No such")));
  EXPECT_THAT([] { read_dataset("/"); }, testing::ThrowsMessage<InputError>(testing::HasSubstr("directory")));
}

}  // namespace
}  // namespace vrszd::bench
