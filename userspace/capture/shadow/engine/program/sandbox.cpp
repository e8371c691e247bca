#include "userspace/capture/shadow/engine/program/sandbox.h"

#include <grp.h>
#include <linux/capability.h>
#include <linux/futex.h>
#include <malloc.h>
#include <seccomp.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/syscall.h>

#include <csignal>
#include <memory>

#include "userspace/capture/shadow/engine/protocol.h"
#include "userspace/io/fd.h"

namespace tessera {
namespace {

void require(bool done, const char* what) {
  if (!done) {
    throw SystemError(errno, "a shadow process cannot {}", what);
  }
}

/// Lowers a limit to `most`, unless it is lower already.
void lower_limit(int resource, rlim_t most) {
  rlimit limit{};
  getrlimit(resource, &limit);
  limit.rlim_cur = limit.rlim_max = std::min(limit.rlim_cur, most);
  require(setrlimit(resource, &limit) == 0, "limit itself");
}

void limit_memory() {
  // The heap grows by `brk` alone, so the filter need allow no call that maps memory.
  mallopt(M_MMAP_MAX, 0);
  mallopt(M_TRIM_THRESHOLD, -1);
  mallopt(M_TOP_PAD, 1 << 20);
  constexpr rlim_t most = 1 << 30;
  lower_limit(RLIMIT_AS, most);
  // Locking keeps the target's data out of swap, where we have the right to. The heap can grow
  // locked only if the limit allows, since the capability that overrides it is about to go.
  const rlimit lockable{most, most};
  mlockall(MCL_CURRENT | MCL_ONFAULT |
           (setrlimit(RLIMIT_MEMLOCK, &lockable) == 0 ? MCL_FUTURE : 0));
}

void drop_privilege() {
  // The change of user fails for root in a user namespace that has no other, or without CAP_SETUID.
  constexpr uid_t nobody = 65534;
  if (geteuid() == 0 && setgroups(0, nullptr) == 0 && setresgid(nobody, nobody, nobody) == 0) {
    require(setresuid(nobody, nobody, nobody) == 0 || errno == EINVAL || errno == EPERM,
            "change user");
  }
  __user_cap_header_struct header{_LINUX_CAPABILITY_VERSION_3, 0};
  const std::array<__user_cap_data_struct, _LINUX_CAPABILITY_U32S_3> none{};
  require(syscall(SYS_capset, &header, none.data()) == 0, "drop its capabilities");
  // A change of user resets both of these.
  require(prctl(PR_SET_DUMPABLE, 0) == 0, "forbid core dumps");
  require(prctl(PR_SET_PDEATHSIG, SIGKILL) == 0, "arrange to die with Tessera");
}

void filter_system_calls() {
  const std::unique_ptr<void, void (*)(void*)> filter(seccomp_init(SCMP_ACT_KILL_PROCESS),
                                                      seccomp_release);
  require(filter != nullptr, "make a seccomp filter");
  const auto allow = [&](int call, auto... conditions) {
    errno =
        -seccomp_rule_add(filter.get(), SCMP_ACT_ALLOW, call, sizeof...(conditions), conditions...);
    require(errno == 0, "make a seccomp filter");
  };
  const auto argument_is = [](unsigned index, scmp_datum_t value) {
    return scmp_arg_cmp{index, SCMP_CMP_EQ, value, 0};
  };
  allow(SYS_pread64, argument_is(0, shadow_protocol::target_memory));
  allow(SYS_pread64, argument_is(0, shadow_protocol::target_pagemap));
  allow(SYS_read, argument_is(0, shadow_protocol::channel));
  allow(SYS_write, argument_is(0, shadow_protocol::channel));
  allow(SYS_clock_gettime, argument_is(0, CLOCK_MONOTONIC));  // Where the vDSO cannot answer.
  allow(SYS_futex, argument_is(1, FUTEX_WAKE_PRIVATE));       // The unwinder's `pthread_once`.
  allow(SYS_clock_nanosleep, argument_is(0, CLOCK_REALTIME));
  allow(SYS_restart_syscall);  // Which goes on with a sleep after the shadow has been stopped.
  allow(SYS_brk);
  allow(SYS_rt_sigreturn);
  allow(SYS_exit_group);
  seccomp_attr_set(filter.get(), SCMP_FLTATR_ACT_BADARCH, SCMP_ACT_KILL_PROCESS);
  errno = -seccomp_load(filter.get());  // It also sets no_new_privs.
  require(errno == 0, "load its seccomp filter");
}

}  // namespace

void confine_shadow() {
  require(chdir("/") == 0, "leave Tessera's folder");
  closefrom(shadow_protocol::descriptors_end);
  lower_limit(RLIMIT_CORE, 0);
  lower_limit(RLIMIT_CPU, shadow_protocol::lifetime.count());
  limit_memory();
  drop_privilege();
  close_range(STDIN_FILENO, STDERR_FILENO, 0);
  filter_system_calls();
}

}  // namespace tessera
