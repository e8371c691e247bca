// What a trace says about itself: what was captured, how, where, and what was left out.
#pragma once

#include <array>
#include <map>
#include <optional>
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

/// Something that a source measured beside its stream. The values are stored in traces.
enum class Figure : std::uint8_t {
  unseen_share = 0,     ///< Of the target's hot code, by time, that the source could not see.
  filtered = 1,         ///< References that hit in the first-level TLB, and are not in the stream.
  measured_misses = 2,  ///< Page walks over the whole capture, from the CPU's own counters.
  longest_burst = 3,    ///< In seconds.
  huge_pages = 4,       ///< The stream's pages that each stand for a 2 MiB page.
  regions = 5,          ///< The 2 MiB regions that the stream touched.
  resident_pages = 6,   ///< The base pages of those regions that were in memory.
  verified_share = 7,  ///< Of the target's time outside system calls, that proved bursts stand for.
  longest_pause = 8,   ///< For which the source kept a thread from running, in seconds.
  paused_share = 9,    ///< All the delay that the source caused, on the scale of its budget.
};
inline constexpr std::array<std::string_view, 10> figure_names{
    "unseen_share", "filtered",       "measured_misses", "longest_burst", "huge_pages",
    "regions",      "resident_pages", "verified_share",  "longest_pause", "paused_share"};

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
  std::map<SiteId, std::string> lines;  ///< `file:line`, where there was debug information.
  std::map<MappingId, std::string> mappings;
  std::map<Figure, double> figures;

  [[nodiscard]] std::optional<double> figure(Figure which) const {
    const auto found = figures.find(which);
    return found == figures.end() ? std::nullopt : std::optional(found->second);
  }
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
