// What a capture saw happen to each file.
#pragma once

#include <map>

#include "tests/userspace/capture/capturing.h"

namespace tessera::test {

/// By path: reads, writes and the invalidation of pages that had either, in order, as `r3 w4 x3 …`.
using Histories = std::map<std::string, std::string>;

/// Those of the sandbox's `t.tsr`.
Histories file_histories(const Sandbox& sandbox);
/// The paths of `expected` are within the sandbox.
void check_histories(const Sandbox& sandbox, const Histories& expected);

/// Records a shell command's page-cache stream in `t.tsr`, and returns what Tessera said.
std::string record_files(const Sandbox& sandbox, const std::string& command);

bool temporary_folder_is_on_disk();
bool io_uring_works();

}  // namespace tessera::test

#define NEEDS_DISK()                                                \
  SKIP_UNLESS(tessera::test::temporary_folder_is_on_disk(), "disk", \
              "the temporary folder keeps its files in memory")
