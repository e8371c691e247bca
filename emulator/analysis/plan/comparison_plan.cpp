#include "emulator/analysis/plan/comparison_plan.h"

#include <algorithm>
#include <set>

#include "emulator/analysis/plan/default_rows.h"
#include "emulator/base/names.h"
#include "emulator/model/spec_text.h"

namespace tessera {
namespace {

// Weighting leaves out the bursts that probed every site. With fewer others than this, that would
// leave too little, so all bursts count alike.
constexpr std::uint64_t least_weighted_bursts = 8;

std::string in_bytes(std::uint64_t pages) { return rounded_bytes(Bytes{pages * raw(base_page)}); }

void check_ranges(const Request& request) {
  const auto check = [](std::string_view name, std::optional<std::uint64_t> value,
                        std::uint64_t least, std::uint64_t most) {
    if (value && (value < least || value > most)) {
      throw UsageError("{} must be from {} to {}, not {}", name, least, most, *value);
    }
  };
  check("seeds", request.seeds, 1, Request::most_seeds);
  check("thin", request.thin, 1, UINT32_MAX);
  check("memory, in pages,", request.memory, 2, Settings::most_slots);
  check("readahead, in pages,", request.readahead, 0, raw(widest_readahead) / raw(base_page));
}

/// The default row of that name, or else the spec that it is.
NamedSpec resolve(const std::string& model, const std::vector<NamedSpec>& usual) {
  const auto row = std::ranges::find(usual, model, &NamedSpec::name);
  return row == usual.end() ? NamedSpec{model, model} : *row;
}

bool uses_any(const Request& request, const std::vector<NamedSpec>& usual) {
  return request.models.empty() || std::ranges::any_of(request.models, [&](const auto& model) {
           return resolve(model, usual).is_default();
         });
}

const Design* design_of(const std::string& spec) {
  const auto design = std::ranges::find(designs(), SpecText(spec).design(), &Design::name);
  return design == designs().end() ? nullptr : &*design;
}

/// The one window of all the rows that state none. That is their designs' own if they agree on it,
/// and otherwise the stream's, as it is for a default row.
std::uint32_t shared_readahead(std::span<const NamedSpec> rows, const StreamTraits& traits) {
  std::set<std::uint32_t> windows;
  for (const NamedSpec& row : rows) {
    if (const Design* design = design_of(row.spec);
        design != nullptr && SpecText(row.spec)["readahead"].empty()) {
      windows.insert(row.is_default() ? traits.readahead : design->readahead);
    }
  }
  return windows.size() == 1 ? *windows.begin() : traits.readahead;
}

/// Fills in a plan's rows.
class RowPlanner {
 public:
  RowPlanner(ComparisonPlan& plan, const Origin& origin, const StreamInfo& stream)
      : plan_(plan),
        request_(plan.request),
        kind_(stream.kind),
        defaults_(SpecDefaults::of(stream)) {
    const auto recorded = std::ranges::find(cpus(), origin.cpu, &Cpu::name);
    cpu_is_known_ = !request_.cpu.empty() || recorded != cpus().end();
    cpu_ = !request_.cpu.empty() ? choose_named("CPU", request_.cpu, cpus())
           : cpu_is_known_       ? *recorded
                                 : cpus().front();
  }

  void add_rows() {
    const bool tlb = plan_.traits.is_tlb;
    const std::uint32_t size =
        tlb ? cpu_.entries : request_.memory.value_or(default_memory(plan_.footprint));
    if (request_.memory && !tlb) {
      defaults_.size = Bytes{size * raw(base_page)};
    }
    const std::vector<NamedSpec> usual = default_rows(plan_.traits, cpu_, size);
    std::vector<NamedSpec> rows = request_.models.empty() ? usual : std::vector<NamedSpec>();
    for (const std::string& model : request_.models) {
      rows.push_back(resolve(model, usual));
    }
    share_readahead(rows);
    for (const NamedSpec& row : rows) {
      if (!add(row, request_.skip_invalid)) {
        plan_.skipped.push_back(row.name);
      }
    }
    if (uses_any(request_, usual)) {
      plan_.capacity =
          tlb ? fmt::format("{} entries each, as in the last-level TLB of {}{}", with_commas(size),
                            cpu_.name,
                            cpu_is_known_ ? "" : " (the trace's CPU is not known; see --cpu)")
              : fmt::format("{} ({}) each{}", counted(size, "page"), in_bytes(size),
                            request_.memory ? "" : ", about half the footprint (see --memory)");
    }
  }

  void add_curves() {
    const std::vector<std::uint64_t>& chosen = request_.curve->sizes;
    const std::vector<std::uint64_t> sizes =
        chosen.empty() ? ladder_of_sizes(plan_.footprint) : chosen;
    std::vector<NamedSpec> models;
    for (const std::string& model : request_.models) {
      if (!SpecText(model)["size"].empty()) {
        throw UsageError("in '{}': a curve varies the size; leave it out and use --sizes", model);
      }
      models.push_back(at_size(model, sizes.back()));
    }
    share_readahead(models);
    for (const std::string& model : request_.models) {
      DesignCurve& curve = plan_.curves.emplace_back(DesignCurve{model});
      for (const std::uint64_t size : sizes) {
        const bool last_chance =
            curve.points.empty() && size == sizes.back() && plan_.footprint > 0;
        if (add(at_size(model, size), chosen.empty() && !last_chance)) {
          curve.points.push_back({size, 0, plan_.rows.back().spec.text});
        }
      }
    }
  }

