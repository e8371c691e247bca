#pragma once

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

  void observe(std::span<const Reference> hits);
  /// Drops sites if the evidence allows and that would save much. Returns whether it did.
  bool review();
  /// Takes every site back, since a program's habits change.
  void reopen();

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

  void observe_batch();
  void begin_window();

  Emulator filter_;
  BatchBuilder builder_;
  Batch batch_;
  // The counts are since the last change to the set of sites.
  std::vector<Site> sites_;
  Counts total_;
  std::uint64_t hits_at_last_review_ = 0;
};

}  // namespace tessera
