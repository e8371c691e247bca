#pragma once

#include "emulator/base/random.h"
#include "emulator/model/cache.h"

namespace tessera {

/// A design that threads can share with a lock for each bin, because a reference changes only its
/// page's own bin and, atomically, a sink. Whoever holds a page's bin may `erase` the page too.
///
/// A cache is used either through `access` or through `access_in_bin`. On one thread the two miss
/// and evict alike.
class BinnedCache : public Cache {
 public:
  /// False for a shape whose bins have state in common. Nothing below may then be called.
  [[nodiscard]] virtual bool bins_are_separate() const = 0;

  /// Needs no lock.
  [[nodiscard]] virtual std::uint32_t bin_of(SpaceId space, PageNumber page) const = 0;
  /// Each thread flips coins of its own. These are the ones that `access` would flip.
  [[nodiscard]] virtual Random coins() const { return Random(0); }

  /// One reference, by a caller that holds `bin`. It names what it evicts, but no slot.
  virtual Access access_in_bin(std::uint32_t bin, const Keys& key, Random& coins) = 0;
};

}  // namespace tessera
