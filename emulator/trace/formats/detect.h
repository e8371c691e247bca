// Telling how to read a file from its content, and knowing when that is a guess.
#pragma once

#include "emulator/trace/format.h"

namespace tessera {

/// Settles what `options` leave open. Throws an UnclearTrace if only the user can.
Decision decide(std::string_view head, std::span<const InputFormat> formats,
                const ReadOptions& options, Spelling spell);

}  // namespace tessera
