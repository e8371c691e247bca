// The values of flags. Each reader throws a UsageError that names the flag.
#pragma once

#include <cstdint>
#include <string_view>

#include "emulator/base/error.h"
#include "userspace/cli/command.h"
#include "userspace/io/trace_file.h"

namespace tessera::cli {

std::uint64_t whole_number(std::string_view flag, std::string_view text, std::uint64_t least,
                           std::uint64_t most);
/// Above 0, and at most `most`. It may end in `unit`.
double positive_number(std::string_view flag, std::string_view text, double most,
                       std::string_view unit = "");
StreamKind stream_kind(std::string_view name);

/// The trace that a command reads.
struct InputFlags {
  Text path;
  Text format;
  Text stream;
  Text columns;
  bool fetches = false;

  Flags flags();
  [[nodiscard]] ReadOptions options() const;
  [[nodiscard]] std::unique_ptr<TraceFile> open() const;
};

}  // namespace tessera::cli
