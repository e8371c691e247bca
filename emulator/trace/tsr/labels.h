// The labels chunk.
#pragma once

#include <span>

#include "emulator/trace/labels.h"
#include "emulator/trace/tsr/chunk.h"

namespace tessera::tsr {

/// So many labels of any length fit a chunk.
inline constexpr std::size_t labels_per_chunk = 1024;

std::string encode_labels(std::span<const Label> labels);
/// Adds the labels in `payload` to `info`. Returns their size, decompressed.
std::size_t decode_labels(std::string_view payload, TraceInfo& info);

}  // namespace tessera::tsr
