// The machine's limits, from loops that do nothing but multiply and add, or nothing but read.

#include <cstring>

#include "bench/speed/bench.hpp"

namespace vrszd::bench::speed {
namespace {

/// Enough independent chains to keep every unit busy. Returns the operations done.
template <std::size_t bytes>
[[gnu::always_inline]] inline double spin_units(std::int64_t rounds) {
  constexpr int chains = 12;
  constexpr std::size_t lanes = bytes / sizeof(double);
  struct Chain {
    using Vector [[gnu::vector_size(bytes)]] = double;
    Vector sum;
  };
  volatile double opaque = 0.5;
  const double factor = opaque;
  Chain all[chains] = {};
  for (Chain& chain : all) chain.sum += opaque;
  for (std::int64_t round = 0; round < rounds; ++round)
    for (Chain& chain : all) chain.sum = chain.sum * factor + 1;
  for (const Chain& chain : all)
    for (std::size_t lane = 0; lane < lanes; ++lane) opaque = chain.sum[lane];
  return 2 * static_cast<double>(rounds * chains * lanes);
}

#ifdef __x86_64__
[[gnu::target("avx512f")]] double spin_avx512(std::int64_t rounds) { return spin_units<64>(rounds); }
[[gnu::target("avx2,fma")]] double spin_avx2(std::int64_t rounds) { return spin_units<32>(rounds); }
#endif

double spin_widest(std::int64_t rounds) {
#ifdef __x86_64__
  if (supported(InstructionSet::avx512)) return spin_avx512(rounds);
  if (supported(InstructionSet::avx2)) return spin_avx2(rounds);
#endif
  return spin_units<16>(rounds);
}

}  // namespace

Rates measure_rates(const Bench& bench) {
  double operations = 0;
  const double computing =
      bench.fastest([&] { return seconds_of([&] { operations = spin_widest(bench.amount(5e6)); }); });

  // The C library's search is the best-tuned reading loop that every machine has.
  const std::vector<char> memory(bench.amount(4e8), 1);
  const void* volatile found = nullptr;
  const double reading = bench.fastest(
      [&] { return seconds_of([&] { found = std::memchr(memory.data(), 0, memory.size()); }); });
  return {operations / computing, static_cast<double>(memory.size()) / reading};
}

}  // namespace vrszd::bench::speed
