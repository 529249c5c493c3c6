// Turns one PTX instruction into the action that carries it out on a warp.
#pragma once

#include <initializer_list>
#include <string>
#include <string_view>
#include <vector>

#include "tests/simulator/machine/program.hpp"

namespace simulator {

/// An instruction whose operands are resolved. A vector operand has several registers.
struct Encoded {
  std::string opcode;
  std::vector<std::vector<Register>> operands;
  std::int64_t offset = 0;
};

/// An unknown instruction, or an unknown modifier of a known one, is a fault.
Instruction decode(const Encoded& encoded);

/// A type such as `.s32`. Called on a register's bits, it extends them to 64.
struct Type {
  Type(char letter, int bits)
      : kind(letter),
        width(bits),
        mask(~Bits{0} >> (64 - bits)),
        sign(letter == 's' ? Bits{1} << (bits - 1) : 0) {}

  Bits operator()(Bits bits) const { return ((bits & mask) ^ sign) - sign; }
  bool less(Bits a, Bits b) const { return ((a & mask) ^ sign) < ((b & mask) ^ sign); }

  char kind;
  int width;
  Bits mask, sign;
};

/// An opcode split at its dots. Decoders take the modifiers that they honour; none may be left.
class Opcode {
 public:
  explicit Opcode(const Encoded& source);

  bool take(std::string_view modifier);
  /// The index of the alternative that is present, or -1.
  int take_one(std::initializer_list<std::string_view> alternatives);
  bool all_taken() const { return modifiers_.empty(); }

  Register operand(std::size_t index) const { return encoded.operands.at(index).at(0); }

  const Encoded& encoded;
  std::string name;
  std::vector<Type> types;

 private:
  std::vector<std::string> modifiers_;
};

// Each returns no action for an instruction that is not of its family.
Action decode_integer(Opcode& opcode);
Action decode_bits(Opcode& opcode);
Action decode_floating(Opcode& opcode);
Action decode_comparison(Opcode& opcode);
Action decode_conversion(Opcode& opcode);
Action decode_transfer(Opcode& opcode);
bool decode_collective(Opcode& opcode, Instruction& instruction);

}  // namespace simulator
