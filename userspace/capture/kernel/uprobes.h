#pragma once

#include <future>
#include <span>
#include <vector>

#include "emulator/base/interface.h"
#include "userspace/capture/kernel/programs.h"
#include "userspace/io/fd.h"

namespace tessera {

/// BPF_TRACE_UPROBE_MULTI, from Linux 6.6. Debian 12's headers and libbpf are older.
inline constexpr std::uint32_t uprobe_multi_attach_type = 48;

/// What a probe puts in place of its instruction's first byte: int3.
inline constexpr char breakpoint = '\xcc';

UprobeApi best_uprobe_api();
/// Older kernels ask for CAP_PERFMON, and newer ones for CAP_SYS_ADMIN.
bool may_place_single_probes();
/// A program for probes that does nothing. Empty, with errno set, if the kernel refuses it.
Fd load_idle_program(UprobeApi api);

struct Probe {
  std::uint64_t offset;  ///< In the file.
  SiteId id;             ///< Each of its hits carries this.
};

/// Armed uprobes. The kernel removes them with their descriptors. Those of a target belong in a
/// Keeper.
class Uprobes : Interface {
 public:
  /// Each hit carries `round` too.
  explicit Uprobes(const Programs& programs, std::uint32_t round = 0)
      : Uprobes(programs.uprobe_api(), programs.hit_program(), round) {}
  Uprobes(UprobeApi api, int program, std::uint32_t round = 0)
      : api_(api), program_(program), round_(round) {}
  ~Uprobes() override { disarm(); }

  /// How many probes can be armed and disarmed without a long pause.
  static std::size_t most_probes(UprobeApi api);

  /// Probes `file` in that one process. Throws a SystemError if the kernel refuses.
  void arm(const Fd& file, pid_t process, std::span<const Probe> probes);
  /// Removing the breakpoints is quick, but the kernel then waits for tens of milliseconds.
  void begin_disarming();
  [[nodiscard]] bool disarmed() const;
  void disarm();

 private:
  UprobeApi api_;
  int program_;
  std::uint32_t round_;
  std::vector<Fd> links_;
  std::vector<std::future<void>> closing_;
};

}  // namespace tessera
