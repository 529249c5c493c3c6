#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "bench/data/dataset.hpp"
#include "bench/data/storage.hpp"

namespace vrszd::bench::data {

/// Collects the rows' labels: any numbers, or two classes that become 0 and 1.
class Labels {
 public:
  explicit Labels(bool two_classes) : two_classes_(two_classes) {}

  /// `number` is the value of `text`, if it has one. Throws BadValue.
  void add(std::string_view text, std::optional<double> number);

  /// Sets the rows, targets and classes.
  void move_to(Dataset& dataset);

 private:
  struct Class {
    std::string text;
    std::optional<double> number;
  };

  std::size_t class_index(std::string_view text, std::optional<double> number);

  bool two_classes_;
  std::vector<Class> classes_;  // in the order met
  Pile<double> targets_;
};

}  // namespace vrszd::bench::data
