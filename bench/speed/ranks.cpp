// All the ranks against the first alone, on an objective that costs 20 µs a call, and what they send.

#include "bench/speed/bench.hpp"

namespace vrszd::bench::speed {
namespace {

class MeteredCommunicator final : public Communicator {
 public:
  explicit MeteredCommunicator(Communicator& real) : real_(real) {}

  int rank() const override { return real_.rank(); }
  int size() const override { return real_.size(); }
  void sum(std::span<double> numbers) override {
    ++messages;
    bytes += static_cast<double>(numbers.size_bytes());
    real_.sum(numbers);
  }

  double messages = 0;
  double bytes = 0;

 private:
  Communicator& real_;
};

double message_latency(const Bench& bench) {
  const std::int64_t count = bench.amount(1e4);
  return bench.fastest([&] {
    return seconds_of([&] {
      double nothing = 0;
      for (std::int64_t k = 0; k < count; ++k) bench.ranks.communicator()->sum({&nothing, 1});
    });
  }) / static_cast<double>(count);
}

}  // namespace

void time_ranks(const Bench& bench) {
  const Problem problem = generated_problem(500, 20);
  const Model<double> model(problem);
  const auto slow =
      finite_sum(problem.n(), problem.d(),
                 [f = PlainLoss<double>{model.linear()}](std::size_t i, std::span<const double> x) {
                   const auto done = std::chrono::steady_clock::now() + std::chrono::microseconds(20);
                   while (std::chrono::steady_clock::now() < done) continue;
                   return f(i, x);
                 });

  const Options published = bench.vr_szd(problem, 10, bench.amount(4));
  for (Options options : {published, Options{.max_evaluations = published.max_evaluations, .threads = 1}}) {
    const auto solve = [&] {
      return minimize(slow, prox::L1{problem.l1}, std::vector(problem.start), options);
    };
    const auto pace = [&] { return bench.fastest([&] { return nanoseconds_each(solve()) / 1000; }); };
    const std::string method(name(options.method));
    const double alone = bench.ranks.first() ? pace() : 0;
    const auto meter = std::make_shared<MeteredCommunicator>(*bench.ranks.communicator());
    options.communicator = meter;
    bench.add(
        {method + ", one rank", alone, "us/evaluation", std::to_string(meter->size()) + " ranks", pace()});

    // From one callback to the next is one whole outer iteration; the last has the largest anchor.
    Figure messages{method + ", last outer iteration", 0, "messages"};
    Figure bytes{messages.name, 0, "bytes"};
    options.callback = [&](const Progress& /*progress*/) {
      messages.value = std::exchange(meter->messages, 0);
      bytes.value = std::exchange(meter->bytes, 0);
      return Action::proceed;
    };
    solve();
    bench.add(messages);
    bench.add(bytes);
  }
  bench.add({"all-reduce of one number", 1e6 * message_latency(bench), "us"});
}

}  // namespace vrszd::bench::speed
