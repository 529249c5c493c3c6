// cvt, between any two of the integer and floating-point types.
#include <algorithm>
#include <cmath>

#include "tests/simulator/instructions/lanewise.hpp"

namespace simulator {
namespace {

/// Out-of-range values saturate.
Bits to_integer(Type type, double value) {
  if (std::isnan(value)) return type.width == 64 ? Bits{1} << 63 : 0;
  const Bits largest = type.mask ^ type.sign;
  if (value >= static_cast<double>(largest)) return largest;
  if (type.kind != 's') return static_cast<Bits>(std::max(value, 0.0));
  return static_cast<std::int64_t>(std::max(value, -static_cast<double>(type.sign)));
}

template <class To>
Action from_integer(const Opcode& opcode, Type from) {
  return lanewise(opcode, [from](Bits a) {
    return from.kind == 's' ? static_cast<To>(static_cast<std::int64_t>(from(a))) : static_cast<To>(from(a));
  });
}

template <class From>
Action from_floating(Opcode& opcode, Type to, bool to_whole) {
  const bool saturates = opcode.take("sat");
  return lanewise(opcode, [=](From a) {
    double value = to_whole ? std::nearbyint(a) : a;
    if (to.kind != 'f') return to_integer(to, value);
    if (saturates) value = std::fmin(std::fmax(value, 0.0), 1.0);
    return to.width == 32 ? to_bits(static_cast<float>(value)) : to_bits(value);
  });
}

}  // namespace

Action decode_conversion(Opcode& opcode) {
  if (opcode.types.size() != 2) return {};
  const Type to = opcode.types[0];
  const Type from = opcode.types[1];
  opcode.take("ftz");
  const int whole = opcode.take_one({"rni", "rzi", "rmi", "rpi"});
  const int rounding = std::max(whole, opcode.take_one({"rn", "rz", "rm", "rp"}));
  if (from.kind == 'f')
    return with_rounding(rounding, from.width == 32 ? from_floating<float>(opcode, to, whole >= 0)
                                                    : from_floating<double>(opcode, to, whole >= 0));
  if (to.kind == 'f')
    return with_rounding(
        rounding, to.width == 32 ? from_integer<float>(opcode, from) : from_integer<double>(opcode, from));
  return lanewise(opcode, [to, from](Bits a) { return to(from(a)); });
}

}  // namespace simulator
