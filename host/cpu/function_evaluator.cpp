// A plain f(i, x), called one point at a time on a copy that the solver does not otherwise use.

#include <algorithm>

#include "host/cpu/buffer.hpp"
#include "host/cpu/evaluator.hpp"

namespace vrszd::detail::cpu {
namespace {

template <class T>
class FunctionEvaluator final : public Evaluator<T> {
  using Evaluator<T>::context_;

 public:
  FunctionEvaluator(const Erased<PlainCalls<T>>& f, const EvaluatorContext<T>& context)
      : Evaluator<T>(context), f_(f), point_(context.d), ahead_(context.d), behind_(context.d) {}

  void at(Rows rows, const T* points, std::size_t stride, double* values) override {
    for (std::size_t r = 0; r < rows.size(); ++r) {
      if (r == 0 || stride != 0) std::copy_n(points + r * stride, context_.d, point_.data());
      values[r] = call(rows[r]);
    }
  }

  Culprit along_axes(Rows rows, const AxisPoints<T>& points, Range axes, const AxisSums& out) override {
    Culprit failed = nullptr;
    std::copy_n(points.x, context_.d, point_.data());
    for (std::size_t r = 0; r < rows.size(); ++r) {
      if (!add_differences(rows[r], points, axes, out.from_row(r)) && !failed) failed = &rows[r];
    }
    return failed;
  }

  Culprit at_and_along_axes(Rows rows, const AxisPoints<T>& points, double* values, double* sums) override {
    std::copy_n(points.x, context_.d, point_.data());
    for (std::size_t r = 0; r < rows.size(); ++r) {
      values[r] = call(rows[r]);
      if (!std::isfinite(values[r]) ||
          !add_differences(rows[r], points, {0, context_.d}, {values + r, sums, 0}))
        return &rows[r];
    }
    return nullptr;
  }

  void along_frames(const FramePoints<T>& points, Range range, double* values) override {
    for (std::size_t p = range.first; p < range.last; ++p) {
      const std::size_t sample = p / points.per_sample;
      points.write(context_.kernels, sample, p % points.per_sample, point_.data());
      values[p] = call(points.components[sample]);
    }
  }

  std::size_t tile_rows() const override { return 1; }

 private:
  /// Returns whether they are all finite.
  bool add_differences(std::int64_t component, const AxisPoints<T>& points, Range axes, const AxisSums& out) {
    call_along(component, points.ahead, axes, ahead_.data());
    if (points.behind) call_along(component, points.behind, axes, behind_.data());
    const double* behind = points.behind ? behind_.data() : out.base;
    const std::size_t stride = points.behind ? 1 : 0;
    double zero_if_finite = 0;
    for (std::size_t k = 0; k < axes.size(); ++k) {
      const double difference = ahead_[k] - behind[k * stride];
      out.sums[axes.first + k] += difference;
      zero_if_finite += 0 * difference;
    }
    return zero_if_finite == 0;
  }

  void call_along(std::int64_t component, const T* moved, Range axes, double* values) {
    static constexpr std::atomic<bool> never = false;
    const std::int64_t expected = this->calls_ + static_cast<std::int64_t>(axes.size());
    f_.evaluate({component - context_.first_held, point_, moved, axes.first, axes.last, values, this->calls_,
                 context_.interrupt ? *context_.interrupt : never});
    if (this->calls_ != expected) throw Interrupt();
  }

  /// At `point_` itself.
  double call(std::int64_t component) {
    double value = 0;
    call_along(component, point_.data(), {0, 1}, &value);
    return value;
  }

  const Erased<PlainCalls<T>>& f_;
  Buffer<T> point_;
  Buffer<double> ahead_, behind_;
};

}  // namespace

template <class T>
std::unique_ptr<Evaluator<T>> make_evaluator(const Erased<PlainCalls<T>>& f,
                                             const EvaluatorContext<T>& context) {
  return std::make_unique<FunctionEvaluator<T>>(f, context);
}

template std::unique_ptr<Evaluator<float>> make_evaluator(const Erased<PlainCalls<float>>&,
                                                          const EvaluatorContext<float>&);
template std::unique_ptr<Evaluator<double>> make_evaluator(const Erased<PlainCalls<double>>&,
                                                           const EvaluatorContext<double>&);

}  // namespace vrszd::detail::cpu
