#pragma once

#include <functional>
#include <map>
#include <memory>

#include "emulator/base/ids.h"
#include "userspace/capture/kernel/uprobes.h"
#include "userspace/capture/recording/clock.h"
#include "userspace/capture/symbols/code_files.h"
#include "userspace/capture/x86/function_code.h"

namespace tessera {

/// Follows where the target has lately been running, and turns that into places to probe.
class HotCode {
 public:
  struct Sample {
    SpaceId space{};
    pid_t process = 0;
    std::uint64_t address = 0;
    Clock::time_point time;
  };

  /// The probes for one file in one process.
  struct Group {
    SpaceId space;
    pid_t process;
    const CodeFile* file;
    std::vector<Probe> probes;
  };

  struct Access {
    CodePlace place;
    Operand operand;
  };

  explicit HotCode(CodeFiles& files) : files_(files) {}

  void add(std::span<const Sample> samples);

  /// Up to `most` probes that are `wanted`, hottest first, in processes that have run
  /// since the last plan. Each call ages the samples. `lingering` says that breakpoints of an
  /// earlier plan may still be in place.
  std::vector<Group> plan(std::size_t most, bool lingering,
                          const std::function<bool(SiteId)>& wanted);

  /// Leaves this file out from now on.
  void avoid(const CodeFile& file);

  /// Where the function of a sample starts, if it has been added and has places to probe.
  [[nodiscard]] std::optional<CodePlace> function_of(const Sample& sample) const;
  [[nodiscard]] CodePlace function_of(SiteId probe) const {
    return probes_.at(raw(probe)).function;
  }
  /// What a probe reports.
  [[nodiscard]] std::span<const Access> accesses_of(SiteId probe) const {
    return probes_.at(raw(probe)).accesses;
  }
  [[nodiscard]] std::uint64_t samples() const { return samples_; }
  /// Those that fell in code that cannot be probed.
  [[nodiscard]] std::uint64_t samples_out_of_reach() const { return samples_out_of_reach_; }
  /// The files that some process has changed in memory.
  [[nodiscard]] const std::set<std::string>& patched_files() const { return patched_files_; }

 private:
  struct Routine {
    const CodeFile* file;
    Function function;
    std::string bytes;
    FunctionCode code;
    std::map<std::uint32_t, SiteId> probes;
  };

  struct Report {
    CodePlace function;
    std::vector<Access> accesses;
  };

  struct Presence {
    std::uint64_t address = 0;
    double heat = 0;
  };

  struct Process {
    pid_t pid = 0;
    std::map<Routine*, Presence> hot;
    std::set<const CodeFile*> patched;
    bool has_run = false;
  };

  bool attribute(const Sample& sample);
  SiteId probe_for(Routine& routine, const FunctionCode::Host& host);
  void drop_patched_code(Process& process, bool lingering);
  void age();

  CodeFiles& files_;
  std::map<CodePlace, Routine> routines_;  // By start.
  std::map<SpaceId, Process> processes_;
  std::set<const CodeFile*> avoided_;
  std::vector<Report> probes_;
  std::uint64_t samples_ = 0;
  std::uint64_t samples_out_of_reach_ = 0;
  std::set<std::string> patched_files_;
};

}  // namespace tessera
