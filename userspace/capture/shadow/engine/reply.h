#pragma once

#include <optional>

#include "userspace/capture/shadow/engine/protocol.h"

namespace tessera {

/// What Tessera asked for, from its own memory.
struct Asked {
  std::span<const ProofPoint> points;
  WindowLimits limits;
  shadow_protocol::Logging logging = shadow_protocol::Logging::off;
};

/// Nothing if no honest shadow could have answered so. The reply may be changing meanwhile: each
/// part is copied once, and only the copy is checked and used.
std::optional<Window> read_reply(const shadow_protocol::Reply& reply, const Asked& asked);

}  // namespace tessera
