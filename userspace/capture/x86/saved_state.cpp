#include "userspace/capture/x86/saved_state.h"

#include <algorithm>

#include "userspace/capture/x86/translator/xsave_area.h"

namespace tessera {

ThreadRegisters registers_from(const tsr_registers& saved) {
  ThreadRegisters registers{.rip = saved.rip, .flags = saved.flags};
  std::ranges::copy(saved.general, registers.general.begin());
  return registers;
}

ThreadState state_from(const tsr_snapshot& saved) {
  static_assert(sizeof saved.vectors == sizeof(XsaveArea::bytes));
  return {.registers = registers_from(saved.registers),
          .fs_base = saved.fs_base,
          .gs_base = saved.gs_base,
          .cpu = saved.cpu,
          .protection_keys = saved.protection_keys,
          .vectors = translator::in_standard_format(std::as_bytes(std::span(saved.vectors)))};
}

}  // namespace tessera
