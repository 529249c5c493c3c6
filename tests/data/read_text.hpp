#pragma once

#include <gmock/gmock.h>

#include <cstdio>
#include <memory>
#include <string>
#include <vector>

#include "bench/data/dataset.hpp"

namespace vrszd::bench {

inline Dataset read_text(std::string text, const ReadOptions& options = {}) {
  const std::unique_ptr<std::FILE, int (*)(std::FILE*)> file(fmemopen(text.data(), text.size(), "r"),
                                                             std::fclose);
  return read_dataset(file.get(), "f", options);
}

/// The message that refuses `text`.
inline std::string refusal(const std::string& text, const ReadOptions& options = {}) {
  try {
    read_text(text, options);
  } catch (const InputError& error) {
    return error.what();
  }
  return "accepted";
}

using Rows = std::vector<std::vector<double>>;

/// Each row's features and then its target.
inline Rows rows_of(const Dataset& data) {
  Rows rows(data.rows, std::vector<double>(data.features));
  for (std::size_t i = 0; i < data.rows; ++i) {
    if (data.sparse()) {
      for (auto entry = data.row_starts.at(i); entry < data.row_starts.at(i + 1); ++entry)
        rows[i].at(data.columns.at(entry)) = data.values.at(entry);
    } else {
      for (std::size_t k = 0; k < data.features; ++k) rows[i][k] = data.values.at(i * data.features + k);
    }
    rows[i].push_back(data.targets.at(i));
  }
  return rows;
}

inline void expect_rows(const std::vector<std::string>& texts, const Rows& expected,
                        const ReadOptions& options = {}) {
  for (const std::string& text : texts) {
    SCOPED_TRACE(testing::PrintToString(text));
    try {
      EXPECT_EQ(rows_of(read_text(text, options)), expected);
    } catch (const InputError& error) {
      ADD_FAILURE() << error.what();
    }
  }
}

struct Refused {
  std::string text;
  std::string message;
};

inline void expect_refusals(const std::vector<Refused>& cases, const ReadOptions& options = {}) {
  for (const auto& [text, message] : cases)
    EXPECT_THAT(refusal(text, options), testing::HasSubstr(message)) << text.substr(0, 200);
}

inline std::string repeated(const std::string& text, std::size_t times) {
  std::string whole;
  for (std::size_t k = 0; k < times; ++k) whole += text;
  return whole;
}

}  // namespace vrszd::bench
