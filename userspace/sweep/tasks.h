// A sweep's missing results, divided into shell scripts that can run anywhere and in any order.
#pragma once

#include <optional>

#include "userspace/sweep/journal.h"

namespace tessera::sweep {

struct TaskOptions {
  std::optional<std::size_t> tasks;  ///< At most so many.
  unsigned threads = 1;
  std::optional<Bytes> memory_limit;
  std::vector<std::string> plugins;
};

/// Each script runs this very program, and adds to the journal.
std::vector<std::string> task_scripts(const Plan& plan, const Journal& journal,
                                      const TaskOptions& options);

}  // namespace tessera::sweep
