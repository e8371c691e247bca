#pragma once

#include "tests/support/program.h"
#include "userspace/replay/scratch.h"
#include "userspace/replay/uring.h"

namespace tessera::test {

/// The message of the Error that `attempt` throws, or nothing.
std::string failure_of(auto attempt) {
  try {
    attempt();
    return "";
  } catch (const Error& error) {
    return error.what();
  }
}

}  // namespace tessera::test

#define NEEDS_DIRECT_IO(sandbox)                                                        \
  const std::string no_ring = failure_of([] { replay::Uring{1}; });                     \
  SKIP_UNLESS(no_ring.empty(), "io_uring", no_ring);                                    \
  const std::string no_disk = failure_of([&] { replay::Scratch{(sandbox).folder()}; }); \
  SKIP_UNLESS(no_disk.empty(), "disk", no_disk)
