#pragma once

#include <exception>
#include <stdexcept>

namespace vrszd {

/// The base of every error that the library raises itself.
class Error : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// Input that breaks a rule. The message names the field, the value and the rule.
class InvalidArgument : public Error {
 public:
  using Error::Error;
};

/// A checkpoint that cannot be used. The file is left as it was.
class CheckpointError : public Error {
 public:
  using Error::Error;
};

/// Throw this from an objective, a prox or a callback to end the solve with `Status::interrupted`.
class Interrupt : public std::exception {
 public:
  const char* what() const noexcept override { return "interrupted"; }
};

}  // namespace vrszd
