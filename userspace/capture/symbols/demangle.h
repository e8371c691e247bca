#pragma once

#include <string>

namespace tessera {

/// A C++ or Rust symbol as its source has it. Any other comes back unchanged.
std::string demangled(const std::string& symbol);

}  // namespace tessera
