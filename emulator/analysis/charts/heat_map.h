// Where a stream's references fall, by address and by time, in fixed memory.
#pragma once

#include <map>
#include <optional>
#include <vector>

#include "emulator/analysis/results/details.h"

namespace tessera {

/// Neither the length of a stream nor its addresses are known beforehand. So windows and ranges
/// start at one reference and one page, and merge with their neighbours when there are too many.
class HeatMapper {
 public:
  static constexpr std::size_t most_windows = 256;
  static constexpr std::size_t most_bands = 6;

  /// Takes each batch of the stream in turn.
  void add(const Batch& batch);
  /// With about so many rows in all.
  [[nodiscard]] HeatMap result(std::size_t rows) const;

 private:
  static constexpr std::size_t most_ranges = 4096;
  static constexpr std::size_t most_spaces = 128;

  struct Space {
    unsigned shift = 0;
    std::uint64_t references = 0;
    std::map<PageNumber, HeatRow> ranges;  // By page >> shift.
  };

  void begin_window(std::optional<std::uint64_t> time);
  Space& space_of(SpaceId id);
  void widen_ranges();
  [[nodiscard]] std::vector<SpaceId> busiest_first() const;

  std::map<SpaceId, Space> spaces_;
  std::size_t ranges_ = 0;
  HeatRow others_{.counts = std::vector<std::uint64_t>(most_windows)};
  std::vector<std::uint64_t> times_;
  std::optional<std::uint64_t> burst_began_;
  std::uint64_t references_ = 0;
  unsigned window_shift_ = 0;
};

}  // namespace tessera
