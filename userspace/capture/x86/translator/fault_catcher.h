#pragma once

#include <csignal>

#include "userspace/capture/x86/translator/code_cache.h"

namespace tessera::translator {

/// While it lives, translated code that raises an exception on this thread leaves by
/// `left_by_fault`. A fault anywhere else is dealt with as it was before.
class FaultCatcher {
 public:
  FaultCatcher(Context& context, const CodeCache& code);
  ~FaultCatcher();
  FaultCatcher(const FaultCatcher&) = delete;
  FaultCatcher& operator=(const FaultCatcher&) = delete;

 private:
  static constexpr std::array signals{SIGSEGV, SIGBUS, SIGILL, SIGFPE};

  static void handle(int signal, siginfo_t* details, void* interrupted);
  void restore_handlers() const;

  Context& context_;
  const CodeCache& code_;
  MemoryMap stack_;  // The guest's rsp means nothing here.
  const FaultCatcher* outer_;
  stack_t outer_stack_{};
  std::array<struct sigaction, signals.size()> outer_actions_{};
};

}  // namespace tessera::translator
