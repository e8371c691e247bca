#pragma once

#include "emulator/base/ids.h"
#include "emulator/base/units.h"

namespace tessera {

/// Rounded up. Of an address, that is the first page that starts at or after it.
constexpr PageNumber pages_to_hold(std::uint64_t bytes) {
  return (bytes + raw(base_page) - 1) >> base_page_shift;
}

}  // namespace tessera
