#pragma once

#include "tests/support/program.h"
#include "userspace/page_cache/uring.h"
#include "userspace/replay/scratch.h"

#define NEEDS_DIRECT_IO(sandbox)                                                        \
  const std::string no_ring = failure_of([] { replay::Uring{1}; });                     \
  SKIP_UNLESS(no_ring.empty(), "io_uring", no_ring);                                    \
  const std::string no_disk = failure_of([&] { replay::Scratch{(sandbox).folder()}; }); \
  SKIP_UNLESS(no_disk.empty(), "disk", no_disk)
