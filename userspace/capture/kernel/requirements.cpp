#include "userspace/capture/kernel/requirements.h"

#include <bpf/libbpf.h>
#include <fcntl.h>
#include <fmt/format.h>
#include <linux/capability.h>
#include <sys/resource.h>
#include <sys/syscall.h>
#include <unistd.h>

#include <array>
#include <string>

#include "emulator/base/error.h"
#include "userspace/capture/kernel/perf_event.h"
#include "userspace/capture/kernel/uprobes.h"
#include "userspace/capture/process/procfs.h"

namespace tessera {
namespace {

bool capable(unsigned capability) {
  __user_cap_header_struct header{_LINUX_CAPABILITY_VERSION_3, 0};
  std::array<__user_cap_data_struct, _LINUX_CAPABILITY_U32S_3> sets{};
  return syscall(SYS_capget, &header, sets.data()) == 0 &&
         (sets[CAP_TO_INDEX(capability)].effective & CAP_TO_MASK(capability)) != 0;
}

[[noreturn]] void refuse(std::string_view reason, std::string_view missing) {
  throw Error(
      "{}, and this process lacks {}. Run it as root, with sudo; in a container, add --privileged. "
      "`tessera report` needs no privilege.",
      reason, missing);
}

bool may_open_perf_events() {
  perf_event_attr attributes{.type = PERF_TYPE_SOFTWARE, .config = PERF_COUNT_SW_DUMMY};
  return open_perf_event(attributes, 0) || errno != EACCES;
}

// What the tlb stream takes differs between kernels of one version, so the kernel is asked.
void check_privilege(Needs needs) {
  if (capable(CAP_SYS_ADMIN)) {
    return;
  }
  const bool bpf = capable(CAP_BPF);
  if (const bool perfmon = capable(CAP_PERFMON); !bpf || !perfmon) {
    refuse("capture loads eBPF programs",
           bpf ? "CAP_PERFMON" : (perfmon ? "CAP_BPF" : "CAP_BPF, CAP_PERFMON"));
  }
  if (needs == Needs::uprobes && best_uprobe_api() == UprobeApi::single &&
      !may_place_single_probes()) {
    refuse("the tlb stream places uprobes, on this kernel one by one", "CAP_SYS_ADMIN");
  }
  if (needs >= Needs::perf_events && !may_open_perf_events()) {
    refuse("the tlb stream opens perf events, which a kernel.perf_event_paranoid above 2 forbids",
           "CAP_SYS_ADMIN");
  }
}

}  // namespace

bool has_btf() { return access("/sys/kernel/btf/vmlinux", R_OK) == 0; }

void check_requirements(Needs needs) {
  check_privilege(needs);
  if (!has_btf()) {
    throw Error(
        "this kernel does not describe its types in /sys/kernel/btf/vmlinux; capture needs one "
        "built with CONFIG_DEBUG_INFO_BTF, as Debian's are");
  }
}

std::string obstacle_to_ebpf(Needs needs) {
  try {
    check_requirements(needs);
  } catch (const Error& error) {
    return error.what();
  }
  return libbpf_probe_bpf_prog_type(BPF_PROG_TYPE_KPROBE, nullptr) == 1
             ? ""
             : "the kernel refuses eBPF programs here. Look for kernel lockdown, a seccomp profile "
               "or a user namespace.";
}

std::string obstacle_to_reading(pid_t process) {
  const std::string memory = proc_path(process, "mem");
  if (Fd(open(memory.c_str(), O_RDONLY | O_CLOEXEC)) || (errno != EACCES && errno != EPERM) ||
      arguments_of(process).empty()) {
    return "";
  }
  std::vector<std::string_view> missing;
  if (!capable(CAP_SYS_PTRACE)) {
    missing.emplace_back("CAP_SYS_PTRACE");
  }
  if (faccessat(AT_FDCWD, memory.c_str(), R_OK, AT_EACCESS) != 0) {
    missing.emplace_back("CAP_DAC_READ_SEARCH");
  }
  return fmt::format("the tlb stream reads the code of process {}, and {}", process,
                     missing.empty() ? "a security module or a user namespace forbids that"
                                     : fmt::format("Tessera lacks {}", fmt::join(missing, ", ")));
}

void check_readable(pid_t process) {
  if (const std::string obstacle = obstacle_to_reading(process); !obstacle.empty()) {
    throw Error("{}. --capture page-cache reads none.", obstacle);
  }
}

void allow_many_descriptors() {
  rlimit limit{};
  getrlimit(RLIMIT_NOFILE, &limit);
  limit.rlim_cur = limit.rlim_max;
  setrlimit(RLIMIT_NOFILE, &limit);
}

}  // namespace tessera
