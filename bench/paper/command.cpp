#include "bench/paper/command.hpp"

#include <algorithm>
#include <cstdio>
#include <ctime>
#include <filesystem>

#include "bench/paper/study.hpp"
#include "bench/progress_bar.hpp"

namespace vrszd::bench::paper {
namespace {

namespace fs = std::filesystem;

fs::path data_folder(const Arguments& arguments) {
  if (!arguments.data.empty()) return arguments.data;
  const fs::path downloaded = "results/data";
  const fs::path beside_checkout = "../shared/data/paper";
  return !fs::exists(downloaded) && fs::exists(beside_checkout) ? beside_checkout : downloaded;
}

fs::path make_output_folder(const Arguments& arguments) {
  fs::path folder = arguments.output;
  if (folder.empty()) folder = arguments.quick ? "results/quick" : "results/paper";
  std::error_code error;
  fs::create_directories(folder, error);
  if (error) throw InputError(folder.string() + ": cannot make the folder: " + error.message());
  return folder;
}

void print_best(std::span<const Contender> contenders, const Journal& journal) {
  std::string heading;
  for (const Contender& contender : contenders) {
    const std::string title = contender.experiment + ": " + contender.workload->problem.name;
    if (title != heading)
      std::printf("\n%-29s %4s %4s %4s %7s %10s %10s %13s\n", title.c_str(), "m", "l", "b", "step",
                  "F - min F", "deviation", "1e-6 reached");
    heading = title;

    const std::vector<Run> runs = repetitions(contender, best_setting(contender, journal), contender.seeds);
    const Options& options = runs.front().options;
    const auto [mean, deviation] = statistics(runs, journal);
    std::string method(name(options.method));
    if (contender.experiment == "frames") method = name(options.frames);
    std::printf("  %-27s %4s %4s %4s %7g %10.2e %10.1e %13s\n", method.c_str(),
                options.method == Method::rspgf ? "" : std::to_string(*options.inner).c_str(),
                options.directions ? std::to_string(*options.directions).c_str() : "",
                std::to_string(*options.batch).c_str(), *options.step, mean.back(), deviation.back(),
                evaluations_to_reach(1e-6, mean, *options.max_evaluations).c_str());
  }
}

}  // namespace

int reproduce(const Arguments& arguments) {
  const auto needs_data = [](const std::string& name) {
    return name == "classification" || name == "frames";
  };
  std::vector<Workload> sets;
  std::string notice;
  if (std::ranges::any_of(arguments.experiments, needs_data)) {
    notice = missing_data_notice(data_folder(arguments));
    sets = classification_workloads(data_folder(arguments));
  }

  const Workload lasso = lasso_workload();
  std::vector<Contender> contenders;
  for (const std::string& experiment : Arguments{}.experiments)
    if (std::ranges::count(arguments.experiments, experiment) > 0)
      std::ranges::move(design(experiment, lasso, sets, arguments.quick), std::back_inserter(contenders));
  if (contenders.empty()) throw InputError(notice);
  if (!notice.empty()) std::fprintf(stderr, "%s\nThe study goes on without them.\n", notice.c_str());

  const fs::path folder = make_output_folder(arguments);
  Journal journal(folder / "journal.txt");
  if (journal.size() > 0)
    std::fprintf(stderr, "Resuming: %s holds %zu finished runs.\n", folder.c_str(), journal.size());
  ProgressBar bar;
  run_study(contenders, journal, {.backend = arguments.backend}, arguments.threads,
            [&bar](std::size_t done, std::size_t total) {
              bar.draw(static_cast<double>(done) / static_cast<double>(total),
                       std::to_string(done) + " of " + std::to_string(total) + " runs");
            });
  bar.erase();

  write_tables(contenders, journal, folder);
  print_best(contenders, journal);
  if (!notice.empty()) std::printf("\nThe study is incomplete. %s\n", notice.c_str());
  std::printf("\nThis took %.0f s of CPU time. Draw the figures with\n  python3 bench/paper/plot.py %s\n",
              static_cast<double>(std::clock()) / CLOCKS_PER_SEC, folder.c_str());
  return 0;
}

}  // namespace vrszd::bench::paper
