// A batch callback, fed in pieces of bounded size.

#include <algorithm>
#include <limits>
#include <vector>

#include "host/cpu/buffer.hpp"
#include "host/cpu/evaluator.hpp"

namespace vrszd::detail::cpu {
namespace {

constexpr std::size_t batch_bytes = std::size_t{16} << 20;
constexpr std::size_t batch_points = 4096;

template <class T>
class BatchEvaluator final : public Evaluator<T> {
  using Evaluator<T>::context_;

 public:
  BatchEvaluator(const CallbackSum<T>& f, const EvaluatorContext<T>& context)
      : Evaluator<T>(context),
        f_(f),
        capacity_(f.max_points > 0
                      ? f.max_points
                      : std::clamp<std::size_t>(batch_bytes / sizeof(T) / context.d, 1, batch_points)) {}

  void at(Rows rows, const T* points, std::size_t stride, double* values) override {
    const auto write = [&](std::size_t r, T* point) {
      std::copy_n(points + r * stride, context_.d, point);
      return rows[r];
    };
    evaluate({0, rows.size()}, 1, write, values);
  }

  Culprit along_axes(Rows rows, const AxisPoints<T>& points, Range axes, const AxisSums& out) override {
    const std::size_t sides = points.behind ? 2 : 1;
    const std::size_t per_row = sides * axes.size();
    const auto write = [&](std::size_t p, T* point) {
      const std::size_t k = axes.first + p % per_row / sides;
      std::copy_n(points.x, context_.d, point);
      point[k] = p % sides == 0 ? points.ahead[k] : points.behind[k];
      return rows[p / per_row];
    };
    const double* value = room(axis_values_, rows.size() * per_row);
    evaluate({0, rows.size() * per_row}, per_row, write, axis_values_.data());

    Culprit failed = nullptr;
    for (std::size_t r = 0; r < rows.size(); ++r) {
      const AxisSums row = out.from_row(r);
      for (std::size_t k = axes.first; k < axes.last; ++k, value += sides) {
        const double difference = value[0] - (points.behind ? value[1] : *row.base);
        row.sums[k] += difference;
        if (!std::isfinite(difference) && !failed) failed = &rows[r];
      }
    }
    return failed;
  }

  void along_frames(const FramePoints<T>& points, Range range, double* values) override {
    const auto write = [&](std::size_t p, T* point) {
      points.write(context_.kernels, p / points.per_sample, p % points.per_sample, point);
      return points.components[p / points.per_sample];
    };
    evaluate(range, points.per_sample, write, values);
  }

  std::size_t tile_rows() const override { return std::max<std::size_t>(1, capacity_ / context_.d); }

 private:
  /// write(p, point) fills in point p and returns its component. A component's `group` points stay in one
  /// batch where they fit, since a network can then share work among them.
  template <class Write>
  void evaluate(Range range, std::size_t group, const Write& write, double* values) {
    const std::size_t d = context_.d;
    const std::size_t most = capacity_ >= group ? capacity_ / group * group : capacity_;
    for (std::size_t first = range.first; first < range.last; first += most) {
      const std::size_t count = range.piece(first, most).size();
      T* points = room(points_, count * d);
      components_.resize(count);
      for (std::size_t k = 0; k < count; ++k)
        components_[k] = write(first + k, points + k * d) - context_.first_held;
      values_.assign(count, std::numeric_limits<T>::quiet_NaN());  // A value that is left out must not pass
      this->begin_calls(count);
      f_.evaluate(Batch<T>{d, components_, {points, count * d}, values_});
      convert(values_.data(), count, values + first);
    }
  }

  const CallbackSum<T>& f_;
  std::size_t capacity_;
  std::vector<std::int64_t> components_;
  Buffer<T> points_;
  Buffer<T> values_;
  Buffer<double> axis_values_;
};

}  // namespace

template <class T>
std::unique_ptr<Evaluator<T>> make_evaluator(const CallbackSum<T>& f, const EvaluatorContext<T>& context) {
  return std::make_unique<BatchEvaluator<T>>(f, context);
}

template std::unique_ptr<Evaluator<float>> make_evaluator(const CallbackSum<float>&,
                                                          const EvaluatorContext<float>&);
template std::unique_ptr<Evaluator<double>> make_evaluator(const CallbackSum<double>&,
                                                           const EvaluatorContext<double>&);

}  // namespace vrszd::detail::cpu
