#pragma once

#include <tbb/task_arena.h>

#include <span>
#include <vector>

#include "emulator/model/emulator.h"
#include "emulator/trace/batch_builder.h"

namespace tessera {

/// Every probe hit costs the same, and most go to pages that any TLB holds. This plays the hits
/// through a small TLB, and drops the sites that fire often but seldom miss it.
class Pruner {
 public:
  Pruner();

  /// Returns how many of them would miss in a TLB of the usual size.
  std::uint64_t observe(std::span<const Reference> hits);
  /// Drops sites if the evidence allows and that would save much. Returns whether it did.
  bool review();
  /// Takes every site back, since a program's habits change.
  void reopen();

  /// Since sites were last taken back.
  [[nodiscard]] bool has_observed() const { return has_observed_; }
  /// Whether it has seen enough of the present sites to have dropped some, were that worth while.
  [[nodiscard]] bool has_evidence() const;
  /// About what share of all references the sites that are kept make.
  [[nodiscard]] double share_kept() const { return share_kept_; }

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
  };

  std::uint64_t observe_batch();
  void begin_window();

  tbb::task_arena one_thread_{1};
  Emulator filter_;
  BatchBuilder builder_;
  Batch batch_;
  // The counts are since the last change to the set of sites.
  std::vector<Site> sites_;
  Counts total_;
  std::uint64_t hits_at_last_review_ = 0;
  double share_kept_ = 1;
  bool has_observed_ = false;
};

}  // namespace tessera
