// The registry of trace formats.
#pragma once

#include "emulator/trace/format.h"

namespace tessera {

std::span<const InputFormat> input_formats();
std::span<const OutputFormat> output_formats();

/// Options in plain words, for a caller that has no terms of its own.
std::string in_plain_words(const ReadOptions& options);

/// Opens a trace in any format, compressed or not.
std::unique_ptr<TraceReader> open_trace(std::unique_ptr<ByteSource> source,
                                        const ReadOptions& options = {},
                                        Spelling spell = in_plain_words);

}  // namespace tessera
