#include "host/auto/anchored.hpp"

#include <utility>

#include "host/auto/growth.hpp"
#include "host/auto/inner_steps.hpp"
#include "host/auto/referee.hpp"
#include "host/auto/search.hpp"
#include "host/beta.hpp"

namespace vrszd::detail::automatic {
namespace {

constexpr double first_damping = 1e-2;
constexpr double width_per_step = 0.3;
constexpr int most_refreshes = 30;
constexpr std::size_t trials_per_anchor = 4;  // That the budget must leave room for

/// An outer iteration takes an anchor, steps on its model, and then takes cheap steps that need no new
/// anchor. x moves only to a point that was measured and found lower.
class Anchored final : public Strategy {
 public:
  Anchored(const Setting& setting, std::vector<double> start)
      : context_(setting),
        gauge_{Vector(context_.d, 1), Vector(context_.d, 1)},
        referee_(context_, gauge_),
        inner_steps_(context_),
        start_(start),
        origin_(start),
        result_{std::move(start)} {}

  std::optional<Iteration> iterate() override {
    const std::size_t size = affordable_size();
    if (size == 0) return std::nullopt;
    Iteration iteration;
    iteration.stop = advance(size, iteration.gradient_mapping);
    iteration.seen = result_;
    // The driver saves no iteration that stops, so a resume with more budget goes as if it always had it.
    if (context_.pinched && !iteration.stop) {
      for (std::size_t more = 0; !iteration.stop && (more = affordable_size()) > 0; ++iteration.count)
        iteration.stop = advance(more, iteration.gradient_mapping);
      iteration.seen = result_;
      if (!iteration.stop)
        iteration.stop = {Status::budget_spent, "the rest of the budget cannot pay for an anchor"};
    }
    return iteration;
  }

  void conclude(Stop& stop) override {
    if (is_failure(stop.status) || (!result_.sampled && anchors_ > 0)) return;
    context_.reserve = 0;
    const std::size_t n = context_.problem.n;
    const std::size_t size = std::min(n, context_.spare() / 3);
    if (size > size_ && stop.status == Status::budget_spent) {
      const Sample sample = sample_of(size);
      const Point point = arrive(sample);
      if (!point.finite()) stop = non_finite_stop(point.culprit, "at the start");
      if (!point.finite() || sample.whole()) return;
    }
    if (!context_.budget.take_for_report(static_cast<std::int64_t>(n))) return;
    const Sample all = sample_of(n);
    const Point point = context_.evaluate(all, result_.x);
    if (point.finite()) return keep(all, point);
    stop = non_finite_stop(point.culprit, "at the point that a sample of the components led to");
    result_ = {start_};
  }

  const Estimate& result() const override { return result_; }

  void describe(Options& options) const override {
    inner_steps_.describe(gauge_, options);
    if (anchors_ > 0 && !options.beta) options.beta = beta() * std::ranges::min(gauge_.scales);
  }

  void serialize(Archive& archive) override {
    result_.serialize(archive, "auto.result");
    archive.field("auto.start", start_);
    archive.field("auto.origin", origin_);
    archive.field("auto.sample_size", size_);
    archive.field("auto.anchors", anchors_);
    archive.field("auto.damping", damping_);
    archive.field("auto.last_step", last_step_);
    archive.field("auto.refresh_pause", refresh_pause_);
    archive.field("auto.next_refresh", next_refresh_);
    gauge_.serialize(archive);
    secants_.serialize(archive, context_.d);
    referee_.serialize(archive);
    inner_steps_.serialize(archive);
    for (const Vector* vector : {&result_.x, &start_, &origin_, &gauge_.scales, &gauge_.extents})
      archive.require(vector->size() == context_.d, "one of its vectors has the wrong size");
    archive.require(size_ <= context_.problem.n, "its sample is larger than the sum");
  }

 private:
  Sample sample_of(std::size_t size) const { return {context_.problem, context_.options.seed, size}; }

