// Running other programs, for benchmarks and tests.
#pragma once

#include <sys/types.h>

#include <chrono>
#include <string>
#include <vector>

#include "emulator/base/interface.h"
#include "userspace/io/fd.h"

namespace tessera {

using Arguments = std::vector<std::string>;

struct Finished {
  int status = 0;  ///< As a shell would give it.
  std::string out;
  std::string err;
  double seconds = 0;
};

/// A child with no input, whose output is kept. It is killed if it is never waited for.
class Process : Interface {
 public:
  explicit Process(Arguments arguments, const std::string& folder = ".");
  ~Process() override;

  [[nodiscard]] pid_t pid() const { return pid_; }
  /// What it has printed so far.
  [[nodiscard]] std::string out() const;
  Finished wait();

 private:
  Fd out_;
  Fd err_;
  pid_t pid_ = 0;
  std::chrono::steady_clock::time_point start_ = std::chrono::steady_clock::now();
};

inline Finished run(Arguments arguments, const std::string& folder = ".") {
  return Process(std::move(arguments), folder).wait();
}

std::string read_file(const std::string& path);

}  // namespace tessera
