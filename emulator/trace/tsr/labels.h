// The labels chunk: file paths, symbols, source lines, mappings, notes and figures.
#pragma once

#include <span>
#include <string>
#include <vector>

#include "emulator/trace/info.h"
#include "emulator/trace/tsr/chunk.h"

namespace tessera::tsr {

struct Label {
  enum class Kind : std::uint8_t {
    path = 0,
    symbol = 1,
    note = 2,
    line = 3,
    mapping = 4,
    figure = 5
  };

  Kind kind = Kind::note;
  std::size_t stream = 0;
  std::uint32_t id = 0;  ///< The space, site, mapping or figure that it names.
  std::string text;      ///< It is stored only up to the limit on a label.
};

/// So many labels of any length fit a chunk.
inline constexpr std::size_t labels_per_chunk = 1024;

std::vector<Label> labels_of(const TraceInfo& info);
std::string encode_labels(std::span<const Label> labels);
/// Adds the label to its stream.
void apply(const Label& label, TraceInfo& info);
/// Adds the labels in `payload` to `info`. Returns their size, decompressed.
std::size_t decode_labels(std::string_view payload, TraceInfo& info);

}  // namespace tessera::tsr
