#include <algorithm>
#include <charconv>
#include <cstdint>
#include <limits>
#include <vector>

#include "bench/data/fault.hpp"
#include "bench/data/formats.hpp"
#include "bench/data/labels.hpp"
#include "bench/data/numbers.hpp"
#include "bench/data/storage.hpp"
#include "bench/data/text.hpp"

namespace vrszd::bench::data {
namespace {

constexpr std::int32_t max_feature_index = 100'000'000;

std::string_view without_comment(std::string_view line) { return trim(line.substr(0, line.find('#'))); }

// Removes the first word from `text`. It is empty when none is left.
std::string_view take_word(std::string_view& text) {
  const auto* const start = std::ranges::find_if_not(text, is_blank);
  const auto* const stop = std::find_if(start, text.end(), is_blank);
  text = {stop, text.end()};
  return {start, stop};
}

bool is_index(std::string_view text) { return !text.empty() && std::ranges::all_of(text, is_digit); }

struct Entry {
  std::int32_t index;
  double value;
};

Entry parse_entry(std::string_view word) {
  const std::size_t colon = word.find(':');
  const std::string_view index = word.substr(0, colon);
  if (colon == std::string_view::npos || !is_index(index))
    throw BadValue(quote(word) + " is not index:value with a whole index of 0 or more");

  Entry entry{std::numeric_limits<std::int32_t>::max(), 0};  // which an overflow leaves in place
  std::from_chars(index.begin(), index.end(), entry.index);
  if (entry.index > max_feature_index)
    throw BadValue("the feature index " + quote(index) + " is above the limit of " +
                   std::to_string(max_feature_index));
  const auto value = plain_number(word.substr(colon + 1));
  if (!value) reject_value(word.substr(colon + 1));
  entry.value = *value;
  return entry;
}

class LibsvmReader {
 public:
  explicit LibsvmReader(const ReadOptions& options)
      : standardize_(options.standardize), memory_(options.memory_limit), labels_(options.two_classes) {
    row_starts_.push(0);
  }

  void add_line(std::string_view line, std::size_t number) {
    std::string_view rest = without_comment(line);
    std::string_view word = take_word(rest);
    if (word.empty()) return;
    row_.clear();
    try {
      if (word.find(':') != std::string_view::npos)
        throw BadValue("the label is missing before " + quote(word));
      if (word.find(',') != std::string_view::npos) throw BadValue(quote(word) + " is not one label");
      labels_.add(word, plain_number(word));
      while (!(word = take_word(rest)).empty())
        if (!word.starts_with("qid:")) row_.push_back(parse_entry(word));
    } catch (const BadValue& error) {
      throw Fault(number, std::to_string(word.data() - line.data() + 1), error.what());
    }
    store_row(number);
  }

  Dataset finish() {
    Dataset dataset;
    labels_.move_to(dataset);
    if (last_index_ < 0) throw Fault("there are labels but no features");
    dataset.format = first_index_ == 0 ? "LIBSVM, indices from 0" : "LIBSVM";
    dataset.features = last_index_ - first_index_ + 1;

    const double cells = static_cast<double>(dataset.rows) * static_cast<double>(dataset.features);
    if (standardize_)  // with its four working vectors
      memory_.require(8 * (cells + 4 * static_cast<double>(dataset.features)),
                      "standardizing makes the data dense, and " + counted(dataset.rows, "row") + " by " +
                          counted(dataset.features, "feature"));
    if (standardize_ || 8 * cells <= 12 * static_cast<double>(values_.size())) {
      move_to_dense(dataset);
    } else {
      move_to_sparse(dataset);
    }
    return dataset;
  }

 private:
  void store_row(std::size_t line) {
    if (!std::ranges::is_sorted(row_, {}, &Entry::index)) std::ranges::sort(row_, {}, &Entry::index);
    if (const auto twin = std::ranges::adjacent_find(row_, {}, &Entry::index); twin != row_.end())
      throw Fault(line, "feature " + std::to_string(twin->index) + " is given twice");
    for (const auto [index, value] : row_) {
      first_index_ = std::min(first_index_, index);
      last_index_ = std::max(last_index_, index);
      if (value == 0) continue;
      indices_.push(index);
      values_.push(value);
    }
    row_starts_.push(static_cast<std::int64_t>(values_.size()));
    memory_.require(static_cast<double>(12 * values_.size() + 16 * row_starts_.size()), "the data");
  }

  void move_to_sparse(Dataset& dataset) {
    dataset.values = values_.take();
    dataset.columns = indices_.take();
    dataset.row_starts = row_starts_.take();
    for (std::int32_t& column : dataset.columns) column -= first_index_;
  }

  // Row by row, so that the dense form takes memory only as the sparse one gives it up.
  void move_to_dense(Dataset& dataset) {
    dataset.values.reserve(dataset.rows * dataset.features);
    std::int64_t entry = row_starts_.pop();
    for (std::size_t row = 0; row < dataset.rows; ++row) {
      dataset.values.resize((row + 1) * dataset.features);
      for (const std::int64_t end = row_starts_.pop(); entry < end; ++entry)
        dataset.values[row * dataset.features + (indices_.pop() - first_index_)] = values_.pop();
    }
  }

  bool standardize_;
  MemoryLimit memory_;
  Labels labels_;
  std::vector<Entry> row_;
  Pile<double> values_;
  Pile<std::int32_t> indices_;
  Pile<std::int64_t> row_starts_;
  std::int32_t first_index_ = 1;  // until an index 0 shows that the file counts from 0
  std::int32_t last_index_ = -1;
};

// Loose enough that a damaged LIBSVM line gets a LIBSVM message; a table with times of day fails it.
bool has_libsvm_shape(std::string_view label, std::string_view rest) {
  const std::string_view first = take_word(rest);
  const std::size_t colon = first.find(':');
  if (colon == std::string_view::npos) return false;
  const bool label_list = label.find_first_not_of("0123456789,") == std::string_view::npos;
  if (label.find_first_of(",;|") != std::string_view::npos && !label_list) return false;
  if (!plain_number(label) && !plain_number(first.substr(colon + 1))) return false;
  for (std::string_view word = take_word(rest); !word.empty(); word = take_word(rest))
    if (word.find(':') == std::string_view::npos) return false;
  return true;
}

}  // namespace

bool looks_like_libsvm(Lines& lines) {
  std::size_t libsvm_lines = 0;
  std::size_t other_lines = 0;
  for (lines.rewind(); lines.within_sample();) {
    const auto line = lines.next();
    if (!line) break;
    std::string_view rest = without_comment(*line);
    const std::string_view label = take_word(rest);
    if (label.empty() || (rest.empty() && plain_number(label))) continue;
    ++(has_libsvm_shape(label, rest) ? libsvm_lines : other_lines);
  }
  return libsvm_lines >= other_lines;
}

Dataset read_libsvm(Lines& lines, const ReadOptions& options) {
  LibsvmReader reader(options);
  lines.start_final_pass();
  while (const auto line = lines.next()) {
    if (!options.label.empty() || !options.ignore.empty())
      throw Fault("--label and --ignore choose among a table's columns, but this is a LIBSVM file");
    reader.add_line(*line, lines.number());
  }
  return reader.finish();
}

}  // namespace vrszd::bench::data
