// The misfit of a predator and prey model to noisy trajectories. It is generic in the point and in its
// number type, so one functor serves the CPU and the GPU.
#pragma once

#include <cstddef>
#include <random>
#include <vector>

#ifdef __CUDACC__
#define HOST_DEVICE __host__ __device__
#else
#define HOST_DEVICE
#endif

namespace ode {

inline constexpr int observations = 10;  // In a trajectory, after its start
inline constexpr float interval = 0.2F;

template <class Real>
struct Populations {
  Real prey, predators;
};

template <class Real>
struct LotkaVolterra {
  HOST_DEVICE Populations<Real> advance(const Populations<Real>& from, const Populations<Real>& slope_at,
                                        float time) const {
    return {from.prey + time * slope_at.prey * (birth - predation * slope_at.predators),
            from.predators + time * slope_at.predators * (growth * slope_at.prey - death)};
  }

  /// The midpoint rule.
  HOST_DEVICE Populations<Real> step(const Populations<Real>& now) const {
    return advance(now, advance(now, now, interval / 2), interval);
  }

  Real birth, predation, death, growth;
};

/// f_i is the mean squared error along trajectory i.
struct Misfit {
  template <class Point>
  HOST_DEVICE auto operator()(std::size_t i, const Point& x) const {
    using Real = typename Point::value_type;
    const LotkaVolterra<Real> model{x[0], x[1], x[2], x[3]};
    const Populations<float>* seen = data + i * (observations + 1);
    Populations<Real> now{Real{} + seen[0].prey, Real{} + seen[0].predators};
    Real sum{};
    for (int t = 1; t <= observations; ++t) {
      now = model.step(now);
      const Real prey = now.prey - seen[t].prey;
      const Real predators = now.predators - seen[t].predators;
      sum += prey * prey + predators * predators;
    }
    return sum / float{observations};
  }

  const Populations<float>* data;
};

/// The data for `Misfit`: trajectories from random starts, observed with noise.
inline std::vector<Populations<float>> observe(const LotkaVolterra<float>& truth, int trajectories) {
  std::mt19937 random(1);
  std::uniform_real_distribution<float> start(0.5F, 2);
  std::normal_distribution<float> noise(0, 0.02F);
  std::vector<Populations<float>> data;
  for (int i = 0; i < trajectories; ++i) {
    Populations<float> now = data.emplace_back(Populations<float>{start(random), start(random)});
    for (int t = 0; t < observations; ++t) {
      now = truth.step(now);
      data.push_back({now.prey + noise(random), now.predators + noise(random)});
    }
  }
  return data;
}

}  // namespace ode
