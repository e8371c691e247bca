// The formats that other simulators read. They have one space, so when a stream has several, space
// s starts at page s × 2^44.
#pragma once

#include "emulator/trace/format.h"

namespace tessera {

std::unique_ptr<Sink> write_pages(ByteSink& sink, const TraceInfo& info);
std::unique_ptr<Sink> write_din(ByteSink& sink, const TraceInfo& info);
/// Each record names its page's next request, so this holds the stream in memory until the end.
std::unique_ptr<Sink> write_oracle(ByteSink& sink, const TraceInfo& info);

}  // namespace tessera
