// Using the built programs as a user would, in a folder of the test's own.
#pragma once

#include <functional>

#include "tests/support/test.h"
#include "userspace/io/process.h"
#include "userspace/report/layout/json.h"

namespace tessera::test {

inline const std::string tessera_path = TESSERA_BUILD_DIR "/tessera";
inline std::string workload(const std::string& name) {
  return TESSERA_BUILD_DIR "/workloads/" + name;
}
inline std::string test_program(const std::string& name) {
  return TESSERA_BUILD_DIR "/tests/" + name;
}

Arguments operator+(Arguments first, const Arguments& second);

class Sandbox : Interface {
 public:
  Sandbox();
  ~Sandbox() override;

  [[nodiscard]] const std::string& folder() const { return folder_; }
  [[nodiscard]] std::string path(const std::string& name) const { return folder_ + "/" + name; }
  void write(const std::string& name, std::string_view content) const;
  [[nodiscard]] std::string read(const std::string& name) const { return read_file(path(name)); }

  [[nodiscard]] Finished tessera(const Arguments& arguments) const;
  /// Runs a shell script, in which `tessera` is the built program.
  [[nodiscard]] Finished shell(const std::string& script) const;
  /// Runs a command that must succeed with `--json -`, and returns what it printed.
  [[nodiscard]] Json json(Arguments arguments) const;

 private:
  std::string folder_;
};

/// The element of `array` whose `key` is `value`. Fails the test if there is none.
Json find(const Json& array, const std::string& key, const std::string& value);

/// Waits until `condition` holds. The limit is only there to end a test that would hang.
bool eventually(const std::function<bool()>& condition);

/// The message of the Error that `attempt` throws, or nothing.
std::string failure_of(auto attempt) {
  try {
    attempt();
    return "";
  } catch (const Error& error) {
    return error.what();
  }
}

bool installed(const std::string& program);

}  // namespace tessera::test

#define NEEDS_PROGRAM(name) \
  SKIP_UNLESS(tessera::test::installed(name), "packages", std::string(name) + " is not installed")
