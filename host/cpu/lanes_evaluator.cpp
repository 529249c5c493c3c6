// A functor that takes a vector of points, all for one component. Spare lanes repeat a point, and are not
// evaluations of their own.

#include <algorithm>
#include <array>

#include "host/cpu/buffer.hpp"
#include "host/cpu/evaluator.hpp"

namespace vrszd::detail::cpu {
namespace {

template <class T>
class LanesEvaluator final : public Evaluator<T> {
  using Evaluator<T>::context_;
  static constexpr std::size_t width = lane_count<T>;

 public:
  LanesEvaluator(const Erased<LaneCall<T>>& f, const EvaluatorContext<T>& context)
      : Evaluator<T>(context),
        f_(f),
        avx2_(&context.kernels != &kernels_for<T>(InstructionSet::portable)),
        points_(context.d * width),
        point_(context.d) {}

  void at(Rows rows, const T* points, std::size_t stride, double* values) override {
    for (std::size_t r = 0; r < rows.size();) {
      std::size_t count = 1;
      if (r == 0 || stride != 0) fill_lanes(points + r * stride);
      for (; stride != 0 && count < width && r + count < rows.size() && rows[r + count] == rows[r]; ++count)
        set_lane(count, points + (r + count) * stride);
      convert(call(rows[r], count), count, values + r);
      r += count;
    }
  }

  Culprit along_axes(Rows rows, const AxisPoints<T>& points, Range axes, const AxisSums& out) override {
    return differences(rows, points, axes, out, nullptr);
  }

  Culprit at_and_along_axes(Rows rows, const AxisPoints<T>& points, double* values, double* sums) override {
    return differences(rows, points, {0, context_.d}, {values, sums, 0}, values);
  }

  void along_frames(const FramePoints<T>& points, Range range, double* values) override {
    for (std::size_t p = range.first; p < range.last;) {
      const std::size_t sample = p / points.per_sample;
      const std::size_t j = p % points.per_sample;
      const std::size_t count = std::min({width, points.per_sample - j, range.last - p});
      for (std::size_t lane = 0; lane < count; ++lane) {
        points.write(context_.kernels, sample, j + lane, point_.data());
        lane == 0 ? fill_lanes(point_.data()) : set_lane(lane, point_.data());
      }
      convert(call(points.components[sample], count), count, values + p);
      p += count;
    }
  }

  std::size_t tile_rows() const override { return 16; }

 private:
  /// If `base` is not null, it receives the values at x from a spare lane of each row's first call.
  Culprit differences(Rows rows, const AxisPoints<T>& points, Range axes, const AxisSums& out, double* base) {
    const std::size_t sides = points.behind ? 2 : 1;
    Culprit failed = nullptr;
    fill_lanes(points.x);
    for (std::size_t first = axes.first; first < axes.last; base = nullptr) {
      const Range moved = axes.piece(first, base ? width - 1 : width / sides);
      const std::size_t count = moved.size();
      move_lanes(moved, 0, points.ahead);
      if (points.behind) move_lanes(moved, count, points.behind);
      for (std::size_t r = 0; r < rows.size(); ++r) {
        const T* f = call(rows[r], count * sides + (base ? 1 : 0));
        if (base) base[r] = f[count];
        if (!add_lanes(f, moved, points.behind != nullptr, out.from_row(r)) && !failed) failed = &rows[r];
      }
      for (std::size_t side = 0; side < sides; ++side) move_lanes(moved, side * count, points.x);
      first = moved.last;
    }
    return failed;
  }

  /// Adds one call's differences to its row's sums, and returns whether they are finite.
  static bool add_lanes(const T* f, Range moved, bool central, const AxisSums& row) {
    double all = 0;
    for (std::size_t lane = 0; lane < moved.size(); ++lane) {
      const double difference = f[lane] - (central ? f[moved.size() + lane] : *row.base);
      row.sums[moved.first + lane] += difference;
      all += difference;
    }
    return std::isfinite(all);
  }

  void fill_lanes(const T* x) {
    for (std::size_t k = 0; k < context_.d; ++k) std::fill_n(&points_[k * width], width, x[k]);
  }

  void set_lane(std::size_t lane, const T* x) {
    for (std::size_t k = 0; k < context_.d; ++k) points_[k * width + lane] = x[k];
  }

  /// Moves one of the axes in each lane, from `lane` on.
  void move_lanes(Range axes, std::size_t lane, const T* to) {
    for (std::size_t k = axes.first; k < axes.last; ++k) points_[k * width + lane++] = to[k];
  }

  const T* call(std::int64_t component, std::size_t count) {
    this->begin_calls(count);
    f_.evaluate({component - context_.first_held, points_.data(), context_.d, count, values_.data(), avx2_});
    return values_.data();
  }

  const Erased<LaneCall<T>>& f_;
  bool avx2_;
  Buffer<T> points_;
  Buffer<T> point_;
  alignas(widest_vector) std::array<T, width> values_{};
};

}  // namespace

template <class T>
std::unique_ptr<Evaluator<T>> make_evaluator(const Erased<LaneCall<T>>& f,
                                             const EvaluatorContext<T>& context) {
  return std::make_unique<LanesEvaluator<T>>(f, context);
}

template std::unique_ptr<Evaluator<float>> make_evaluator(const Erased<LaneCall<float>>&,
                                                          const EvaluatorContext<float>&);
template std::unique_ptr<Evaluator<double>> make_evaluator(const Erased<LaneCall<double>>&,
                                                           const EvaluatorContext<double>&);

}  // namespace vrszd::detail::cpu
