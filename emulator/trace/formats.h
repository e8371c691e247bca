// The registry of trace formats.
#pragma once

#include <memory>
#include <optional>
#include <span>
#include <string>
#include <string_view>

#include "emulator/trace/bytes.h"
#include "emulator/trace/reader.h"
#include "emulator/trace/writer.h"

namespace tessera {

struct ReadOptions {
  std::string format;  ///< Empty: detect it from the content.
  /// The kind of stream in a file whose format does not say.
  std::optional<StreamKind> stream;
  std::string columns;   ///< For CSV, as `page=lbn`. Empty: go by the usual names.
  bool fetches = false;  ///< Whether instruction fetches and prefetches count.
};

/// So much of a file is looked at to tell its format.
inline constexpr std::size_t head_size = 256 << 10;
/// The fit of a format whose signature is there.
inline constexpr int certain = 1 << 30;

struct InputFormat {
  std::string_view name;
  /// How well a file that starts with `head` fits this format; 0 if not at all. The best one wins.
  int (*fit)(std::string_view head, const ReadOptions& options);
  std::unique_ptr<TraceReader> (*open)(std::unique_ptr<Input> input, const ReadOptions& options);
};

struct OutputFormat {
  std::string_view name;
  bool binary;
  bool holds_several_streams;
  std::unique_ptr<TraceWriter> (*open)(ByteSink& sink, const TraceInfo& info);
};

std::span<const InputFormat> input_formats();
std::span<const OutputFormat> output_formats();

/// Opens a trace in any format, compressed or not.
std::unique_ptr<TraceReader> open_trace(std::unique_ptr<ByteSource> source,
                                        const ReadOptions& options = {});

}  // namespace tessera
