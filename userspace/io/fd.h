// Descriptors, and the errors of the calls that use them.
#pragma once

#include <unistd.h>

#include <cerrno>
#include <string>
#include <system_error>
#include <utility>

#include "emulator/base/error.h"

namespace tessera {

inline std::string describe_errno(int code) { return std::generic_category().message(code); }

/// A failed system call: what was being done, then the kernel's reason.
class SystemError : public Error {
 public:
  template <class... Args>
  SystemError(int code, fmt::format_string<Args...> format, Args&&... args)
      : Error("{}: {}", fmt::format(format, std::forward<Args>(args)...), describe_errno(code)),
        code_(code) {}

  [[nodiscard]] int code() const { return code_; }

 private:
  int code_;
};

class Fd {
 public:
  Fd() = default;
  /// Takes the result of the call that opens it. A negative one leaves this empty.
  explicit Fd(long fd) : fd_(fd < 0 ? -1 : static_cast<int>(fd)) {}
  Fd(Fd&& other) noexcept : fd_(std::exchange(other.fd_, -1)) {}
  Fd& operator=(Fd other) noexcept {
    std::swap(fd_, other.fd_);
    return *this;
  }
  ~Fd() {
    if (fd_ >= 0) {
      const int saved = errno;
      ::close(fd_);
      errno = saved;
    }
  }

  explicit operator bool() const { return fd_ >= 0; }
  [[nodiscard]] int get() const { return fd_; }
  /// A path to the very file that is open, even if it has been renamed or deleted.
  [[nodiscard]] std::string path() const { return fmt::format("/proc/self/fd/{}", fd_); }

 private:
  int fd_ = -1;
};

/// Repeats a system call that a signal interrupted.
template <class Call>
auto retry(Call call) {
  for (;;) {
    if (const auto result = call(); result >= 0 || errno != EINTR) {
      return result;
    }
  }
}

}  // namespace tessera
