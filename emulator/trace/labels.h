// What a trace learns as it goes: paths, symbols, source lines, mappings, notes and figures.
#pragma once

#include "emulator/trace/info.h"

namespace tessera {

struct Label {
  /// The values are stored in traces.
  enum class Kind : std::uint8_t { path, symbol, note, line, mapping, figure };

  Kind kind = Kind::note;
  std::size_t stream = 0;
  std::uint32_t id = 0;  ///< The space, site, mapping or figure that it names.
  std::string text;      ///< It is stored only up to the limit on a label.
};

std::vector<Label> labels_of(const TraceInfo& info);
/// Adds the label to its stream. Returns false if that, or the figure in it, cannot be.
bool apply(const Label& label, TraceInfo& info);

}  // namespace tessera
