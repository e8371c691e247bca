#pragma once

#include <vector>

#include "emulator/trace/reader.h"

namespace tessera::tsr {

/// A stream's pages by id. Looking them up is the slowest step in reading a trace with many pages,
/// so the parts that most streams leave at zero take no room in the processor's cache.
class PageDirectory {
 public:
  /// Learns the parcel's new pages, and fills in its batch's `pages` and `spaces`.
  void resolve(Parcel& parcel);

 private:
  struct Region {
    std::uint32_t high_bits = 0;
    SpaceId space{};
  };

  void learn(const Parcel& parcel);

  std::vector<std::uint32_t> low_bits_;
  std::vector<Region> regions_;  // Stays empty while all are zero.
};

}  // namespace tessera::tsr
