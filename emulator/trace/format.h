// What a trace format provides. formats/formats.cpp lists them.
#pragma once

#include "emulator/trace/bytes.h"
#include "emulator/trace/read_options.h"
#include "emulator/trace/reader.h"
#include "emulator/trace/sink.h"

namespace tessera {

/// So much of a file is looked at to tell its format.
inline constexpr std::size_t head_size = 256 << 10;

/// What speaks for a format, weakest first.
enum class Evidence : std::uint8_t {
  none,
  doubtful_header,  ///< It is ambiguous, or may be a comment in another format.
  lines,            ///< Some parse. So would those of any table with numbers in the right places.
  header,           ///< It has the usual names of columns.
  telling_lines,    ///< Some parse, and could be nothing else, whatever header is above them.
  records,          ///< Every binary record is plausible.
  signature,
};

/// How well the start of a file fits a format. The best one wins, or the first of several.
struct Fit {
  Evidence evidence = Evidence::none;
  std::uint64_t lines = 0;  ///< That parse.

  static Fit when(bool holds, Evidence evidence, std::uint64_t lines = 0) {
    return holds ? Fit{evidence, lines} : Fit{};
  }
  [[nodiscard]] bool beats(Fit other) const {
    return evidence != other.evidence ? evidence > other.evidence : lines > other.lines;
  }
};

struct InputFormat {
  std::string_view name;
  Fit (*fit)(std::string_view head, const ReadOptions& options);
  std::unique_ptr<TraceReader> (*open)(std::unique_ptr<Input> input, const ReadOptions& options);
};

struct OutputFormat {
  std::string_view name;
  bool binary;
  bool holds_several_streams;
  std::unique_ptr<Sink> (*open)(ByteSink& sink, const TraceInfo& info);
};

}  // namespace tessera
