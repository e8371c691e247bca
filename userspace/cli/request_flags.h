// The flags that say what to evaluate.
#pragma once

#include "emulator/analysis/results/request.h"
#include "emulator/trace/source.h"
#include "userspace/cli/command.h"

namespace tessera::cli {

struct RequestFlags {
  Texts models;
  Text cpu;
  Text memory;
  Text readahead;
  Text warmup;
  Text seeds;
  Text thin;
  bool explain = false;

  /// Those with these names, or else all.
  Flags flags(std::initializer_list<std::string_view> names = {});
  [[nodiscard]] Request request() const;
  /// Says which of them can have no effect on any of the source's streams.
  void warn_of_unused(const Source& source) const;
};

}  // namespace tessera::cli
