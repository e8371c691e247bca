#pragma once

#include <memory>

#include "emulator/trace/bytes.h"

namespace tessera {

/// What is inside `input` if that is gzip, xz, zstd, bzip2, lz4 or zip data. Otherwise it is
/// `input` itself.
std::unique_ptr<Input> decompressed(std::unique_ptr<Input> input);

}  // namespace tessera
