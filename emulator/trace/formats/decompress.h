#pragma once

#include <memory>

#include "emulator/trace/bytes.h"

namespace tessera {

/// What is inside `input` if that is gzip, xz, zstd or zip data; otherwise `input` itself.
std::unique_ptr<Input> decompressed(std::unique_ptr<Input> input);

}  // namespace tessera
