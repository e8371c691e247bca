// What is made from the commands' declarations, so that it cannot fall behind them.
#pragma once

#include <span>

#include "userspace/cli/command.h"

namespace tessera::cli {

inline constexpr const char* tagline =
    "How many TLB and page-cache misses would a program save under another design?";

/// The names of all its flags, without those of its arguments.
std::vector<std::string_view> flag_names(const Command& command);

std::string man_page(std::span<const Command> commands);
std::string bash_completion(std::span<const Command> commands);

}  // namespace tessera::cli
