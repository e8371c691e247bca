#pragma once

#include <vector>

#include "userspace/capture/x86/translator/guest_instruction.h"

namespace tessera::test {

/// A search of the legacy, VEX and EVEX opcode maps. It gives one encoding for each mnemonic with
/// each shape of operands, and takes the ways of addressing memory in turn.
std::vector<std::vector<std::uint8_t>> distinct_encodings(bool with_evex);

}  // namespace tessera::test
