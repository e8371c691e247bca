#include "userspace/capture/requirements.h"

#include <bpf/libbpf.h>
#include <linux/capability.h>
#include <sys/resource.h>
#include <sys/syscall.h>
#include <unistd.h>

#include <array>
#include <string>

#include "emulator/error.h"

namespace tessera {
namespace {

bool capable(unsigned capability) {
  __user_cap_header_struct header{_LINUX_CAPABILITY_VERSION_3, 0};
  std::array<__user_cap_data_struct, _LINUX_CAPABILITY_U32S_3> sets{};
  return syscall(SYS_capget, &header, sets.data()) == 0 &&
         (sets[CAP_TO_INDEX(capability)].effective & CAP_TO_MASK(capability)) != 0;
}

void check_privilege(bool uprobes) {
  if (capable(CAP_SYS_ADMIN)) {
    return;
  }
  std::string missing;
  const auto need = [&missing](bool present, std::string_view name) {
    missing += present ? "" : (missing.empty() ? "" : ", ") + std::string(name);
  };
  need(capable(CAP_BPF), "CAP_BPF");
  need(capable(CAP_PERFMON), "CAP_PERFMON");
  need(!uprobes, "CAP_SYS_ADMIN (for the tlb stream)");
  if (!missing.empty()) {
    throw Error(
        "capture loads eBPF programs, and this process lacks {}. Run it as root, with sudo; in a "
        "container, add --privileged. `tessera report` needs no privilege.",
        missing);
  }
}

}  // namespace

bool has_btf() { return access("/sys/kernel/btf/vmlinux", R_OK) == 0; }

void check_requirements(bool uprobes) {
  check_privilege(uprobes);
  if (!has_btf()) {
    throw Error(
        "this kernel does not describe its types in /sys/kernel/btf/vmlinux; capture needs one "
        "built with CONFIG_DEBUG_INFO_BTF, as Debian's are");
  }
}

std::string obstacle_to_ebpf() {
  try {
    check_requirements(true);
  } catch (const Error& error) {
    return error.what();
  }
  return libbpf_probe_bpf_prog_type(BPF_PROG_TYPE_KPROBE, nullptr) == 1
             ? ""
             : "the kernel refuses eBPF programs here. Look for kernel lockdown, a seccomp profile "
               "or a user namespace.";
}

void allow_many_descriptors() {
  rlimit limit{};
  getrlimit(RLIMIT_NOFILE, &limit);
  limit.rlim_cur = limit.rlim_max;
  setrlimit(RLIMIT_NOFILE, &limit);
}

}  // namespace tessera
