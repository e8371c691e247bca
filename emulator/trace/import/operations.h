// The words by which memory, block and key-value traces name an operation.
#pragma once

#include <cstdint>
#include <string_view>

namespace tessera::import {

enum class Action : std::uint8_t {
  unknown,
  read,
  write,
  fetch,    ///< Of an instruction, or a prefetch.
  no_data,  ///< A flush or a discard.
};

/// In any letter case.
Action action_of(std::string_view word);

}  // namespace tessera::import
