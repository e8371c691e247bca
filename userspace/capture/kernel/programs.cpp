#include "userspace/capture/kernel/programs.h"

#include <bpf/bpf.h>
#include <bpf/libbpf.h>
#include <sys/utsname.h>

#include <atomic>
#include <bit>
#include <cstdlib>

#include "linux_6_1.skel.h"
#include "tessera.skel.h"
#include "userspace/capture/kernel/uprobes.h"
#include "userspace/capture/process/procfs.h"
#include "userspace/io/fd.h"

namespace tessera {
namespace {

constexpr std::uint32_t probe_ring_bytes = 16 << 20;
constexpr std::uint32_t unmapping_ring_bytes = 4 << 20;

int log_if_asked(libbpf_print_level level, const char* format, va_list arguments) {
  const bool asked = level != LIBBPF_DEBUG && std::getenv("TESSERA_BPF_LOG") != nullptr;
  return asked ? std::vfprintf(stderr, format, arguments) : 0;
}

// For a kfunc that the kernel lacks, even a weak one, libbpf 1.1 searches the modules. That takes
// CAP_SYS_ADMIN. So Linux 6.1 gets the same programs and maps, compiled without any.
tessera_bpf* open_skeleton() {
  libbpf_set_print(log_if_asked);
  utsname system{};
  uname(&system);
  // NOLINTNEXTLINE(*-no-malloc): the skeleton's own code frees it.
  auto* skeleton = static_cast<tessera_bpf*>(std::calloc(1, sizeof(tessera_bpf)));
  int status = skeleton != nullptr ? tessera_bpf__create_skeleton(skeleton) : -ENOMEM;
  if (status == 0) {
    bpf_object_skeleton* parts = skeleton->skeleton;
    if (std::string_view(static_cast<const char*>(system.release)).starts_with("6.1.")) {
      parts->data = linux_6_1_bpf__elf_bytes(&parts->data_sz);
    }
    status = bpf_object__open_skeleton(parts, nullptr);
  }
  if (status != 0) {
    tessera_bpf__destroy(skeleton);
    throw SystemError(-status, "cannot open the built-in BPF programs");
  }
  return skeleton;
}

void check(int status, std::string_view action) {
  if (status < 0) {
    throw Error("the kernel refused to {} the BPF programs: {}. {}", action,
                describe_errno(-status),
                status == -EPERM || status == -EACCES
                    ? "Look for kernel lockdown, a seccomp profile or a user namespace; "
                      "TESSERA_BPF_LOG=1 shows the details."
                    : "Capture needs Linux 6.1 or later; TESSERA_BPF_LOG=1 shows the details.");
  }
}

bool use_if(bool wanted, std::initializer_list<bpf_program*> programs) {
  for (bpf_program* program : programs) {
    bpf_program__set_autoload(program, wanted);
  }
  return wanted;
}

/// The kernel skips a program that is already running on the same CPU.
std::uint64_t skipped_runs(const bpf_program* program) {
  bpf_prog_info info{};
  std::uint32_t size = sizeof info;
  const bool known = bpf_program__autoload(program) &&
                     bpf_obj_get_info_by_fd(bpf_program__fd(program), &info, &size) == 0;
  return known ? info.recursion_misses : 0;
}

}  // namespace

Programs::Programs(const Options& options)
    : skeleton_(open_skeleton(), tessera_bpf__destroy),
      uprobes_(options.uprobes),
      cgroup_(options.cgroup) {
  const auto use_for = [&](StreamKind kind, std::initializer_list<bpf_program*> programs) {
    return use_if(options.streams.contains(kind), programs);
  };
  const auto& all = skeleton_->progs;
  const bool faults = use_for(StreamKind::faults, {all.on_fault});
  if (use_for(StreamKind::page_cache,
              {all.on_syscall_exit, all.on_mapped_fault, all.on_page_cache_add,
               all.on_page_cache_delete, all.on_uring_complete, all.on_uring_submit,
               all.on_uring_overflow}) ||
      faults) {
    bpf_map__set_max_entries(skeleton_->maps.events, options.ring_bytes);
  }
  const bool tlb = use_for(StreamKind::tlb, {all.on_unmap});
  use_if(tlb && !options.snapshots, {all.on_sample, all.on_miss, all.on_hit});
  if (use_if(options.snapshots, {all.on_tick, all.on_switch, all.on_call, all.on_return})) {
    bpf_map__set_max_entries(skeleton_->maps.cpu_accounts, libbpf_num_possible_cpus());
  }
  if (tlb) {
    bpf_map__set_max_entries(skeleton_->maps.probe_events,
                             options.snapshots ? unmapping_ring_bytes : probe_ring_bytes);
  }
  if (uprobes_ == UprobeApi::multi) {
    bpf_program__set_expected_attach_type(all.on_hit,
                                          static_cast<bpf_attach_type>(uprobe_multi_attach_type));
  }
  // On each CPU, a task, a soft and a hard interrupt may all be in the middle of a program.
  const auto spare_slots = static_cast<std::uint32_t>(3 * sysconf(_SC_NPROCESSORS_CONF));
  const std::uint32_t wanted_slots = options.streams.contains(StreamKind::page_cache)
                                         ? options.ring_bytes / sizeof(tsr_file_event)
                                         : 0;
  const std::uint32_t file_slots = std::bit_ceil(std::max(wanted_slots, 2 * spare_slots));
  bpf_map__set_max_entries(skeleton_->maps.file_events, file_slots);
  skeleton_->rodata->settings = {.pid_namespace = inner_pid_namespace(),
                                 .loader = static_cast<std::uint32_t>(getpid()),
                                 .by_cgroup = options.cgroup >= 0,
                                 .file_slots = file_slots,
                                 .spare_slots = spare_slots};
  check(tessera_bpf__load(skeleton_.get()), "load");
  if (const int key = 0;
      options.cgroup >= 0 && bpf_map_update_elem(bpf_map__fd(skeleton_->maps.target_cgroup), &key,
                                                 &options.cgroup, BPF_ANY) != 0) {
    throw SystemError(errno, "cannot follow the cgroup");
  }
  check(tessera_bpf__attach(skeleton_.get()), "attach");
  if (options.streams.contains(StreamKind::page_cache)) {
    attach_to_io_uring();
  }
}

// A kernel may be built without io_uring, and Linux 6.3 renamed one of the tracepoints.
void Programs::attach_to_io_uring() {
  const auto attach = [](bpf_link*& link, const bpf_program* program, const char* tracepoint) {
    if (link == nullptr) {
      link = bpf_program__attach_raw_tracepoint(program, tracepoint);
      check(link != nullptr || errno == ENOENT ? 0 : -errno, "attach");
    }
  };
  auto& links = skeleton_->links;
  const auto& all = skeleton_->progs;
  attach(links.on_uring_complete, all.on_uring_complete, "io_uring_complete");
  attach(links.on_uring_overflow, all.on_uring_overflow, "io_uring_cqe_overflow");
  attach(links.on_uring_submit, all.on_uring_submit, "io_uring_submit_req");
  attach(links.on_uring_submit, all.on_uring_submit, "io_uring_submit_sqe");
}

void Programs::track(std::span<const pid_t> processes) {
  // The first of them may fork at once, and its child must not take the space of a later one.
  skeleton_->bss->last_space = static_cast<std::uint32_t>(processes.size());
  std::uint32_t space = 0;
  for (const pid_t process : processes) {
    set_space(process, ++space);
  }
}

void Programs::track_from_exec(pid_t process) { set_space(process, TSR_SPACE_BEFORE_EXEC); }

void Programs::set_space(pid_t process, std::uint32_t space) {
  if (bpf_map_update_elem(bpf_map__fd(skeleton_->maps.tracked), &process, &space, BPF_ANY) != 0) {
    throw SystemError(errno, "cannot follow process {}", process);
  }
}

std::optional<SpaceId> Programs::space_of(pid_t process) const {
  SpaceId space{};
  const int status = bpf_map_lookup_elem(bpf_map__fd(skeleton_->maps.tracked), &process, &space);
  return status == 0 ? std::optional(space) : std::nullopt;
}

std::vector<pid_t> Programs::tracked() const {
  const int map = bpf_map__fd(skeleton_->maps.tracked);
  std::set<pid_t> processes;
  // The walk starts again whenever its last key has been deleted, so it stops at a repeat.
  for (pid_t key = 0; bpf_map_get_next_key(map, &key, &key) == 0 && processes.insert(key).second;) {
  }
  return {processes.begin(), processes.end()};
}

void Programs::detach() { tessera_bpf__detach(skeleton_.get()); }

std::uint64_t Programs::count(tsr_counter counter) const {
  const std::uint64_t counted = std::atomic_ref(skeleton_->bss->counters[counter]).load();
  const auto& all = skeleton_->progs;
  switch (counter) {
    case TSR_LOST_PAGE_CACHE:
      return counted + skipped_runs(all.on_syscall_exit) + skipped_runs(all.on_mapped_fault) +
             skipped_runs(all.on_uring_complete);
    case TSR_LOST_FAULTS:
      return counted + skipped_runs(all.on_fault);
    case TSR_LOST_HITS:
      return counted + skipped_runs(all.on_hit);
    default:
      return counted;
  }
}

FileRing::Shared Programs::file_ring() const {
  return {bpf_map__fd(skeleton_->maps.file_events), skeleton_->rodata->settings.file_slots,
          &skeleton_->bss->file_events_read};
}

int Programs::events_map() const { return bpf_map__fd(skeleton_->maps.events); }
int Programs::probe_events_map() const { return bpf_map__fd(skeleton_->maps.probe_events); }
int Programs::sample_program() const { return bpf_program__fd(skeleton_->progs.on_sample); }
int Programs::miss_program() const { return bpf_program__fd(skeleton_->progs.on_miss); }
int Programs::hit_program() const { return bpf_program__fd(skeleton_->progs.on_hit); }

Programs::Snapshots Programs::snapshots() const {
  const auto& maps = skeleton_->maps;
  return {bpf_map__fd(maps.exchanges),        bpf_map__fd(maps.cpu_accounts),
          bpf_map__fd(maps.followed_threads), bpf_map__fd(maps.holder_bell),
          bpf_map__fd(maps.collector_bell),   bpf_program__fd(skeleton_->progs.on_tick)};
}

}  // namespace tessera
