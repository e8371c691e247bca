// The search for the cheapest design on a trace, and its answer as text.
#pragma once

#include "emulator/analysis/advice/search.h"
#include "userspace/io/trace_file.h"

namespace tessera {

/// The trace's options must select one stream.
Search search(TraceFile& trace, std::uint32_t size, double within, Simd isa);

std::string search_text(const Search& search);
std::string search_json(const Search& search);

}  // namespace tessera
