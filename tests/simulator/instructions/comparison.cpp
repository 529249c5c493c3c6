// setp. A relation is the set of outcomes for which it holds.
#include "tests/simulator/instructions/lanewise.hpp"

namespace simulator {
namespace {

enum Outcome : unsigned { below = 1, equal = 2, above = 4, unordered = 8 };

unsigned take_relation(Opcode& opcode) {
  // In the order of the sets that they name, from {below} to all four.
  const int index = opcode.take_one(
      {"lt", "eq", "le", "gt", "ne", "ge", "num", "nan", "ltu", "equ", "leu", "gtu", "neu", "geu"});
  if (index >= 0) return index + 1;
  return std::array<unsigned, 5>{0, below, below | equal, above,
                                 above | equal}[opcode.take_one({"lo", "ls", "hi", "hs"}) + 1];
}

template <class T>
Action compare_floating(const Opcode& opcode, unsigned relation) {
  return lanewise(opcode, [relation](T a, T b) {
    const unsigned outcome = (a < b ? below : 0U) | (a == b ? equal : 0U) | (a > b ? above : 0U);
    return (relation & (outcome == 0 ? unordered : outcome)) != 0;
  });
}

}  // namespace

Action decode_comparison(Opcode& opcode) {
  const Type t = opcode.types[0];
  const unsigned relation = take_relation(opcode);
  if (relation == 0 || opcode.encoded.operands[0].size() != 1) return {};
  if (t.kind == 'f')
    return t.width == 32 ? compare_floating<float>(opcode, relation)
                         : compare_floating<double>(opcode, relation);
  return lanewise(opcode, [t, relation](Bits a, Bits b) {
    return relation >> (1 + static_cast<int>(t.less(b, a)) - static_cast<int>(t.less(a, b))) & 1;
  });
}

}  // namespace simulator
