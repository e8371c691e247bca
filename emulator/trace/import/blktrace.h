#pragma once

#include <memory>
#include <vector>

#include "emulator/trace/bytes.h"

namespace tessera::import {

/// The events in the files that blktrace wrote for each CPU, as one file in order of time.
std::unique_ptr<ByteSource> merge_blktrace(std::vector<std::unique_ptr<Input>> cpus);

}  // namespace tessera::import
