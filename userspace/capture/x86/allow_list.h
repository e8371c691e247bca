#pragma once

#include <Zydis/Zydis.h>

#include <span>

#include "userspace/capture/x86/instructions.h"

namespace tessera {

/// `operands` are the visible ones.
Probing probing_of(const ZydisDecodedInstruction& instruction,
                   std::span<const ZydisDecodedOperand> operands);

}  // namespace tessera
