#pragma once

#include <algorithm>
#include <initializer_list>

#include "userspace/capture/x86/translator/guest_instruction.h"

namespace tessera::translator {

template <class Value>
constexpr bool is_one_of(Value value, std::initializer_list<Value> choices) {
  return std::ranges::find(choices, value) != choices.end();
}

bool moves_xsave_area(ZydisMnemonic mnemonic);

/// An instruction runs on the processor only if it is known to reach nothing but ordinary registers
/// and its one memory operand. Any other is for the interpreter.
Treatment treatment_of(const GuestInstruction& instruction);

}  // namespace tessera::translator
