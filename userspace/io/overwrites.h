// Keeping a command's outputs off its inputs and each other, by whatever name or link.
#pragma once

#include <span>
#include <string>

namespace tessera {

// These throw a UsageError. `-` is standard input or output.

void refuse_shared_outputs(std::span<const std::string> outputs);
/// An input may be a folder of traces, or no file at all.
void refuse_overwriting(const std::string& input, std::span<const std::string> outputs);

}  // namespace tessera
