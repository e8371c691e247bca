#pragma once

#include <functional>
#include <span>

#include "emulator/trace/tsr/labels.h"

namespace tessera {

/// Receives the streams as they are made. Labels come no later than the batch that needs them, and
/// a batch may be empty.
using Watcher = std::function<void(std::span<const tsr::Label>, const Batch&)>;

}  // namespace tessera
