// Short messages on Unix sockets, each with a descriptor if need be.
#pragma once

#include <chrono>
#include <span>

#include "userspace/io/fd.h"

namespace tessera {

/// Returns false if the other end has gone.
bool send_message(const Fd& socket, std::span<const std::byte> message, const Fd& attached = {});
/// Waits for a message that fills `message`. Returns false if the other end has gone.
bool receive_message(const Fd& socket, std::span<std::byte> message, Fd* attached = nullptr);

template <class Plain>
std::span<std::byte> message_of(Plain& value) {
  return std::as_writable_bytes(std::span(&value, 1));
}

/// Whether `fd` becomes readable in time.
bool becomes_readable(int fd, std::chrono::milliseconds patience);

}  // namespace tessera
