#pragma once

#include <memory>
#include <string>

#include "emulator/trace/bytes.h"

namespace tessera {

/// The drmemtrace files in a folder, or in its `trace` subfolder: one for each thread, decompressed
/// and joined in order of name. Throws an Error if there are none.
std::unique_ptr<ByteSource> read_trace_folder(const std::string& folder, bool name_the_others);

/// Whether `path` leads to one of those files. False if `folder` is none.
bool in_trace_folder(const std::string& path, const std::string& folder);

}  // namespace tessera
