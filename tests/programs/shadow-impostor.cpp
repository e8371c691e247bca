// Stands for a shadow process that the target's code has taken over. It is confined as the real one
// is, and then misbehaves as the snapshot's registers say: see tests/programs/shadow-impostor.h.
#include "tests/programs/shadow-impostor.h"

#include "userspace/capture/shadow/engine/program/sandbox.h"
#include "userspace/capture/shadow/engine/protocol.h"
#include "userspace/io/memory_map.h"

int main() {  // NOLINT(bugprone-exception-escape): to die is a fair way to report a failure here.
  using namespace tessera;
  using namespace shadow_protocol;
  const MemoryMap shared(sizeof(Exchange), PROT_READ | PROT_WRITE, MAP_SHARED, Fd(shared_memory));
  auto& [request, reply] = shared.as<Exchange>();
  confine_shadow();
  char token = 0;
  while (write(channel, &token, 1) == 1 && read(channel, &token, 1) == 1) {
    const auto& general = request.thread.registers.general;
    reply.ending = raw(Ending::system_call);
    switch (static_cast<test::Misdeed>(general[gpr::rbx])) {
      case test::Misdeed::call:
        reply.last_registers.general[gpr::rax] =
            syscall(general[gpr::rax], general[gpr::rdi], general[gpr::rsi], 0, 0, 0, 0);
        break;
      case test::Misdeed::call_as_32_bit:
        asm volatile("int $0x80" : : "a"(general[gpr::rax]));
        break;
      case test::Misdeed::grow:
        reply.last_registers.general[gpr::rax] = reinterpret_cast<std::uint64_t>(sbrk(1L << 30));
        break;
      case test::Misdeed::hang:
        for (;;) {
          asm volatile("pause");
        }
      case test::Misdeed::overstate_log:
        reply.end.references = UINT64_MAX / 2;
        break;
    }
  }
  _exit(0);
}
