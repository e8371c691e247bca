// The readings of a table that the content of its columns suggests.
#pragma once

#include "emulator/trace/format.h"

namespace tessera::import {

/// The likeliest first, and no two with the same references. `text` is the first lines of a file.
Proposals propose_by_content(std::string_view text, Spelling spell);

}  // namespace tessera::import
