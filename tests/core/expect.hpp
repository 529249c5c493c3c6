#pragma once

#include <gtest/gtest.h>

#include <functional>
#include <initializer_list>
#include <string>
#include <string_view>

#include <vrszd/error.hpp>

namespace vrszd::test {

inline testing::AssertionResult mentions(const std::string& message,
                                         std::initializer_list<std::string_view> parts) {
  for (const std::string_view part : parts)
    if (message.find(part) == std::string::npos)
      return testing::AssertionFailure() << '"' << message << "\" lacks \"" << part << '"';
  return testing::AssertionSuccess();
}

/// Whether `work` throws an Exception whose message has all the parts.
template <class Exception = InvalidArgument>
testing::AssertionResult throws(const std::function<void()>& work,
                                std::initializer_list<std::string_view> parts) {
  try {
    work();
  } catch (const Exception& error) {
    return mentions(error.what(), parts);
  }
  return testing::AssertionFailure() << "nothing was thrown";
}

}  // namespace vrszd::test
