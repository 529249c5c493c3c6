// What `speed` prints, for programs and for people.

#include <cstdio>
#include <nlohmann/json.hpp>

#include "bench/speed/speed.hpp"

namespace vrszd::bench::speed {
namespace {

void print_figure(const std::string& section, const Figure& figure) {
  std::printf("%-8s %-32s %9.4g %-14s", section.c_str(), figure.name.c_str(), figure.value,
              figure.unit.c_str());
  if (!figure.against.empty())
    std::printf(" %-12s %9.4g  ratio %.2f", figure.against.c_str(), figure.other,
                figure.value / figure.other);
  std::printf("\n");
  std::fflush(stdout);
}

}  // namespace

int report(const Arguments& arguments, const Ranks& ranks) {
  auto figures = nlohmann::ordered_json::array();
  measure(arguments, ranks, [&](const std::string& section, const Figure& figure) {
    if (ranks.first() && !arguments.json) print_figure(section, figure);
    figures.push_back({{"section", section},
                       {"name", figure.name},
                       {"value", figure.value},
                       {"unit", figure.unit},
                       {"against", figure.against},
                       {"other", figure.other}});
  });
  if (ranks.first() && arguments.json) std::puts(figures.dump().c_str());
  return 0;
}

}  // namespace vrszd::bench::speed
