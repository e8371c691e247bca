// What a stream contains, whatever it is played through.
#pragma once

#include <cstdint>
#include <map>
#include <optional>

#include "emulator/trace/batch.h"

namespace tessera {

struct Extent {
  std::uint64_t references = 0;
  std::uint64_t distinct_pages = 0;
};

struct Census : Extent {
  std::uint64_t lost = 0;
  std::uint64_t bursts = 0;
  std::optional<std::uint64_t> fetched;  ///< Pages that the real kernel read in, if recorded.
  std::map<SpaceId, Extent> spaces;

  /// Takes each batch of the stream in turn.
  void add(const Batch& batch);
};

}  // namespace tessera
