#include <nanobind/stl/optional.h>
#include <nanobind/stl/vector.h>

#include "python/src/bindings.hpp"

namespace vrszd::python {
namespace {

using Numbers = std::vector<double>;

Prox custom_prox(const nb::callable& step_to, const std::optional<nb::callable>& value, Guard& guard) {
  prox::Custom h;
  h.prox = shared([step_to, &guard, copy = Copier<double>()](std::span<double> x, double step) {
    guard([&] {
      const auto moved = nb::cast<Vector<const double>>(step_to(copy(x), step));
      std::ranges::copy(view(moved).first(std::min(moved.size(), x.size())), x.begin());
    });
  });
  if (value) {
    h.value = shared([value = *value, &guard, copy = Copier<double>()](std::span<const double> x) {
      return guard([&] { return nb::cast<double>(value(copy(x))); });
    });
  }
  return {h};
}

}  // namespace

void bind_prox(nb::module_& module) {
  nb::class_<Prox>(module, "Prox")
      .def_static("zero", [] { return Prox{prox::Zero{}}; })
      .def_static("l1", [](double weight) { return Prox{prox::L1{weight}}; })
      .def_static("squared_l2", [](double weight) { return Prox{prox::SquaredL2{weight}}; })
      .def_static("elastic_net",
                  [](double l1, double l2) {
                    return Prox{prox::ElasticNet{l1, l2}};
                  })
      .def_static("box",
                  [](const Numbers& lower, const Numbers& upper) {
                    return Prox{prox::Box{lower, upper}};
                  })
      .def_static("l1_box",
                  [](double weight, const Numbers& lower, const Numbers& upper) {
                    return Prox{prox::L1Box{weight, lower, upper}};
                  })
      .def_static("l2_ball", [](double radius) { return Prox{prox::L2Ball{radius}}; })
      .def_static("simplex", [](double total) { return Prox{prox::Simplex{total}}; })
      .def_static("group_l1",
                  [](double weight, const std::vector<std::size_t>& sizes) {
                    return Prox{prox::GroupL1{weight, sizes}};
                  })
      .def_static("custom", &custom_prox, nb::arg(), nb::arg().none(), nb::arg(), nb::keep_alive<0, 3>());
}

}  // namespace vrszd::python
