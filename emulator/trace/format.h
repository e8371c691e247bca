// What a trace format provides. formats/formats.cpp lists them.
#pragma once

#include "emulator/trace/bytes.h"
#include "emulator/trace/reader.h"
#include "emulator/trace/reading.h"
#include "emulator/trace/sink.h"

namespace tessera {

/// So much of a file is looked at to tell its format.
inline constexpr std::size_t head_size = 256 << 10;

/// What speaks for a reading, weakest first.
enum class Evidence : std::uint8_t {
  possible,       ///< It works, but the content is not typical of it. It is only ever offered.
  some_lines,     ///< Fewer than half of the lines parse.
  content,        ///< It is the likeliest, going by what each column holds.
  lines,          ///< Most lines parse, and the format's invariants hold.
  header,         ///< The columns have their usual names.
  telling_lines,  ///< The lines could be nothing else, whatever header is above them.
  records,        ///< Every binary record is plausible.
  signature,
};

/// A reading that fits the start of a file. The best one wins, or the first of several.
struct Proposal {
  Reading reading;
  Evidence evidence = Evidence::possible;
  std::uint64_t lines = 0;  ///< That parse.
  std::string doubt;        ///< Why it may be wrong, as a clause. Empty if nothing suggests so.
  bool undecided = false;   ///< Another reading is about as likely, so the user has to choose.

  [[nodiscard]] bool beats(const Proposal& other) const {
    return evidence != other.evidence ? evidence > other.evidence : lines > other.lines;
  }
};

using Proposals = std::vector<Proposal>;

/// How a file is to be read.
struct Decision {
  ReadOptions options;  ///< They name a format.
  Spelling spell = nullptr;
  bool detected = false;  ///< The content chose the format and the columns, and the user did not.
  std::optional<Doubt> doubt;
  /// Thrown in place of the error for a wrong line, if other readings get past that line.
  std::optional<UnclearTrace> refusal;
};

struct InputFormat {
  std::string_view name;
  Proposals (*propose)(std::string_view head);
  std::unique_ptr<TraceReader> (*open)(std::unique_ptr<Input> input, const Decision& decision);
};

struct OutputFormat {
  std::string_view name;
  bool binary;
  bool holds_several_streams;
  std::unique_ptr<Sink> (*open)(ByteSink& sink, const TraceInfo& info);
};

}  // namespace tessera