 private:
  /// A word such as `lru` names a design and a default row alike, and here it is the design.
  [[nodiscard]] NamedSpec at_size(const std::string& model, std::uint64_t size) const {
    NamedSpec row = resolve(model, default_rows(plan_.traits, cpu_, size));
    if (row.is_default() && design_of(model) == nullptr) {
      return row;
    }
    const std::string spec = is_tlb_row(model) ? model : SpecText(model).with("size", size).text();
    return {spec, spec};
  }

  [[nodiscard]] bool is_tlb_row(const std::string& model) const {
    return design_of(model) == nullptr && resolve(model, tlb_rows(cpu_)).is_default();
  }

  void share_readahead(std::span<const NamedSpec> rows) {
    defaults_.readahead = plan_.traits.is_page_cache
                              ? request_.readahead.value_or(shared_readahead(rows, plan_.traits))
                              : 0;
  }

  /// Returns false if it is invalid, and may be.
  bool add(const NamedSpec& row, bool may_be_invalid) {
    const auto spec = spec_if_valid(row.spec, defaults_);
    if (!spec && !row.is_default() && is_tlb_row(row.name) && !request_.skip_invalid) {
      throw UsageError("{} is a row for tlb streams, not {}; choose with --capture or --stream",
                       row.name, name_of(kind_));
    }
    if (!spec && may_be_invalid) {
      return false;
    }
    plan_.rows.push_back({row.name, spec ? *spec : parse_spec(row.spec, defaults_), row.spec});
    if (!row.caveat.empty()) {
      plan_.notes.push_back(row.caveat);
    }
    return true;
  }

  ComparisonPlan& plan_;
  const Request& request_;
  StreamKind kind_;
  SpecDefaults defaults_;
  Cpu cpu_{};
  bool cpu_is_known_ = false;
};

void note_readahead(ComparisonPlan& plan) {
  const std::uint32_t window = plan.rows.empty() ? 0 : plan.rows.front().spec.last().readahead;
  const auto differs = [window](const Row& row) { return row.spec.last().readahead != window; };
  if (!plan.request.plain && std::ranges::any_of(plan.rows, differs)) {
    plan.notes.emplace_back(
        "These rows do not all read ahead alike, so their misses are no fair match. Compare the "
        "pages fetched, or give them one --readahead.");
  } else if (window > 0 && !plan.capacity.empty()) {
    plan.capacity += fmt::format(", and read ahead up to {}", in_bytes(window));
  }
}

/// For a cold start. A third of the references may all be from a start-up that sweeps a few pages
/// and fills no model.
Warmup usual_warmup(const ComparisonPlan& plan, Extent extent) {
  if (!plan.traits.has_gaps) {
    extent = {std::min(extent.references, references_to_plan_warmup)};
  }
  std::uint64_t largest = 0;
  for (const Row& row : plan.rows) {
    largest = std::max<std::uint64_t>(largest, row.spec.last().size);
  }
  // Entries of many pages fill slowly, and timed bursts are plentiful enough to wait for them.
  return {.least = {extent.references / 3, extent.distinct_pages / 2},
          .enough_pages = (plan.traits.is_timed ? 4 : 2) * largest};
}

}  // namespace

ComparisonPlan::ComparisonPlan(Request asked, const Origin& origin, const StreamInfo& stream,
                               const StreamStats& stats)
    : request(std::move(asked)),
      traits(stream),
      weigh_bursts(!request.plain &&
                   (traits.is_timed || stats.weighted_bursts >= least_weighted_bursts)),
      footprint(stats.distinct_pages) {
  check_ranges(request);
  if (request.plain) {
    traits.has_gaps = traits.is_sampled = traits.is_timed = traits.cold_start = false;
  }
  RowPlanner planner(*this, origin, stream);
  request.curve ? planner.add_curves() : planner.add_rows();
  note_readahead(*this);
  // Timed bursts warm up thread by thread. Samples of an unknown period give no reduction to warm
  // up for, and their counts should cover them all.
  const bool lacks_period = traits.is_sampled && stats.period == 0;
  if (request.warmup) {
    warmup.least.references = *request.warmup;
  } else if (traits.cold_start && !traits.is_timed && !lacks_period) {
    warmup = usual_warmup(*this, stats);
  }
  if (traits.is_timed && request.warmup != 0) {
    thread_warmup_pages = usual_warmup(*this, stats).enough_pages;
    ended_threads = stats.ended_threads;
    for (const auto& [thread, bursts] : stats.timed_bursts) {
      thread_warmup_bursts = std::max(thread_warmup_bursts, bursts / 3);
    }
  }
}

bool ComparisonPlan::needs_stats(const Request& request, const StreamInfo& stream) {
  const StreamTraits traits(stream);
  if (request.curve) {
    return request.curve->sizes.empty() && !request.models.empty();
  }
  return (traits.has_gaps && !request.plain) ||
         (!traits.is_tlb && !request.memory && uses_any(request, page_cache_rows(2)));
}

Bytes ComparisonPlan::least_memory() const {
  std::uint64_t bytes = 0;
  for (const Row& row : rows) {
    bytes += raw(row.spec.least_memory()) * (row.spec.randomised() ? request.seeds : 1);
  }
  return Bytes{bytes};
}

std::vector<std::uint64_t> ladder_of_sizes(std::uint64_t distinct_pages) {
  std::vector<std::uint64_t> sizes{1};
  for (std::uint64_t power = 2; sizes.back() < distinct_pages; power *= 2) {
    sizes.push_back(power);
    if (power < distinct_pages) {
      sizes.push_back(power + power / 2);
    }
  }
  return sizes;
}

}  // namespace tessera
