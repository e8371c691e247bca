// The published layouts of collections of traces. Each is a format, and the CSV reader reads it.
#pragma once

#include "emulator/trace/format.h"
#include "emulator/trace/import/sample.h"

namespace tessera::import {

/// How well a table's content agrees with a layout.
enum class Agreement : std::uint8_t {
  none,
  weak,     ///< It can be read so, but so can many tables.
  likely,   ///< It is read so, with a warning.
  clear,    ///< It is read so, unless its header says otherwise.
  certain,  ///< It has the layout's own header.
};

struct TableLayout {
  std::string_view name;
  std::string_view owner;    ///< As in "the layout of …".
  std::string_view columns;  ///< As a user would choose them.
  Agreement (*check)(const Sample& sample);
};

std::span<const TableLayout> layouts();
Proposals propose_layouts(const Sample& sample);

}  // namespace tessera::import
