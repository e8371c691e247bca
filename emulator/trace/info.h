// What a trace says about itself: what was captured, how, where, and what was left out.
#pragma once

#include <array>
#include <map>
#include <string>
#include <string_view>
#include <vector>

#include "emulator/trace/batch.h"

namespace tessera {

enum class StreamKind : std::uint8_t { tlb, page_cache, faults };
inline constexpr std::array<std::string_view, 3> stream_kind_names{"tlb", "page-cache", "faults"};

enum class Fidelity : std::uint8_t { exact, burst, sampled };
inline constexpr std::array<std::string_view, 3> fidelity_names{"exact", "burst", "sampled"};

constexpr std::string_view name_of(StreamKind kind) { return stream_kind_names[raw(kind)]; }
constexpr std::string_view name_of(Fidelity fidelity) { return fidelity_names[raw(fidelity)]; }

struct StreamInfo {
  StreamKind kind = StreamKind::page_cache;
  std::string source;  ///< `probe`, `syscalls`, or the format that it was imported from.
  Fidelity fidelity = Fidelity::exact;
  Fields fields;
  bool begins_mid_run = false;  ///< Pages may have been in use before their first reference.
  std::string left_out;         ///< What the source cannot see, as a sentence.

  // These grow as the trace is read, and are complete at its end.
  std::map<SpaceId, std::string> paths;
  std::map<SiteId, std::string> symbols;
  std::vector<std::string> notes;

  bool operator==(const StreamInfo&) const = default;
};

/// Where a trace was captured. All empty for an imported one.
struct Origin {
  std::string target;  ///< The command line, or a generator's spec.
  std::string kernel;
  std::string cpu;  ///< The name of a CPU preset; empty if none matched.
  std::string date;

  bool operator==(const Origin&) const = default;
};

struct TraceInfo {
  Origin origin;
  std::vector<StreamInfo> streams;
  bool truncated = false;  ///< Known at the end.

  bool operator==(const TraceInfo&) const = default;
};

}  // namespace tessera
