// Why a design misses, told by running its fully associative twin beside it.
#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "emulator/model/design.h"

namespace tessera {

struct Diagnosis {
  // Every miss is one of these three.
  std::uint64_t cold = 0;      ///< The page was new to the cache, or had been invalidated.
  std::uint64_t capacity = 0;  ///< The twin missed too.
  std::uint64_t conflict = 0;  ///< The twin hit.

  std::uint64_t twin_misses = 0;
  /// Evictions of a page that the twin held. Misses never exceed these plus the twin's.
  std::uint64_t bad_evictions = 0;

  std::uint64_t evictions = 0;
  std::uint64_t twin_evictions = 0;
  /// The share of the slots that were in use when a page first had to leave.
  std::optional<double> full_at_first_eviction;

  std::vector<std::uint64_t> misses_by_bin;  ///< Summed over threads.
  std::uint64_t sink_hits = 0;
  std::uint64_t sink_slots = 0;     ///< Summed over threads.
  std::uint64_t sink_occupied = 0;  ///< At the end.
};

/// Follows one cache, and adds what it sees to a diagnosis.
class Examiner : Interface {
 public:
  /// A block of references, as the cache answered them.
  struct Evidence {
    Keys keys;
    std::span<const Verdict> verdicts;
    const Placements& placements;
    /// The page of its Mosaic group that each wants, as a mask. Empty where entries are whole.
    std::span<const std::uint64_t> wanted;
    std::size_t warming_up;  ///< So many of the first are not counted.
  };

  Examiner(const Blueprint& blueprint, std::uint32_t size, Simd isa, Diagnosis& diagnosis);
  ~Examiner() override;

  [[nodiscard]] Cache& twin() const { return *twin_; }
  void examine(const Evidence& evidence);
  /// These `masks` of these `groups` were invalidated, and so the cache has erased `entries`.
  /// There are no masks where entries are whole.
  void forget(std::span<const PageId> groups, std::span<const std::uint64_t> masks,
              const Keys& entries);

 private:
  struct Histories;

  void watch_sink(Slot slot, bool counted_hit);

  Diagnosis& diagnosis_;
  std::unique_ptr<Cache> twin_;
  std::unique_ptr<Histories> histories_;
  Placements twin_placements_;
  std::uint32_t size_;
  std::uint32_t held_ = 0;  // Right until the first eviction.
  std::uint32_t first_sink_slot_;
  std::vector<bool> sink_used_;
};

}  // namespace tessera