  /// The size of the next anchor's sample, or 0 if the budget cannot pay for one that is of any use.
  std::size_t affordable_size() {
    const std::size_t n = context_.problem.n;
    const std::size_t wanted = grown_size(context_.problem, size_);
    const std::size_t per_row = Anchor::row_cost(context_.d, referee_.wants_central()) + trials_per_anchor;
    const std::size_t survey = anchors_ == 0 ? (2 * context_.d + 8) * survey_size() : 0;
    const auto rows = [&] { return (context_.spare() - std::min(context_.spare(), survey)) / per_row; };
    context_.reserve = 0;
    if (wanted == n && rows() >= n) return n;
    // A solve that ends on a sample checks its last steps on a larger one.
    context_.reserve = std::min<std::int64_t>(3 * static_cast<std::int64_t>(n), context_.budget.limit() / 8);
    if (rows() >= wanted) return wanted;
    context_.pinched = true;
    return rows() > size_ ? rows() : 0;
  }

  std::size_t survey_size() {
    const std::size_t wanted =
        std::min(context_.problem.n, std::clamp<std::size_t>(context_.problem.n / 32, 4, 32));
    const auto affordable = std::max<std::size_t>(1, context_.budget.limit() / (16 * (context_.d + 4)));
    context_.pinched = context_.pinched || affordable < wanted;
    return std::min(wanted, affordable);
  }

  std::optional<Stop> advance(std::size_t size, double& gradient_mapping) {
    const Sample sample = sample_of(size);
    const Point here = arrive(sample);
    if (!here.finite()) return non_finite_stop(here.culprit, result_.x == start_ ? "at the start" : "at x");
    if (met_target()) return std::nullopt;
    if (anchors_ == 0) referee_.begin(here);
    survey(sample, here);

    Anchor anchor(context_, sample, gauge_);
    if (auto stop = take_anchor(sample, here, anchor)) return stop;
    const Vector gradient = anchor.gradient();
    secants_.arrive(context_, gradient, anchor.curvature());
    if (sample.whole()) gradient_mapping = mapping_norm(here.x, gradient);
    if (gradient_mapping <= context_.options.tolerance.value_or(-1)) return std::nullopt;

    const double gradient_gain = Model(context_, gauge_, here.x, anchor, secants_).gradient_gain();
    Point best = here;
    const Found found = step(sample, anchor, best, true);
    refresh_steps(sample, anchor, here, best);
    if (!sample.whole()) return std::nullopt;

    run_inner_steps(sample, anchor, here, gradient, best);
    if (best.x != here.x) secants_.depart(gradient, scaled_step(here.x, best.x), anchor.curvature());
    if (context_.pinched || met_target()) return std::nullopt;
    const bool flat = std::ranges::all_of(gradient, [](double entry) { return entry == 0; });
    return referee_.judge(sample, {here, best, gradient_gain, flat, found.culprit});
  }

  /// Measures x on the sample, and on a new sample takes back what does not hold there.
  Point arrive(const Sample& sample) {
    context_.budget.take(static_cast<std::int64_t>(sample.size()));
    Point here = context_.evaluate(sample, result_.x);
    if (sample.size() > size_) {
      here = hold_back(context_, sample, std::move(here), origin_);
      if (!here.finite()) here = hold_back(context_, sample, std::move(here), start_);
      origin_ = here.x;
      size_ = sample.size();
      if (!here.finite()) result_ = {start_};
    }
    if (here.finite()) keep(sample, here);
    return here;
  }

  /// Measures the gauge at the start and when it is in doubt, and the noise also when f has changed its size.
  void survey(const Sample& anchored, const Point& here) {
    const bool all = anchors_ == 0 || referee_.wants_survey();
    if (!all && std::max(here.magnitude / surveyed(), surveyed() / here.magnitude) < 1000) return;
    const Sample sample = sample_of(std::min(anchored.size(), survey_size()));
    const Point at = sample.size() == anchored.size() ? here : context_.measure(sample, here.x);
    if (!at.finite()) return;
    measure_noise(context_, sample, at, gauge_);
    if (all) measure_scales(context_, sample, at, gauge_);
    if (all) secants_.clear();
    gauge_.magnitude = here.magnitude;
  }

