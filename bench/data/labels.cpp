#include "bench/data/labels.hpp"

#include <utility>

#include "bench/data/fault.hpp"
#include "bench/data/numbers.hpp"
#include "bench/data/text.hpp"

namespace vrszd::bench::data {

void Labels::add(std::string_view text, std::optional<double> number) {
  if (!two_classes_ && !number) reject_value(text);
  targets_.push(two_classes_ ? static_cast<double>(class_index(text, number)) : *number);
}

std::size_t Labels::class_index(std::string_view text, std::optional<double> number) {
  for (std::size_t index = 0; index < classes_.size(); ++index)
    if (number ? classes_[index].number == number : classes_[index].text == text) return index;

  if (is_missing(text))
    throw BadValue(text.empty() ? "the label is missing" : "the label is missing: " + quote(text));
  if (classes_.size() == 2)
    throw BadValue(quote(text) + " is a third class after " + quote(classes_[0].text) + " and " +
                   quote(classes_[1].text) +
                   ", but the logistic loss takes two; use --loss squared for regression, or --label for "
                   "another column");
  if (classes_.size() == 1 && classes_[0].number.has_value() != number.has_value())
    throw BadValue("the labels " + quote(classes_[0].text) + " and " + quote(text) +
                   " mix a number with text");
  classes_.push_back({std::string(text), number});
  return classes_.size() - 1;
}

void Labels::move_to(Dataset& dataset) {
  dataset.rows = targets_.size();
  if (dataset.rows == 0) throw Fault("there are no rows of data");
  dataset.targets = targets_.take();
  if (!two_classes_) return;

  if (classes_.size() < 2)
    throw Fault("every label is " + quote(classes_[0].text) +
                ", but the logistic loss needs two classes; in a table, --label chooses the column");
  Class& first = classes_[0];
  Class& second = classes_[1];
  if (first.number ? first.number > second.number : first.text > second.text) {
    std::swap(first, second);
    for (double& target : dataset.targets) target = 1 - target;
  }
  dataset.classes = {printable(first.text), printable(second.text)};
}

}  // namespace vrszd::bench::data
