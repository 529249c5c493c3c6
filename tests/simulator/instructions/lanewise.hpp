// Builds an instruction's action from what it does in one lane.
#pragma once

#include <bit>
#include <cfenv>
#include <type_traits>
#include <utility>

#include "tests/simulator/instructions/decode.hpp"
#include "tests/simulator/machine/warp.hpp"

namespace simulator {

template <class T>
T from_bits(Bits bits) {
  if constexpr (std::is_same_v<T, float>)
    return std::bit_cast<float>(static_cast<std::uint32_t>(bits));
  else
    return std::bit_cast<T>(bits);
}

template <class T>
Bits to_bits(T value) {
  if constexpr (std::is_same_v<T, float>)
    return std::bit_cast<std::uint32_t>(value);
  else if constexpr (std::is_same_v<T, double>)
    return std::bit_cast<Bits>(value);
  else
    return static_cast<Bits>(value);
}

template <class Function, class Result, class... Inputs, std::size_t... k>
Action lanewise(const Opcode& opcode, Function function, Result (Function::* /*signature*/)(Inputs...) const,
                std::index_sequence<k...> /*inputs*/) {
  const std::array<Register, sizeof...(k)> inputs{opcode.operand(k + 1)...};
  return [=, output = opcode.operand(0)](Warp& warp, Mask mask) {
    const Function local = function;  // A copy cannot alias the registers, so it stays out of memory.
    const std::array<const Bits*, sizeof...(k)> in{warp.registers[inputs[k]].data()...};
    Bits* out = warp.registers[output].data();
    for_lanes(mask, [&](int lane) { out[lane] = to_bits(local(from_bits<Inputs>(in[k][lane])...)); });
  };
}

template <class Function, class Result, class... Inputs>
constexpr std::index_sequence_for<Inputs...> inputs_of(Result (Function::* /*signature*/)(Inputs...) const) {
  return {};
}

/// Sets operand 0 to `function` of the other operands, read as the types that it takes.
template <class Function>
Action lanewise(const Opcode& opcode, Function function) {
  return lanewise(opcode, function, &Function::operator(), inputs_of(&Function::operator()));
}

/// Runs an action under the rounding mode with that index in the order nearest, zero, down, up.
inline Action with_rounding(int index, Action action) {
  if (index <= 0 || !action) return action;
  const int mode = std::array{FE_TONEAREST, FE_TOWARDZERO, FE_DOWNWARD, FE_UPWARD}[index];
  return [mode, action = std::move(action)](Warp& warp, Mask mask) {
    std::fesetround(mode);
    action(warp, mask);
    std::fesetround(FE_TONEAREST);
  };
}

}  // namespace simulator
