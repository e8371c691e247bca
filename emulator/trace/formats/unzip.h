#pragma once

#include <memory>

#include "emulator/trace/bytes.h"

namespace tessera {

/// The one file in a zip archive, or its parts `chunk.0000`, `chunk.0001` and so on, joined.
std::unique_ptr<ByteSource> unzip(std::unique_ptr<Input> input);

}  // namespace tessera
