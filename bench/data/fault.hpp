#pragma once

#include <cstddef>
#include <stdexcept>
#include <string>

namespace vrszd::bench::data {

/// An InputError that still lacks the file's name, which read_dataset puts in front.
class Fault : public std::runtime_error {
 public:
  explicit Fault(const std::string& cause) : std::runtime_error(": " + cause) {}

  Fault(std::size_t line, const std::string& cause)
      : std::runtime_error(", line " + std::to_string(line) + ": " + cause) {}

  Fault(std::size_t line, const std::string& column, const std::string& cause)
      : std::runtime_error(", line " + std::to_string(line) + ", column " + column + ": " + cause) {}
};

/// What is wrong with one value, thrown by code that does not know where the value stands.
class BadValue : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

}  // namespace vrszd::bench::data
