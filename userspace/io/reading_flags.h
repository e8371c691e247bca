// Readings of a trace, as the flags that select them.
#pragma once

#include <string>
#include <string_view>

#include "emulator/trace/reading.h"

namespace tessera {

/// The flags for a format, columns and fetches, ready for a shell.
std::string flags_for(const ReadOptions& options);

/// Says that the file `name` is read in the likeliest way, and what the others are.
void say_doubt(std::string_view name, const Doubt& doubt);
/// Says why a file is not read, and the ways in which it could be.
void say_refusal(const UnclearTrace& refusal);

}  // namespace tessera
