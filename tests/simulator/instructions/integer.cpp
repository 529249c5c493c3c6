// Integer arithmetic. It is done in 64 bits whatever the type, since readers ignore the excess.
#include "tests/simulator/instructions/lanewise.hpp"

namespace simulator {
namespace {

__extension__ using Wide = __int128;
__extension__ using UnsignedWide = unsigned __int128;

Wide widen(Type type, Bits bits) {
  return type.kind == 's' ? Wide{static_cast<std::int64_t>(type(bits))} : Wide{type(bits)};
}

Bits high_product(Type type, Bits a, Bits b) {
  return static_cast<Bits>(static_cast<UnsignedWide>(widen(type, a)) * widen(type, b) >> type.width);
}

/// The additions that read or write the carry flag, from which nvcc builds wider integers.
Action decode_carrying(Opcode& opcode, Type type, bool carries_in, bool carries_out) {
  const bool multiplies = opcode.name.starts_with("mad");
  const bool high = multiplies && opcode.take_one({"lo", "hi"}) == 1;
  const int sign = opcode.name.starts_with("sub") ? -1 : 1;
  const std::array operands{opcode.operand(0), opcode.operand(1), opcode.operand(2),
                            opcode.operand(multiplies ? 3 : 2)};
  return [=](Warp& warp, Mask mask) {
    for_lanes(mask, [&](int lane) {
      const auto at = [&](int k) -> Bits& { return warp.registers[operands[k]][lane]; };
      Bits& carry = warp.registers[carry_flag][lane];
      Bits first = at(1);
      if (multiplies) first = high ? high_product(type, at(1), at(2)) : at(1) * at(2);
      const Wide sum = Wide{first & type.mask} + sign * (Wide{at(3) & type.mask} + (carries_in ? carry : 0));
      at(0) = static_cast<Bits>(sum);
      if (carries_out) carry = static_cast<Bits>(sum >> type.width) & 1;
    });
  };
}

Action decode_product(Opcode& opcode, Type t) {
  const bool high = opcode.take_one({"lo", "wide", "hi"}) == 2;
  if (opcode.name == "mul")
    return high ? lanewise(opcode, [t](Bits a, Bits b) { return high_product(t, a, b); })
                : lanewise(opcode, [t](Bits a, Bits b) { return t(a) * t(b); });
  return high ? lanewise(opcode, [t](Bits a, Bits b, Bits c) { return high_product(t, a, b) + c; })
              : lanewise(opcode, [t](Bits a, Bits b, Bits c) { return t(a) * t(b) + c; });
}

Action decode_quotient(Opcode& opcode, Type t) {
  return lanewise(opcode, [t, remainder = opcode.name == "rem"](Bits a, Bits b) {
    if (t(b) == 0) throw Fault("integer division by zero");
    return remainder ? widen(t, a) % widen(t, b) : widen(t, a) / widen(t, b);
  });
}

}  // namespace

Action decode_integer(Opcode& opcode) {
  const Type t = opcode.types[0];
  const std::string& name = opcode.name;
  const bool carries_in = name == "addc" || name == "subc" || name == "madc";
  const bool carries_out = opcode.take("cc");
  if (carries_in || carries_out) return decode_carrying(opcode, t, carries_in, carries_out);
  if (name == "mul" || name == "mad") return decode_product(opcode, t);
  if (name == "div" || name == "rem") return decode_quotient(opcode, t);
  if (name == "add") return lanewise(opcode, [](Bits a, Bits b) { return a + b; });
  if (name == "sub") return lanewise(opcode, [](Bits a, Bits b) { return a - b; });
  if (name == "neg") return lanewise(opcode, [](Bits a) { return -a; });
  if (name == "abs") return lanewise(opcode, [t](Bits a) { return t.less(a, 0) ? -a : a; });
  if (name == "min") return lanewise(opcode, [t](Bits a, Bits b) { return t.less(a, b) ? a : b; });
  if (name == "max") return lanewise(opcode, [t](Bits a, Bits b) { return t.less(a, b) ? b : a; });
  return {};
}

}  // namespace simulator
