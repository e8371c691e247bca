#include "emulator/analysis/plan/comparison_plan.h"

#include <algorithm>

#include "emulator/analysis/plan/default_rows.h"
#include "emulator/base/error.h"
#include "emulator/base/names.h"

namespace tessera {
namespace {

// With fewer, the bursts that surveyed the sites are too much of the evidence to leave out.
constexpr std::uint64_t least_weighted_bursts = 8;
// For a stream that is played as it arrives, with no census.
constexpr Extent assumed_extent{.references = 300'000};

const NamedSpec* find_row(const std::vector<NamedSpec>& rows, std::string_view name) {
  const auto row = std::find_if(rows.begin(), rows.end(),
                                [name](const NamedSpec& each) { return each.name == name; });
  return row == rows.end() ? nullptr : &*row;
}

bool uses_any(const Request& request, const std::vector<NamedSpec>& rows) {
  return request.models.empty() ||
         std::any_of(request.models.begin(), request.models.end(),
                     [&](const std::string& model) { return find_row(rows, model) != nullptr; });
}

struct DefaultRows {
  std::vector<NamedSpec> rows;
  std::string capacity;
};

DefaultRows rows_for_tlb(const Request& request, const Origin& origin) {
  const auto recorded = std::find_if(cpus().begin(), cpus().end(),
                                     [&](const Cpu& cpu) { return cpu.name == origin.cpu; });
  const bool guessed = request.cpu.empty() && recorded == cpus().end();
  const Cpu& usual = recorded == cpus().end() ? cpus().front() : *recorded;
  const Cpu& cpu = request.cpu.empty() ? usual : choose_named("CPU", request.cpu, cpus());
  return {tlb_rows(cpu),
          fmt::format("{} entries each, as in the last-level TLB of {}{}", with_commas(cpu.entries),
                      cpu.name, guessed ? " (the trace's CPU is not known; see --cpu)" : "")};
}

DefaultRows rows_for_memory(const Request& request, StreamKind kind, const Extent& extent) {
  const std::uint32_t pages = request.memory.value_or(default_memory(extent.distinct_pages));
  return {kind == StreamKind::page_cache ? page_cache_rows(pages) : memory_rows(pages),
          fmt::format("{} ({}) each{}", counted(pages, "page"),
                      rounded_bytes(Bytes{pages * raw(base_page)}),
                      request.memory ? "" : ", about half the footprint (see --memory)")};
}

void note_readahead(Lineup& lineup) {
  const std::uint32_t window = lineup.rows.front().spec.last().readahead;
  const auto differs = [window](const Row& row) { return row.spec.last().readahead != window; };
  if (std::any_of(lineup.rows.begin(), lineup.rows.end(), differs)) {
    lineup.notes.emplace_back(
        "These rows do not all read ahead alike, so their misses are no fair match. Compare the "
        "pages fetched, or give them one --readahead.");
  } else if (window > 0 && !lineup.capacity.empty()) {
    lineup.capacity +=
        fmt::format(", and read ahead up to {}", rounded_bytes(Bytes{window * raw(base_page)}));
  }
}

/// A stream with gaps begins mid-run after each. A cache of memory may take the whole stream to
/// fill, so it gets no warm-up, and its cold misses are shown apart.
bool has_cold_start(const StreamInfo& stream) {
  return stream.fidelity != Fidelity::exact ||
         (stream.begins_mid_run && stream.kind == StreamKind::tlb);
}

/// For a cold start. A third of the references may all be from a start-up that sweeps a few pages
/// and fills no model.
Warmup usual_warmup(const std::vector<Row>& rows, const Extent& census) {
  const Extent extent = census.references > 0 ? census : assumed_extent;
  std::uint64_t largest = 0;
  for (const Row& row : rows) {
    largest = std::max<std::uint64_t>(largest, row.spec.last().size);
  }
  return {.least = {extent.references / 3, extent.distinct_pages / 2}, .enough_pages = 2 * largest};
}

}  // namespace

void validate(const Request& request, std::span<const StreamKind> kinds) {
  if (!request.cpu.empty()) {
    choose_named("CPU", request.cpu, cpus());
  }
  for (const StreamKind kind : kinds) {
    line_up(request, {}, {.kind = kind}, {});
  }
}

bool needs_census(const Request& request, const StreamInfo& stream) {
  return stream.fidelity != Fidelity::exact || (stream.kind != StreamKind::tlb && !request.memory &&
                                                uses_any(request, page_cache_rows(2)));
}

Lineup line_up(const Request& request, const Origin& origin, const StreamInfo& stream,
               const StreamStats& census) {
  const bool tlb = stream.kind == StreamKind::tlb;
  const DefaultRows usual =
      tlb ? rows_for_tlb(request, origin) : rows_for_memory(request, stream.kind, census);
  SpecDefaults defaults = SpecDefaults::of(stream);
  if (request.memory && !tlb) {
    defaults.size = Bytes{*request.memory * raw(base_page)};
  }

  const bool page_cache = stream.kind == StreamKind::page_cache;
  Lineup lineup{.fidelity = stream.fidelity,
                .is_page_cache = page_cache,
                .cold_start = has_cold_start(stream),
                .weigh_bursts = census.weighted_bursts >= least_weighted_bursts,
                .explain = request.explain,
                .details = request.details,
                .seeds = request.seeds,
                .footprint = census.distinct_pages,
                .capacity = uses_any(request, usual.rows) ? usual.capacity : ""};
  const auto add = [&](const NamedSpec& row) {
    const bool is_default = row.name != row.spec;
    defaults.readahead = !page_cache  ? 0
                         : is_default ? request.readahead.value_or(default_readahead(stream))
                                      : request.readahead;
    lineup.rows.push_back({row.name, parse_spec(row.spec, defaults), row.spec});
    if (!row.caveat.empty()) {
      lineup.notes.push_back(row.caveat);
    }
  };
  for (const std::string& model : request.models) {
    const NamedSpec* row = find_row(usual.rows, model);
    if (row == nullptr && !tlb && find_row(tlb_rows(cpus().front()), model) != nullptr) {
      throw UsageError("{} is a row for tlb streams, not {}; choose with --capture or --stream",
                       model, name_of(stream.kind));
    }
    add(row != nullptr ? *row : NamedSpec{model, model});
  }
  if (request.models.empty()) {
    std::for_each(usual.rows.begin(), usual.rows.end(), add);
  }
  note_readahead(lineup);

  if (request.warmup) {
    lineup.warmup.least.references = *request.warmup;
  } else if (lineup.cold_start) {
    lineup.warmup = usual_warmup(lineup.rows, census);
  }
  return lineup;
}

}  // namespace tessera
