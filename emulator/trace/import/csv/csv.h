#pragma once

#include "emulator/trace/format.h"

namespace tessera::import {

/// Its proposals include the layouts, since all of them are judged from one sample.
InputFormat csv_format();
/// A format for each published layout.
std::vector<InputFormat> layout_formats();

}  // namespace tessera::import
