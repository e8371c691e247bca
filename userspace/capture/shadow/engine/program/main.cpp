// tessera-shadow: the process in which copies of a target's threads run. Tessera starts it.
#include "userspace/capture/shadow/engine/program/sandbox.h"
#include "userspace/capture/shadow/engine/program/server.h"

int main() {
  using namespace tessera;
  using shadow_protocol::Exchange;
  try {
    const MemoryMap shared(sizeof(Exchange), PROT_READ | PROT_WRITE, MAP_SHARED,
                           Fd(shadow_protocol::shared_memory));
    WindowServer server(shared.as<Exchange>());
    confine_shadow();
    char token = 0;
    while (write(shadow_protocol::channel, &token, 1) == 1 &&
           read(shadow_protocol::channel, &token, 1) == 1) {
      server.serve();
    }
    _exit(0);  // The filter forbids what the destructors would do.
  } catch (const Error& error) {
    fmt::print(stderr, "tessera-shadow: {}\n", error.what());
    return 1;
  }
}
