// The `pages` format: one page number per line, in decimal or `0x` hexadecimal.
#pragma once

#include "emulator/trace/formats.h"

namespace tessera {

bool is_pages(std::string_view head);
std::unique_ptr<TraceReader> read_pages(std::unique_ptr<Input> input, const ReadOptions& options);
std::unique_ptr<TraceWriter> write_pages(ByteSink& sink, const TraceInfo& info);

}  // namespace tessera
