#include "tests/simulator/ptx/parser.hpp"

#include <utility>

#include "tests/simulator/ptx/tokens.hpp"

namespace simulator::ptx {
namespace {

bool is_state_space(std::string_view token) {
  return token == ".reg" || token == ".param" || token == ".local" || token == ".shared" ||
         token == ".global" || token == ".const";
}

void parse_initializer(Tokens& tokens, Variable& variable, std::size_t element_size) {
  const bool braced = tokens.accept("{");
  do {
    const std::uint64_t bits = number_bits(tokens.take());
    for (std::size_t k = 0; k < element_size; ++k) variable.initial.push_back(std::byte(bits >> 8 * k));
  } while (braced && tokens.accept(","));
  if (braced) tokens.expect("}");
}

Variable parse_variable(Tokens& tokens) {
  Variable variable;
  variable.space = tokens.take();
  std::size_t element_size = 1;
  while (tokens.peek().starts_with('.')) {
    const std::string word = tokens.take();
    if (word == ".align")
      variable.alignment = number_bits(tokens.take());
    else if (is_number(word.substr(2)))
      element_size = std::stoul(word.substr(2)) / 8;
  }
  variable.name = tokens.take();
  variable.size = element_size;
  variable.alignment = std::max(variable.alignment, element_size);
  if (tokens.accept("<")) {
    variable.is_family = true;
    tokens.take();
    tokens.expect(">");
  } else if (tokens.accept("[")) {
    variable.size *= tokens.peek() == "]" ? 0 : number_bits(tokens.take());
    tokens.expect("]");
  }
  if (tokens.accept("=")) parse_initializer(tokens, variable, element_size);
  return variable;
}

std::vector<Variable> parse_parameters(Tokens& tokens) {
  std::vector<Variable> parameters;
  if (!tokens.accept("(")) return parameters;
  for (; !tokens.accept(")"); tokens.accept(",")) parameters.push_back(parse_variable(tokens));
  return parameters;
}

Operand parse_operand(Tokens& tokens) {
  Operand operand;
  operand.negated = tokens.accept("!");
  if (tokens.accept("{") || tokens.accept("(")) {
    for (; !tokens.accept("}") && !tokens.accept(")"); tokens.accept(","))
      operand.items.push_back(tokens.take());
    return operand;
  }
  const bool is_address = tokens.accept("[");
  do operand.items.push_back(tokens.take());
  while (tokens.accept("|"));
  if (tokens.accept("+")) operand.offset = static_cast<std::int64_t>(number_bits(tokens.take()));
  if (is_address) tokens.expect("]");
  return operand;
}

Statement parse_operation_or_label(Tokens& tokens) {
  Operation operation;
  if (tokens.accept("@")) operation.guard = parse_operand(tokens);
  operation.opcode = tokens.take();
  if (tokens.accept(":")) return Label{operation.opcode};
  for (; !tokens.accept(";"); tokens.accept(",")) operation.operands.push_back(parse_operand(tokens));
  return operation;
}

void parse_declarations(Tokens& tokens, std::vector<Statement>& body) {
  Variable variable = parse_variable(tokens);
  body.emplace_back(variable);
  while (tokens.accept(",")) {
    variable.name = tokens.take();
    body.emplace_back(variable);
  }
  tokens.expect(";");
}

std::vector<Statement> parse_body(Tokens& tokens) {
  std::vector<Statement> body;
  int depth = 0;
  do {
    if (tokens.accept("{")) {
      body.emplace_back(OpenScope{});
      ++depth;
    } else if (tokens.accept("}")) {
      body.emplace_back(CloseScope{});
      --depth;
    } else if (tokens.peek() == ".pragma" || tokens.peek() == ".loc") {
      tokens.skip_line();
    } else if (is_state_space(tokens.peek())) {
      parse_declarations(tokens, body);
    } else if (!tokens.accept(";")) {
      body.push_back(parse_operation_or_label(tokens));
    }
  } while (depth > 0);
  return body;
}

void parse_function(Tokens& tokens, Module& module) {
  Function function;
  function.results = parse_parameters(tokens);
  const std::string name = tokens.take();
  function.parameters = parse_parameters(tokens);
  while (tokens.peek() != "{") {
    if (tokens.accept(";")) return;  // A declaration only.
    if (tokens.take() != ".maxntid") continue;
    function.max_threads = number_bits(tokens.take());
    while (tokens.accept(",")) function.max_threads *= number_bits(tokens.take());
  }
  function.body = parse_body(tokens);
  module.functions[name] = std::move(function);
}

}  // namespace

bool is_number(std::string_view token) {
  return !token.empty() && (token[0] == '-' || std::isdigit(static_cast<unsigned char>(token[0])) != 0);
}

std::uint64_t number_bits(const std::string& token) {
  if (!is_number(token)) throw Fault("expected a number in PTX, not '" + token + "'");
  const bool is_float = token.size() > 2 && std::string_view("fFdD").find(token[1]) != std::string_view::npos;
  return is_float ? std::stoull(token.substr(2), nullptr, 16) : std::stoull(token, nullptr, 0);
}

Module parse(std::string_view text) {
  Module module;
  for (Tokens tokens(text); !tokens.done();) {
    if (tokens.accept(".entry") || tokens.accept(".func")) {
      parse_function(tokens, module);
    } else if (is_state_space(tokens.peek())) {
      module.variables.push_back(parse_variable(tokens));
      tokens.expect(";");
    } else if (!tokens.accept(".visible") && !tokens.accept(".weak") && !tokens.accept(".extern")) {
      tokens.skip_line();  // .version, .target, .file and the like
    }
  }
  return module;
}

}  // namespace simulator::ptx
