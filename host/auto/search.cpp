#include "host/auto/search.hpp"

#include <utility>

namespace vrszd::detail::automatic {
namespace {

constexpr double most_damping = 1e12;
constexpr int most_trials = 40;

class Search {
 public:
  Search(Context& context, const Sample& sample, const Point& from, Model& model, const SearchLimits& limits,
         double& damping)
      : context_(context), sample_(sample), from_(from), model_(model), limits_(limits), damping_(damping) {}

  Found run() {
    damping_ = std::clamp(damping_, limits_.least_damping, most_damping);
    proposal_ = model_.propose(damping_);
    // Damping alone must not make a step look negligible.
    while (proposal_.gain <= limits_.negligible && proposal_.damped > 0.5 &&
           damping_ > limits_.least_damping) {
      damping_ = std::max(damping_ / 100, limits_.least_damping);
      proposal_ = model_.propose(damping_);
    }
    found_.promised = proposal_.gain;
    if (!(proposal_.gain > 0)) return {from_};
    improves(proposal_.x);
    found_.agreement = gain() / proposal_.gain;
    if (proposal_.gain > limits_.negligible && (limits_.persist || gain() > 0)) {
      choose_damping();
      choose_length();
    }
    return std::move(found_);
  }

 private:
  double gain() const { return from_.objective - found_.best.objective; }

  bool improves(Vector x) {
    ++trials_;
    Point trial = context_.measure(sample_, std::move(x));
    if (trial.culprit) found_.culprit = trial.culprit;
    if (trials_ > 1 && !(trial.objective < found_.best.objective)) return false;
    found_.best = std::move(trial);
    return true;
  }

  bool can_try() const { return trials_ < most_trials && !context_.pinched; }

  bool try_damping(double factor) {
    const double damping = std::clamp(damping_ * factor, limits_.least_damping, most_damping);
    if (damping == damping_ || !can_try()) return false;
    Proposal proposal = model_.propose(damping);
    if (factor < 1 && !(proposal.gain > 1.02 * proposal_.gain)) {
      if (!model_.corrected()) damping_ = damping;
      return false;
    }
    const bool lost = !(gain() > 0);
    if (lost) found_.best.objective = infinity;  // The length is searched along the latest direction
    if (!improves(proposal.x) && !lost) return false;
    damping_ = damping;
    proposal_ = std::move(proposal);
    return true;
  }

  void choose_damping() {
    if (gain() > 0.5 * proposal_.gain) {
      while (try_damping(0.1) && gain() > 0.5 * proposal_.gain) {
      }
      return;
    }
    for (int raises = 0; gain() < 0.5 * proposal_.gain && proposal_.gain > limits_.negligible; ++raises) {
      // Damping has no hold on the directions that the secants have set.
      if (model_.corrected() && raises == 1) break;
      if (!try_damping(proposal_.damped < 1e-2 ? 100 : 10)) break;
    }
  }

  /// Moves to the minimum of the parabola that has the model's slope at the start, for as long as that helps.
  void choose_length() {
    double length = 1;
    double reached = gain();
    while (can_try() && length * proposal_.descent > limits_.negligible) {
      const double bend = length * proposal_.descent - reached;
      const double best = bend > 0 ? length * proposal_.descent / (2 * bend) : infinity;
      if (reached > 0 && (best < 1.15 ? best > 0.75 : !limits_.extend)) break;
      length *= std::clamp(best < 1 ? best : std::max(best, 1.5), 0.1, 3.0);
      const bool had_gain = gain() > 0;
      Point trial = context_.measure(sample_, context_.between(from_.x, proposal_.x, length));
      ++trials_;
      reached = from_.objective - trial.objective;
      if (trial.culprit) found_.culprit = trial.culprit;
      if (trial.objective < found_.best.objective) {
        found_.best = std::move(trial);
      } else if (had_gain) {
        break;
      }
    }
  }

  Context& context_;
  const Sample& sample_;
  const Point& from_;
  Model& model_;
  const SearchLimits& limits_;
  double& damping_;
  Proposal proposal_;
  Found found_;
  int trials_ = 0;
};

}  // namespace

Found search(Context& context, const Sample& sample, const Point& from, Model& model,
             const SearchLimits& limits, double& damping) {
  return Search(context, sample, from, model, limits, damping).run();
}

}  // namespace vrszd::detail::automatic
