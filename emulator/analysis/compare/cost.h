// What a TLB design pays for its reach.
#pragma once

#include <optional>

#include "emulator/model/spec/spec.h"

namespace tessera {

struct Cost {
  /// The tag and the frame numbers of one entry, without permissions.
  std::uint32_t entry_bits = 0;
  /// For pages above 4 KiB: the memory that they would hold and nothing uses, if that is known.
  std::optional<Bytes> bloat;
  /// The same, as a share of the memory that is used.
  double bloat_share = 0;
};

/// `stream` touched `pages` base pages, which fall in `groups` entries of this granularity.
Cost cost_of(Granularity granularity, const StreamInfo& stream, std::uint64_t pages,
             std::uint64_t groups);

}  // namespace tessera
