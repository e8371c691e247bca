// The header chunk: a trace's origin, and a description of each stream.
#pragma once

#include "emulator/trace/info.h"

namespace tessera::tsr {

std::string encode_header(const TraceInfo& info);
TraceInfo decode_header(std::string_view payload);

}  // namespace tessera::tsr
