#pragma once

#include <sys/types.h>

#include <cstdint>
#include <map>
#include <optional>
#include <string>

#include "userspace/io/fd.h"

namespace tessera {

/// The names that a process gives its generated code in /tmp/perf-PID.map. The path and the id are
/// as that process sees them. Anyone may write to /tmp, so the file is trusted in nothing.
class PerfMap {
 public:
  /// The process must be running now, but need not be later: Java writes the file as it exits.
  explicit PerfMap(pid_t process);

  /// Takes in the lines that have been added.
  void read_more();
  [[nodiscard]] std::optional<std::string> name_at(std::uint64_t address) const;

 private:
  struct Entry {
    std::uint64_t end = 0;
    std::string name;
  };

  [[nodiscard]] Fd open_file() const;
  void add_line(std::string_view line);

  Fd root_;
  std::string path_;
  uid_t owner_ = 0;
  std::uint64_t bytes_read_ = 0;
  std::map<std::uint64_t, Entry> functions_;  // By start. None overlap.
};

}  // namespace tessera
