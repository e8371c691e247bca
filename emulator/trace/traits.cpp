#include "emulator/trace/traits.h"

#include <fmt/core.h>

#include <algorithm>

namespace tessera {
namespace {

constexpr std::array<std::string_view, 3> titles{"TLB", "Page cache", "Page faults"};

struct FidelityTraits {
  std::string_view reference_noun;
  std::string_view more_evidence;
};
constexpr std::array<FidelityTraits, 3> by_fidelity{
    {{"reference", " or a smaller --skip"},
     {"probed reference", ", a higher --budget or --tlb-source shadow"},
     {"sample", ", a lower --pmu-period or --tlb-source shadow"}}};

struct SourceTraits {
  std::string_view name;
  std::string_view method;
  /// Only a capture is known to be of files, as a program asked for them. A block trace has had its
  /// readahead, and object ids have no neighbours.
  std::uint32_t readahead = 0;
  bool is_timed = false;
  std::optional<FidelityTraits> words;  ///< If not those of its fidelity.
};
constexpr auto by_source = std::to_array<SourceTraits>({
    {.name = "shadow",
     .method = "Captured in bursts, by running on from eBPF snapshots of the program's threads",
     .is_timed = true,
     .words = FidelityTraits{"reference", " or a higher --budget"}},
    {"probe", "Captured in bursts, by eBPF probes on the program's hot loads and stores"},
    {"pmu+probe", "Captured in bursts, by eBPF probes where the CPU's counters saw misses"},
    {"pmu", "Sampled from the CPU's own TLB misses"},
    {"exact", "Traced under Valgrind"},
    {"syscalls", "Captured by eBPF from the program's file reads and writes", usual_readahead},
    {"tracepoint", "Captured by eBPF from the program's page faults"},
    {"gen", "Made by tessera gen"},
});

/// Four times the filter's 64 entries. At twice, a model's misses can be a tenth too few.
constexpr std::uint32_t least_size_behind_filter = 256;

}  // namespace

StreamTraits::StreamTraits(const StreamInfo& stream)
    : title(titles[raw(stream.kind)]),
      is_tlb(stream.kind == StreamKind::tlb),
      is_page_cache(stream.kind == StreamKind::page_cache),
      has_gaps(stream.fidelity != Fidelity::exact),
      is_sampled(stream.fidelity == Fidelity::sampled),
      // A cache of memory may take the whole stream to fill, so its cold misses are shown apart.
      cold_start(has_gaps || (stream.begins_mid_run && is_tlb)),
      sees_all_pages(!has_gaps && stream.figure(Figure::huge_pages).value_or(0) == 0),
      reference_noun(by_fidelity[raw(stream.fidelity)].reference_noun),
      method(fmt::format("Read from a trace ({})", stream.source)),
      more_evidence(by_fidelity[raw(stream.fidelity)].more_evidence),
      filtered(is_sampled ? 0 : stream.figure(Figure::filtered).value_or(0)),
      least_size(filtered > 0 ? least_size_behind_filter : 0) {
  if (const auto* source = std::ranges::find(by_source, stream.source, &SourceTraits::name);
      source != by_source.end()) {
    method = source->method;
    readahead = source->readahead;
    is_timed = source->is_timed && stream.fidelity == Fidelity::burst;
    if (source->words) {
      reference_noun = source->words->reference_noun;
      more_evidence = source->words->more_evidence;
    }
  }
}

}  // namespace tessera
