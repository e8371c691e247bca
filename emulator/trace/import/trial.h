// Trying a reading on the first lines of a file.
#pragma once

#include "emulator/trace/format.h"

namespace tessera::import {

struct Trial {
  ReadingCounts counts;
  /// Equal for two readings that give the same references to the same threads.
  std::uint64_t fingerprint = 0;
  std::optional<Error> failure;

  [[nodiscard]] bool works() const { return !failure && counts.references > 0; }
};

Trial try_reading(const InputFormat& format, std::string_view text, const Decision& decision);

}  // namespace tessera::import
