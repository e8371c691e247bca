#pragma once

#include "userspace/sweep/tasks.h"

namespace tessera::sweep {

struct SlurmOptions : TaskOptions {
  std::vector<std::string> sbatch;  ///< The user's own options for it, such as `--partition=short`.
  std::optional<std::size_t> most_running;
  unsigned retries = 2;
};

/// Works out what the plan lacks as a job array, and submits again whatever that leaves undone. If
/// an earlier run in the same folder left jobs behind, it waits for those first.
void run_on_slurm(Plan& plan, Journal& journal, const SlurmOptions& options);

}  // namespace tessera::sweep