  double surveyed() const { return gauge_.magnitude; }

  /// In the scaled variables, unless the user gave it.
  double beta() const {
    const Options& options = context_.options;
    const double measured = referee_.wants_central() ? gauge_.central_beta() : gauge_.forward_beta();
    const double factor = schedule_factor(options, std::max<std::int64_t>(anchors_ - 1, 0));
    return std::max(options.beta.value_or(measured) * factor, square(context_.problem.epsilon()) * measured);
  }

  /// Curvature is taken over a part of the last step's length, where it matters, which also smooths a kink.
  double width() const {
    return std::max(gauge_.least_width(),
                    width_per_step * last_step_ / std::sqrt(static_cast<double>(context_.d)));
  }

  /// Where a difference is not finite, it is taken again to the other side, and then shorter.
  std::optional<Stop> take_anchor(const Sample& sample, const Point& here, Anchor& anchor) {
    ++anchors_;
    Vector lengths(context_.d, beta());
    for (std::size_t k = 0; k < context_.d && !context_.options.beta; ++k) lengths[k] *= gauge_.scales[k];
    const bool central = referee_.wants_central();
    if (!context_.pay(sample.size() * Anchor::row_cost(context_.d, central)))
      return Stop{Status::budget_spent, "the rest of the budget cannot pay for an anchor"};
    for (int attempt = 0;; ++attempt) {
      anchor.take(here, make_stencil(context_.problem, here.x, lengths, central && attempt == 0), width());
      bool finite = true;
      for (std::size_t k = 0; k < context_.d; ++k) {
        if (std::isfinite(anchor.gradient()[k])) continue;
        finite = false;
        lengths[k] *= attempt == 1 ? -1e-2 : -1;
      }
      if (finite) return std::nullopt;
      if (attempt == 3 || !context_.pay(sample.size() * Anchor::row_cost(context_.d, false)))
        return non_finite_stop(context_.agree_on(anchor.culprit()), "next to x");
    }
  }

  /// Searches the model at `best`, and moves `best` if that lowers F.
  Found step(const Sample& sample, Anchor& anchor, Point& best, bool fresh) {
    const double noise = referee_.noise(sample, best);
    // The fewer components a sample has for each variable, the less it knows of the flat directions.
    const double unsure = static_cast<double>(context_.d) / static_cast<double>(sample.size());
    const SearchLimits limits{.negligible = referee_.negligible(sample, best),
                              .least_damping = sample.whole() ? 1e-12 : 0.03 * unsure,
                              .persist = fresh,
                              .extend = sample.whole()};
    const auto attempt = [&](double& damping) {
      Model model(context_, gauge_, best.x, anchor, secants_);
      return search(context_, sample, best, model, limits, damping);
    };
    double damping = damping_;
    Found found = attempt(damping);
    if (fresh && !secants_.pairs().empty() && !(best.objective - found.best.objective > limits.negligible)) {
      secants_.clear();
      damping = first_damping;
      if (Found again = attempt(damping); again.best.objective < found.best.objective)
        found = std::move(again);
    }
    // Differences see further than a noisy F, so a step too small to verify is taken unless it proves bad.
    const bool blurred =
        context_.options.tolerance || gauge_.noise > 1000 * context_.problem.epsilon() * best.magnitude;
    const double slack = fresh && blurred && found.promised < 2 * noise ? 2 * noise : 0;
    if (found.best.objective < best.objective + slack) {
      damping_ = damping;
      move(sample, best, std::move(found.best));
    } else if (fresh) {
      damping_ = first_damping;
      last_step_ = 0;
    }
    return found;
  }

