#include "bench/paper/design.hpp"

#include <array>
#include <cstdint>

#include <vrszd/minimize.hpp>
#include <vrszd/names.hpp>

namespace vrszd::bench::paper {
namespace {

using Sizes = std::vector<std::int64_t>;
using Steps = std::vector<double>;

constexpr std::array compared_methods{
    Method::vr_szd,          Method::zo_psvrg_gauss,   Method::zo_psvrg_rand, Method::zo_psvrg_coord,
    Method::zo_pspider_rand, Method::zo_pspider_coord, Method::rspgf};

class Designer {
 public:
  Designer(std::string experiment, bool quick) : experiment_(std::move(experiment)), quick_(quick) {}

  void add_sweep(const Workload& lasso) {
    for (const std::int64_t inner : inner_lengths())
      for (const std::int64_t directions : {1, 10, 25, 50})
        add(lasso, {.method = Method::vr_szd, .inner = inner, .beta = 1e-7}, {directions}, fine_steps());
  }

  // The paper's steps start at 1e-3, where with its scaling of the f_i most methods diverge.
  void add_lasso(const Workload& lasso) {
    for (const Method method : compared_methods)
      for (const std::int64_t inner : method == Method::rspgf ? Sizes{50} : inner_lengths())
        add(lasso, {.method = method, .inner = inner}, quick_ ? Sizes{1, 10} : Sizes{1, 10, 25, 50},
            {1e-5, 1e-4, 1e-3, 1e-2, 1e-1, 1});
  }

  void add_classification(const Workload& set) {
    const auto d = static_cast<std::int64_t>(set.problem.d());
    for (const Method method : compared_methods)
      add(set, {.method = method, .inner = 50}, quick_ ? Sizes{d / 5} : Sizes{d / 10, d / 5, d / 2, d},
          quick_ ? Steps{1e-2, 1e-1} : Steps{1e-3, 1e-2, 1e-1, 1});
  }

  void add_frames(const Workload& workload) {
    const auto d = static_cast<std::int64_t>(workload.problem.d());
    const Steps logistic_steps = quick_ ? Steps{1e-1} : Steps{1e-2, 3e-2, 1e-1, 3e-1};
    for (const Frames frames : all<Frames>())
      add(workload, {.method = Method::vr_szd, .inner = 50, .frames = frames}, {d / 5},
          workload.problem.loss == Loss::squared ? fine_steps() : logistic_steps);
  }

  std::vector<Contender> take() { return std::move(contenders_); }

 private:
  Sizes inner_lengths() const { return quick_ ? Sizes{50} : Sizes{50, 100, 150}; }

  static Steps fine_steps() { return {1e-5, 3e-5, 1e-4, 3e-4, 1e-3, 3e-3, 1e-2, 3e-2, 1e-1, 1}; }

  // A size is ℓ for the methods that can choose it, and b for the others.
  void add(const Workload& workload, Options options, const Sizes& sizes, const Steps& steps) {
    const bool rspgf = options.method == Method::rspgf;
    const bool classification = workload.problem.loss == Loss::logistic;
    const std::int64_t budget = (classification ? 10'000'000 : 1'000'000) / (quick_ ? 4 : 1);
    options.max_evaluations = budget;
    options.reporting = Reporting::on_top;
    options.beta = options.beta.value_or(1e-5);

    // RSPGF draws d normals for each evaluation. Ten seeds on its whole grid would outlast all the rest.
    const int seeds = quick_ ? 2 : 10;
    Contender contender{experiment_, &workload, {}, seeds, rspgf && classification ? 1 : seeds};
    for (const std::int64_t size : sizes) {
      options.batch = 1;
      (rspgf || options.method == Method::vr_szd ? options.directions : options.batch) = size;
      if (rspgf) options.inner = budget / 400 / (size + 1);  // only how often it reports
      if (outer_cost(options, workload.problem.n(), workload.problem.d()) > budget) continue;
      for (const double step : steps) {
        options.step = step;
        contender.grid.push_back(options);
      }
    }
    if (!contender.grid.empty()) contenders_.push_back(std::move(contender));
  }

  std::string experiment_;
  bool quick_;
  std::vector<Contender> contenders_;
};

}  // namespace

std::vector<Contender> design(const std::string& experiment, const Workload& lasso,
                              const std::vector<Workload>& classification, bool quick) {
  Designer designer(experiment, quick);
  if (experiment == "sweep") designer.add_sweep(lasso);
  if (experiment == "lasso") designer.add_lasso(lasso);
  if (experiment == "frames") designer.add_frames(lasso);
  for (const Workload& set : classification) {
    if (experiment == "classification") designer.add_classification(set);
    if (experiment == "frames") designer.add_frames(set);
  }
  return designer.take();
}

}  // namespace vrszd::bench::paper
