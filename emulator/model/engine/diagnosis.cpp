#include "emulator/model/engine/diagnosis.h"

#include "emulator/model/containers/page_map.h"

namespace tessera {
namespace {

struct History {
  std::uint64_t requested = 0;  // A mask over the group.
  bool in_twin = false;
  bool entered = false;  // Since it was last erased.
};

/// Removes the evictions that key `position` caused from the front of `evictions`.
std::span<const Eviction> take(std::span<const Eviction>& evictions, std::size_t position) {
  std::size_t count = 0;
  while (count < evictions.size() && evictions[count].position == position) {
    ++count;
  }
  return std::exchange(evictions, evictions.subspan(count)).first(count);
}

}  // namespace

struct Examiner::Histories : PageMap<History> {};

Examiner::Examiner(const Blueprint& blueprint, std::uint32_t size, Simd isa, Diagnosis& diagnosis)
    : diagnosis_(diagnosis),
      twin_(blueprint.build_twin(isa)),
      histories_(std::make_unique<Histories>()),
      size_(size),
      first_sink_slot_(size - blueprint.sink),
      sink_used_(blueprint.sink) {
  diagnosis_.misses_by_bin.resize(blueprint.bins);
  diagnosis_.sink_slots += blueprint.sink;
}

Examiner::~Examiner() = default;

void Examiner::examine(const Evidence& evidence) {
  std::vector<Verdict> twin_verdicts(evidence.keys.size());
  twin_->access(evidence.keys, twin_verdicts, &twin_placements_);
  std::span<const Eviction> evictions = evidence.placements.evictions;
  std::span<const Eviction> twin_evictions = twin_placements_.evictions;
  Histories& histories = *histories_;

  for (std::size_t k = 0; k < evidence.keys.size(); ++k) {
    const std::uint64_t counted = k >= evidence.warming_up ? 1 : 0;
    const std::uint64_t wanted = evidence.wanted.empty() ? 1 : evidence.wanted[k];
    History& history = histories[evidence.keys.ids[k]];
    const bool cold = (std::exchange(history.requested, history.requested | wanted) & wanted) == 0;
    history.in_twin = true;
    const bool entering = !std::exchange(history.entered, true);
    for (const Eviction& eviction : take(twin_evictions, k)) {
      histories[eviction.page].in_twin = false;
      diagnosis_.twin_evictions += counted;
    }
    for (const Eviction& eviction : take(evictions, k)) {
      diagnosis_.bad_evictions += histories[eviction.page].in_twin ? counted : 0;
      diagnosis_.evictions += counted;
      if (!diagnosis_.full_at_first_eviction) {
        diagnosis_.full_at_first_eviction = static_cast<double>(held_) / size_;
      }
    }
    held_ += entering ? 1 : 0;

    const bool missed = evidence.verdicts[k] == Verdict::miss;
    const bool twin_missed = twin_verdicts[k] == Verdict::miss || (cold && missed);
    diagnosis_.twin_misses += twin_missed ? counted : 0;
    if (missed) {
      std::uint64_t& repeated = twin_missed ? diagnosis_.capacity : diagnosis_.conflict;
      (cold ? diagnosis_.cold : repeated) += counted;
      diagnosis_.misses_by_bin[evidence.placements.bins[k]] += counted;
    }
    watch_sink(evidence.placements.slots[k], !missed && counted != 0);
  }
}

void Examiner::forget(std::span<const PageId> groups, std::span<const std::uint64_t> masks,
                      const Keys& entries) {
  Histories& histories = *histories_;
  for (std::size_t k = 0; k < groups.size(); ++k) {
    if (const auto history = histories.find(groups[k]); history != histories.end()) {
      history->second.requested &= masks.empty() ? 0 : ~masks[k];
    }
  }
  twin_->erase(entries);
  for (const PageId entry : entries.ids) {
    if (const auto history = histories.find(entry); history != histories.end()) {
      history->second.in_twin = false;
      held_ -= std::exchange(history->second.entered, false) ? 1 : 0;
    }
  }
}

void Examiner::watch_sink(Slot slot, bool counted_hit) {
  // A slot before the sink wraps round to one far beyond it.
  if (const std::uint32_t place = raw(slot) - first_sink_slot_; place < sink_used_.size()) {
    diagnosis_.sink_hits += counted_hit ? 1 : 0;
    diagnosis_.sink_occupied += sink_used_[place] ? 0 : 1;
    sink_used_[place] = true;
  }
}

}  // namespace tessera
