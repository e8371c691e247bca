// Grids: specs with choices in braces, as `lru:size={1Ki..1Mi},ways={4,8,16}`.
#pragma once

#include <string>
#include <vector>

namespace tessera::sweep {

/// Every combination of each, with the last braces varying fastest. A choice is any text, a range
/// that doubles (`1Ki..1Mi`), or a range with a step (`1..10..1`). Throws a UsageError.
std::vector<std::string> expand_grids(const std::vector<std::string>& grids);

}  // namespace tessera::sweep
