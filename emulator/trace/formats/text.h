// The `text` format: everything in a trace, a line for each record, for people and for awk.
#pragma once

#include "emulator/trace/format.h"

namespace tessera {

std::unique_ptr<Sink> write_text(ByteSink& sink, const TraceInfo& info);

}  // namespace tessera
