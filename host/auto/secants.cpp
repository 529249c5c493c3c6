#include "host/auto/secants.hpp"

#include <algorithm>
#include <utility>

#include "host/text.hpp"

namespace vrszd::detail::automatic {
namespace {

constexpr std::size_t most_pairs = 30;
constexpr std::size_t most_pair_entries = std::size_t{1} << 20;
constexpr double tolerated_mismatch = 0.25;

}  // namespace

void Secants::depart(Vector gradient, Vector step, Curvature& curvature) {
  expected_ = curvature.times(step);
  gradient_ = std::move(gradient);
  step_ = std::move(step);
}

void Secants::arrive(const Context& context, const Vector& gradient, Curvature& curvature) {
  if (step_.empty()) return;
  Pair pair{std::exchange(step_, {}), gradient};
  context.add(-1, gradient_, pair.change);
  const double change = context.dot(pair.change, pair.change);
  if (!(context.dot(pair.step, pair.change) > 1e-8 * std::sqrt(change * context.dot(pair.step, pair.step))))
    return;

  Vector mismatch = pair.change;
  context.add(-0.5, expected_, mismatch);
  context.add(-0.5, curvature.times(pair.step), mismatch);
  if (context.dot(mismatch, mismatch) < square(tolerated_mismatch) * change) return pairs_.clear();
  pairs_.push_back(std::move(pair));
  if (pairs_.size() > std::clamp<std::size_t>(most_pair_entries / context.d, 3, most_pairs))
    pairs_.pop_front();
}

void Secants::serialize(Archive& archive, std::size_t d) {
  std::size_t count = pairs_.size();
  archive.field("auto.secants.count", count);
  archive.require(count <= most_pairs, "it has too many secant pairs");
  pairs_.resize(count);
  for (std::size_t j = 0; j < count; ++j) {
    archive.field(text("auto.secants.", j, ".step"), pairs_[j].step);
    archive.field(text("auto.secants.", j, ".change"), pairs_[j].change);
    archive.require(pairs_[j].step.size() == d && pairs_[j].change.size() == d,
                    "a secant pair has the wrong size");
  }
  archive.field("auto.secants.gradient", gradient_);
  archive.field("auto.secants.step", step_);
  archive.field("auto.secants.expected", expected_);
  archive.require(step_.empty() || (step_.size() == d && gradient_.size() == d && expected_.size() == d),
                  "its last step has the wrong size");
}

}  // namespace vrszd::detail::automatic
