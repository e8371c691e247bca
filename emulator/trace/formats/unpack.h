// The containers and codecs that libarchive undoes.
#pragma once

#include <memory>

#include "emulator/trace/bytes.h"

namespace tessera {

enum class Packing : std::uint8_t { zip, bzip2, lz4 };

/// What was compressed. Of a zip, that is its one file, or its parts `chunk.0000`, `chunk.0001` and
/// so on, joined.
std::unique_ptr<ByteSource> unpack(std::unique_ptr<Input> input, Packing packing);

}  // namespace tessera
