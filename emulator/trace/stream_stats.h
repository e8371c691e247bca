// What a stream contains, whatever it is played through.
#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <set>

#include "emulator/trace/batch.h"

namespace tessera {

struct Extent {
  std::uint64_t references = 0;
  std::uint64_t distinct_pages = 0;
};

struct StreamStats : Extent {
  std::uint64_t lost = 0;
  std::uint64_t bursts = 0;
  std::uint64_t weighted_bursts = 0;  ///< Those that say what they stand for.
  std::uint64_t period = 0;           ///< For samples, how many misses each stands for, if known.
  std::optional<std::uint64_t> fetched;  ///< Pages that the real kernel read in, if recorded.
  std::map<SpaceId, Extent> spaces;
  std::map<std::uint32_t, std::uint64_t> timed_bursts;  ///< By thread.
  std::set<std::uint32_t> ended_threads;                ///< Of those.

  /// Takes each batch of the stream in turn.
  void add(const Batch& batch);
};

}  // namespace tessera
