#pragma once

#include <tbb/task_arena.h>

#include <span>
#include <vector>

#include "emulator/model/engine/emulator.h"
#include "emulator/trace/batch_builder.h"

namespace tessera {

/// Every probe hit costs the same, and most go to pages that any TLB holds. This plays the hits
/// through a small TLB, and drops the sites that fire often but seldom miss it.
class Pruner {
 public:
  Pruner();

  /// Returns whether each would miss in a TLB of the usual size.
  std::vector<Verdict> observe(std::span<const Reference> hits);
  /// Drops sites if the evidence allows and that would save much. Returns whether it did.
  bool review();
  /// Resets the counts that have been acted on, since the next burst may find another phase.
  void end_burst();
  /// Probes the dropped sites again, since a program's habits change.
  void reopen();

  /// Since sites were last taken back.
  [[nodiscard]] bool has_observed() const { return has_observed_; }
  /// Whether it has seen enough of the present sites to have dropped some, were that worth while.
  [[nodiscard]] bool has_evidence() const;
  /// About how many references a hit at this site goes with, those at dropped sites included.
  [[nodiscard]] double references_for(SiteId site) const { return sites_[raw(site)].references; }

  [[nodiscard]] bool keeps(SiteId site) const {
    return raw(site) >= sites_.size() || !sites_[raw(site)].dropped;
  }

 private:
  struct Counts {
    std::uint64_t hits = 0;
    std::uint64_t misses = 0;
  };
  struct Site : Counts {
    bool dropped = false;
    double references = 1;
  };

  void observe_batch(std::vector<Verdict>& usual);
  void drop(std::span<Site* const> idle);
  void begin_window();

  tbb::task_arena one_thread_{1};
  Emulator filter_;
  BatchBuilder builder_;
  Batch batch_;
  // The counts are since the last change to the set of sites.
  std::vector<Site> sites_;
  Counts total_;
  std::uint64_t hits_at_last_review_ = 0;
  bool has_observed_ = false;
};

}  // namespace tessera
