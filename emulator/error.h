// Failures, worded for the person who has to fix them: what failed, why, and what to do.
#pragma once

#include <fmt/core.h>

#include <stdexcept>
#include <utility>

namespace tessera {

class Error : public std::runtime_error {
 public:
  template <class... Args>
  explicit Error(fmt::format_string<Args...> format, Args&&... args)
      : std::runtime_error(fmt::format(format, std::forward<Args>(args)...)) {}
};

/// The request itself is wrong: a bad spec, size or flag.
class UsageError : public Error {
 public:
  using Error::Error;
};

}  // namespace tessera
