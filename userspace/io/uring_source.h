#pragma once

#include <memory>

#include "emulator/trace/bytes.h"

namespace tessera {

/// Reads a regular file from `offset` on through io_uring, several blocks ahead of the caller.
/// `fd` must outlive the result. Throws a SystemError if the kernel refuses a ring.
std::unique_ptr<ByteSource> read_through_uring(int fd, std::uint64_t offset);

}  // namespace tessera
