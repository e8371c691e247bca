// Failures, worded for the person who has to fix them: what failed, why, and what to do.
#pragma once

#include <fmt/core.h>

#include <stdexcept>
#include <string>
#include <utility>

namespace tessera {

class Error : public std::runtime_error {
 public:
  /// The format is the cause and then, after its first `; ` or `. `, any remedy. The arguments have
  /// no say in where that begins.
  template <class... Args>
  explicit Error(fmt::format_string<Args...> format, Args&&... args)
      : Error(Format{format, fmt::make_format_args(args...)}) {}

  [[nodiscard]] const char* what() const noexcept override { return message_.c_str(); }
  [[nodiscard]] std::string cause() const { return message_.substr(0, cause_size_); }
  /// Empty if there is none.
  [[nodiscard]] std::string remedy() const;

  /// Puts `place: ` before the cause.
  void locate(std::string_view place);
  void set_remedy(std::string_view remedy);

 private:
  struct Format {
    fmt::string_view text;
    fmt::format_args arguments;
  };

  explicit Error(Format format);

  std::string message_;
  std::size_t cause_size_;
};

/// The request itself is wrong: a bad spec, size or flag.
class UsageError : public Error {
 public:
  using Error::Error;
};

/// Returns what `step` does. If that throws an Error, it is said to have happened in `place`.
auto within(std::string_view place, auto step) {
  try {
    return step();
  } catch (Error& error) {
    error.locate(place);
    throw;
  }
}

}  // namespace tessera
