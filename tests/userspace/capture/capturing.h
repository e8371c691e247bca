#pragma once

#include "tests/support/program.h"
#include "userspace/capture/kernel/requirements.h"

namespace tessera::test {

inline const std::string memory_user = test_program("memory-user");

/// Why capture cannot run here. Empty if it can.
inline std::string obstacle_to_capture() {
  try {
    check_requirements(Needs::uprobes);
    return "";
  } catch (const Error& error) {
    return error.what();
  }
}

}  // namespace tessera::test

#define NEEDS_CAPTURE() \
  SKIP_UNLESS(tessera::test::obstacle_to_capture().empty(), "capture", "it needs root and BTF")
