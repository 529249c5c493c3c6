// PTX text as a syntax tree.
#pragma once

#include <cstddef>
#include <cstdint>
#include <map>
#include <string>
#include <string_view>
#include <variant>
#include <vector>

namespace simulator::ptx {

/// A register, or a piece of memory in some state space.
struct Variable {
  std::string space;
  std::string name;
  std::size_t size = 0;  ///< 0 for an array whose size the launch gives.
  std::size_t alignment = 1;
  bool is_family = false;  ///< `%r<8>` declares `%r0` to `%r7`.
  std::vector<std::byte> initial;
};

/// One name or number, or several as in `{a, b}`, `(a, b)` and `a|b`.
struct Operand {
  std::vector<std::string> items;
  std::int64_t offset = 0;  ///< As in `[a+8]`.
  bool negated = false;
};

struct Operation {
  Operand guard;
  std::string opcode;
  std::vector<Operand> operands;
};

struct Label {
  std::string name;
};
struct OpenScope {};
struct CloseScope {};
using Statement = std::variant<Operation, Variable, Label, OpenScope, CloseScope>;

struct Function {
  std::vector<Variable> results, parameters;
  std::vector<Statement> body;
  std::size_t max_threads = 1024;
};

struct Module {
  std::vector<Variable> variables;
  std::map<std::string, Function> functions;
};

Module parse(std::string_view text);

bool is_number(std::string_view token);

/// The bits of an integer, or of a float written as `0f…` or `0d…`.
std::uint64_t number_bits(const std::string& token);

}  // namespace simulator::ptx
