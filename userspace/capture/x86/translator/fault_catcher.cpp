#include "userspace/capture/x86/translator/fault_catcher.h"

#include <ucontext.h>

namespace tessera::translator {
namespace {

thread_local const FaultCatcher* innermost_catcher = nullptr;

}  // namespace

FaultCatcher::FaultCatcher(Context& context, const CodeCache& code)
    : context_(context),
      code_(code),
      stack_(1 << 17, PROT_READ | PROT_WRITE, MAP_PRIVATE),
      outer_(std::exchange(innermost_catcher, this)) {
  const stack_t stack{.ss_sp = stack_.bytes().data(), .ss_size = stack_.bytes().size()};
  sigaltstack(&stack, &outer_stack_);
  struct sigaction action {};
  action.sa_sigaction = handle;
  action.sa_flags = SA_SIGINFO | SA_ONSTACK;
  for (std::size_t i = 0; i < signals.size(); ++i) {
    sigaction(signals.at(i), &action, &outer_actions_.at(i));
  }
}

FaultCatcher::~FaultCatcher() {
  restore_handlers();
  sigaltstack(&outer_stack_, nullptr);
  innermost_catcher = outer_;
}

void FaultCatcher::restore_handlers() const {
  for (std::size_t i = 0; i < signals.size(); ++i) {
    sigaction(signals.at(i), &outer_actions_.at(i), nullptr);
  }
}

void FaultCatcher::handle(int signal, siginfo_t* /*details*/, void* interrupted) {
  const FaultCatcher* catcher = innermost_catcher;
  if (catcher == nullptr) {
    static_cast<void>(std::signal(signal, SIG_DFL));
    return;
  }
  greg_t& rip = static_cast<ucontext_t*>(interrupted)->uc_mcontext.gregs[REG_RIP];
  const auto* place = reinterpret_cast<const std::byte*>(rip);
  if (!catcher->code_.is_in_block(place)) {
    catcher->restore_handlers();  // The instruction runs again, and faults again.
    return;
  }
  catcher->context_.exit = left_by_fault;
  catcher->context_.host_address = place;
  rip = reinterpret_cast<greg_t>(catcher->code_.way_out_of_fault());
}

}  // namespace tessera::translator
