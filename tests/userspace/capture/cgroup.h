// Cgroups are made only in the test guest, which has the machine to itself.
#pragma once

#include <sys/stat.h>

#include <cstdlib>

#include "tests/userspace/capture/capturing.h"

namespace tessera::test {

class Cgroup : Interface {
 public:
  explicit Cgroup(const std::string& name) : folder_("/sys/fs/cgroup/" + name) {
    REQUIRE(mkdir(folder_.c_str(), S_IRWXU) == 0);
  }
  ~Cgroup() override { rmdir(folder_.c_str()); }

  [[nodiscard]] const std::string& folder() const { return folder_; }
  /// A shell command that moves its shell here.
  [[nodiscard]] std::string enter() const { return "echo 0 > " + folder_ + "/cgroup.procs; "; }

 private:
  std::string folder_;
};

}  // namespace tessera::test

#define NEEDS_GUEST() \
  SKIP_UNLESS(std::getenv("TESSERA_GUEST") != nullptr, "guest", "`make test-guest` runs it")
