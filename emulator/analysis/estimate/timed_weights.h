// Weights for bursts that say how long they really took, as a shadow's do.
//
// A burst's main part counts for the running time that the burst stands for, divided by its own. A
// burst begins cold: the pages in use at that moment may be new to the models, though the real TLB
// had them. So its lead-in is left out.
#pragma once

#include <map>
#include <set>
#include <unordered_set>

#include "emulator/analysis/estimate/drift.h"
#include "emulator/analysis/estimate/filling.h"
#include "emulator/analysis/estimate/weights.h"
#include "emulator/model/spec/spec.h"

namespace tessera {

class TimedWeigher final : public Weigher {
 public:
  /// Each thread has its own TLB, so its bursts do not count until it has had either `pages` or
  /// `bursts`.
  struct Warmup {
    std::uint64_t pages = 0;
    std::uint64_t bursts = 0;
    /// These threads have none, since the first phases of a short life are unlike its last.
    std::set<std::uint32_t> spared;
  };

  /// The first `rows` of the models are those that the report shows.
  TimedWeigher(Warmup warmup, std::span<const ModelSpec> models, std::size_t rows);

  /// A burst that begins before `first` does not count.
  std::vector<Stretch> weigh(const Batch& batch, std::size_t first) override;
  void observe(std::size_t model, const Keys& keys, std::span<const Verdict> verdicts) override;

  [[nodiscard]] Correction correction(std::size_t model) const override;
  [[nodiscard]] std::uint64_t warmup() const override { return skipped_; }
  [[nodiscard]] double scale_without_misses() const override {
    return instructions_ > 0 ? plain_instructions_ / instructions_ : 1;
  }
  void conclude(Projection& projection, double scale) const override;

 private:
  struct Thread {
    std::unordered_set<PageId> pages;  // While it warms up.
    std::uint64_t bursts = 0;
    bool warm = false;
  };
  struct Burst {
    std::uint32_t thread = 0;
    bool counts = false;
    bool has_lead_in = false;
    double stands_for = 0;
    double weight = 0;  // Of the part that is under way.
    double instructions = 0;
    double plain_instructions = 0;
  };
  /// Some references of the latest batch, and their burst as it stood then.
  struct Piece {
    std::size_t begin;
    std::size_t end;
    Burst burst;
    bool is_last = false;
  };
  struct Model {
    Drift drift;
    Filling filling;
    bool may_show_drift;
    PlayedBurst burst;
    std::unordered_set<PageNumber> touched;  // In that burst.
  };

  void follow(const Event& event, bool past_warmup);
  [[nodiscard]] bool has_warmed(std::uint32_t id);
  [[nodiscard]] bool drifts() const;

  Warmup warmup_;
  std::map<std::uint32_t, Thread> threads_;
  std::vector<Model> models_;
  Burst burst_;
  std::vector<Piece> pieces_;
  bool were_pieces_observed_ = true;
  double instructions_ = 0;
  double plain_instructions_ = 0;
  std::uint64_t bursts_ = 0;
  std::uint64_t skipped_ = 0;
};

}  // namespace tessera
