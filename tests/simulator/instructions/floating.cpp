// Floating-point arithmetic. The approximate instructions are computed to full precision.
#include <cmath>

#include "tests/simulator/instructions/lanewise.hpp"

namespace simulator {
namespace {

template <class T>
Action decode_function(Opcode& opcode) {
  const std::string& name = opcode.name;
  if (name == "sqrt") return lanewise(opcode, [](T a) { return std::sqrt(a); });
  if (name == "rsqrt") return lanewise(opcode, [](T a) { return 1 / std::sqrt(a); });
  if (name == "rcp") return lanewise(opcode, [](T a) { return 1 / a; });
  if (name == "ex2") return lanewise(opcode, [](T a) { return std::exp2(a); });
  if (name == "lg2") return lanewise(opcode, [](T a) { return std::log2(a); });
  if (name == "sin") return lanewise(opcode, [](T a) { return std::sin(a); });
  if (name == "cos") return lanewise(opcode, [](T a) { return std::cos(a); });
  if (name == "tanh") return lanewise(opcode, [](T a) { return std::tanh(a); });
  return {};
}

template <class T>
Action decode_arithmetic(Opcode& opcode) {
  const std::string& name = opcode.name;
  if (name == "add") return lanewise(opcode, [](T a, T b) { return a + b; });
  if (name == "sub") return lanewise(opcode, [](T a, T b) { return a - b; });
  if (name == "mul") return lanewise(opcode, [](T a, T b) { return a * b; });
  if (name == "div") return lanewise(opcode, [](T a, T b) { return a / b; });
  if (name == "fma") return lanewise(opcode, [](T a, T b, T c) { return std::fma(a, b, c); });
  if (name == "neg") return lanewise(opcode, [](T a) { return -a; });
  if (name == "abs") return lanewise(opcode, [](T a) { return std::abs(a); });
  if (name == "min") return lanewise(opcode, [](T a, T b) { return std::fmin(a, b); });
  if (name == "max") return lanewise(opcode, [](T a, T b) { return std::fmax(a, b); });
  if (name == "copysign") return lanewise(opcode, [](T sign, T a) { return std::copysign(a, sign); });
  return decode_function<T>(opcode);
}

}  // namespace

Action decode_floating(Opcode& opcode) {
  opcode.take_one({"approx", "full"});
  opcode.take("ftz");  // Subnormal numbers are kept.
  const int rounding = opcode.take_one({"rn", "rz", "rm", "rp"});
  const bool single = opcode.types[0].width == 32;
  return with_rounding(rounding,
                       single ? decode_arithmetic<float>(opcode) : decode_arithmetic<double>(opcode));
}

}  // namespace simulator
