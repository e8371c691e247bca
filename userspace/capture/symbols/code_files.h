#pragma once

#include <map>

#include "userspace/capture/process/procfs.h"
#include "userspace/capture/symbols/code_file.h"

namespace tessera {

/// The executables and libraries of running processes, each opened once.
class CodeFiles {
 public:
  /// Its file is null if `address` is not in a file's code that the process cannot write to.
  CodePlace locate(pid_t process, std::uint64_t address);
  /// Makes `locate` look at the mappings afresh: libraries come and go.
  void forget_mappings() { mappings_.clear(); }

  /// Why some code could not be read. Empty if all could.
  [[nodiscard]] const std::string& failure() const { return failure_; }

 private:
  const CodeFile* open(pid_t process, const Mapping& mapping);

  std::map<std::string, CodeFile>
      files_;  // By device and inode, which being open keeps from reuse.
  std::map<pid_t, std::vector<Mapping>> mappings_;
  std::string failure_;
};

}  // namespace tessera