  /// Steps from refreshed anchors, for as long as F confirms them.
  void refresh_steps(const Sample& sample, Anchor& anchor, const Point& here, Point& best) {
    if (!anchor.curvature().keeps_directions() || anchors_ < next_refresh_) return;
    const double enough =
        sample.whole() ? 1e-8 : 0.1 * static_cast<double>(context_.d) / static_cast<double>(sample.size());
    double last_gain = here.objective - best.objective;
    for (int count = 0; count < most_refreshes && !met_target(); ++count) {
      const double before = best.objective;
      if (last_gain <= std::max(enough * (here.objective - before), referee_.negligible(sample, best)))
        return;
      if (!context_.pay(2 * sample.size())) return;
      anchor.refresh(best, width());
      if (!std::isfinite(context_.dot(anchor.gradient(), anchor.gradient()))) return;
      const Found found = step(sample, anchor, best, false);
      const bool confirmed = found.agreement > 0.25 || found.promised < 1e-4 * last_gain;
      if (count == 0) refresh_pause_ = confirmed ? 0 : std::min<std::int64_t>(2 * refresh_pause_ + 1, 15);
      next_refresh_ = anchors_ + refresh_pause_;
      if (!confirmed) return;
      last_gain = before - best.objective;
    }
  }

  void run_inner_steps(const Sample& sample, Anchor& anchor, const Point& here, const Vector& gradient,
                       Point& best) {
    const Vector made = scaled_step(here.x, best.x);
    const bool promising =
        anchor.curvature().form() != Curvature::Form::matrix &&
        inner_steps_.outruns(context_.dot(made, made) / std::abs(context_.dot(made, gradient)));
    if (met_target() || !(promising || inner_steps_.requested())) return;
    Point reached = inner_steps_.run(sample, gauge_, here.x, gradient, best, beta());
    if (reached.objective < best.objective) move(sample, best, std::move(reached));
  }

  void move(const Sample& sample, Point& best, Point to) {
    const Vector made = scaled_step(best.x, to.x);
    last_step_ = std::sqrt(context_.dot(made, made));
    best = std::move(to);
    keep(sample, best);
  }

  void keep(const Sample& sample, const Point& point) {
    result_ = {point.x, point.objective, !sample.whole()};
  }

  bool met_target() const {
    return !result_.sampled && result_.objective <= context_.options.target.value_or(-infinity);
  }

  Vector scaled_step(const Vector& from, const Vector& to) const {
    Vector step(context_.d);
    for (std::size_t k = 0; k < context_.d; ++k) step[k] = (to[k] - from[k]) / gauge_.scales[k];
    return step;
  }

  /// ‖x - prox(x - γg)‖ / γ, where γ is the user's, or else suits the stiffest variable.
  double mapping_norm(const Vector& x, const Vector& gradient) {
    const double step = context_.options.step.value_or(square(std::ranges::min(gauge_.scales)));
    Vector moved = x;
    for (std::size_t k = 0; k < context_.d; ++k) moved[k] -= step * gradient[k] / gauge_.scales[k];
    context_.backend.prox(moved, step);
    context_.add(-1, x, moved);
    return std::sqrt(context_.dot(moved, moved)) / step;
  }

  Context context_;
  Gauge gauge_;
  Secants secants_;
  Referee referee_;
  InnerSteps inner_steps_;

  Vector start_;
  Vector origin_;  // Where the steps on the current sample began
  Estimate result_;
  std::size_t size_ = 0;  // Of the current sample
  std::int64_t anchors_ = 0;
  double damping_ = first_damping;
  double last_step_ = 0;            // Its length in the scaled variables
  std::int64_t refresh_pause_ = 0;  // In anchors; it doubles while refreshes fail
  std::int64_t next_refresh_ = 0;
};

}  // namespace

bool affords_anchors(const Setting& setting) {
  const Problem& problem = setting.problem;
  const std::size_t rows = std::min<std::size_t>(problem.n, std::max<std::size_t>(16, problem.d / 8));
  return static_cast<double>(setting.budget.limit()) >=
         static_cast<double>(rows + 3) * static_cast<double>(problem.d + 7);
}

std::unique_ptr<Strategy> make_anchored(const Setting& setting, std::vector<double> start) {
  return std::make_unique<Anchored>(setting, std::move(start));
}

}  // namespace vrszd::detail::automatic
