#pragma once

#include <unordered_map>

#include "userspace/capture/kernel/programs.h"
#include "userspace/capture/symbols/code_files.h"
#include "userspace/capture/symbols/perf_map.h"
#include "userspace/capture/tlb/labeller.h"

namespace tessera {

/// Finds the site of each instruction that a shadow logs, be it in a file or in generated code.
class Sites {
 public:
  Sites(const Programs& programs, Labeller& labeller) : programs_(programs), labeller_(labeller) {}

  SiteId at(pid_t process, SpaceId space, std::uint64_t address);
  /// Names what generated code it can by now, and forgets the processes that have ended.
  void catch_up();

 private:
  struct Space {
    pid_t process = 0;
    std::unordered_map<std::uint64_t, SiteId> sites;  // By address.
    std::optional<PerfMap> names;
    std::vector<std::uint64_t> unnamed;
  };

  SiteId add(Space& space, std::uint64_t address);
  void name_generated_code(Space& space);

  const Programs& programs_;
  Labeller& labeller_;
  CodeFiles files_;
  Clock::time_point mappings_read_;
  std::map<SpaceId, Space> spaces_;
};

}  // namespace tessera
