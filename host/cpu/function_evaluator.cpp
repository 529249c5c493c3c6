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
  FunctionEvaluator(const PlainSum<T>& f, const EvaluatorContext<T>& context)
      : Evaluator<T>(context), f_(f), point_(context.d) {}

  void at(Rows rows, const T* points, std::size_t stride, double* values) override {
    for (std::size_t r = 0; r < rows.size(); ++r) {
      std::copy_n(points + r * stride, context_.d, point_.data());
      values[r] = call(rows[r]);
    }
  }

  std::optional<std::int64_t> along_axes(Rows rows, const AxisPoints<T>& points, Range axes,
                                         const AxisSums& out) override {
    std::optional<std::int64_t> failed;
    for (std::size_t r = 0; r < rows.size(); ++r) {
      std::copy_n(points.x, context_.d, point_.data());
      const AxisSums row = out.from_row(r);
      for (std::size_t k = axes.first; k < axes.last; ++k) {
        point_[k] = points.ahead[k];
        double difference = call(rows[r]);
        if (points.behind) point_[k] = points.behind[k];
        difference -= points.behind ? call(rows[r]) : *row.base;
        point_[k] = points.x[k];
        row.sums[k] += difference;
        if (!std::isfinite(difference) && !failed) failed = rows[r];
      }
    }
    return failed;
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
  double call(std::int64_t component) {
    this->begin_calls(1);
    return f_.component(component - context_.first_held, point_);
  }

  const PlainSum<T>& f_;
  Buffer<T> point_;
};

}  // namespace

template <class T>
std::unique_ptr<Evaluator<T>> make_evaluator(const PlainSum<T>& f, const EvaluatorContext<T>& context) {
  return std::make_unique<FunctionEvaluator<T>>(f, context);
}

template std::unique_ptr<Evaluator<float>> make_evaluator(const PlainSum<float>&,
                                                          const EvaluatorContext<float>&);
template std::unique_ptr<Evaluator<double>> make_evaluator(const PlainSum<double>&,
                                                           const EvaluatorContext<double>&);

}  // namespace vrszd::detail::cpu
