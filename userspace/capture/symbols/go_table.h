// Go programs have no unwind table, but stripping leaves the runtime's own list of functions.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

namespace tessera {

struct GoFunction {
  std::uint64_t address;
  std::uint64_t size;
  std::string name;
};

/// From the section `.gopclntab` of Go 1.18 or later. Nothing if it is anything else.
std::vector<GoFunction> go_functions(std::string_view table);

}  // namespace tessera
