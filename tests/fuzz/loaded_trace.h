// Whole traces in memory.
#pragma once

#include "emulator/trace/formats/formats.h"

namespace tessera::fuzz {

struct LoadedTrace {
  TraceInfo info;
  std::vector<Batch> batches;
};

/// Nothing if it is long: a few bytes can stand for 2²⁸ references, and those would find no more.
std::optional<LoadedTrace> load(std::string_view bytes, const ReadOptions& options = {});
std::string save(const LoadedTrace& trace, std::string_view format = "tsr");
/// Requires that writing it as a .tsr and reading that back changes no reference or event.
void check_round_trip(const LoadedTrace& trace);

/// Two batches with every field, label and kind of event.
LoadedTrace varied_trace(StreamKind kind, Fidelity fidelity);

}  // namespace tessera::fuzz
