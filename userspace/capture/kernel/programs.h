// The BPF programs, loaded and attached for as long as this object lives.
#pragma once

#include <sys/types.h>

#include <memory>
#include <optional>
#include <set>
#include <span>
#include <vector>

#include "bpf/events.h"
#include "emulator/trace/info.h"
#include "userspace/capture/kernel/file_ring.h"

struct tessera_bpf;

namespace tessera {

/// How uprobes reach the kernel: all of a file's in one link, or one perf event each.
enum class UprobeApi { multi, single };

class Programs {
 public:
  static constexpr std::uint32_t usual_ring_bytes = 32 << 20;

  struct Options {
    std::set<StreamKind> streams;
    UprobeApi uprobes = UprobeApi::multi;
    std::uint32_t ring_bytes = usual_ring_bytes;  ///< A power of two.
    int cgroup = -1;         ///< A descriptor of the cgroup to follow, if that is the target.
    bool snapshots = false;  ///< Whether the `tlb` stream comes from those, and not from probes.
  };

  /// The descriptors of what bpf/snapshots.bpf.c defines.
  struct Snapshots {
    int exchange;
    int cpu_accounts;
    int followed_threads;
    int holder_bell;
    int collector_bell;
    int tick_program;
  };

  explicit Programs(const Options& options);

  /// Follows these running processes, and the children that they go on to have. Call it once.
  void track(std::span<const pid_t> processes);
  void track_from_exec(pid_t process);
  /// The address space of a process that is being followed.
  [[nodiscard]] std::optional<SpaceId> space_of(pid_t process) const;
  /// The processes that are being followed, and have not exited.
  [[nodiscard]] std::vector<pid_t> tracked() const;
  /// No event follows.
  void detach();

  /// For the counters of lost events, this includes runs of a program that the kernel skipped.
  [[nodiscard]] std::uint64_t count(tsr_counter counter) const;

  [[nodiscard]] UprobeApi uprobe_api() const { return uprobes_; }
  /// Negative unless the target is a cgroup.
  [[nodiscard]] int cgroup() const { return cgroup_; }
  [[nodiscard]] int events_map() const;
  [[nodiscard]] FileRing::Shared file_ring() const;
  [[nodiscard]] int probe_events_map() const;
  [[nodiscard]] int sample_program() const;
  [[nodiscard]] int miss_program() const;
  [[nodiscard]] int hit_program() const;
  [[nodiscard]] Snapshots snapshots() const;

 private:
  void attach_to_io_uring();
  void set_space(pid_t process, std::uint32_t space);

  std::unique_ptr<tessera_bpf, void (*)(tessera_bpf*)> skeleton_;
  UprobeApi uprobes_;
  int cgroup_;
};

}  // namespace tessera
