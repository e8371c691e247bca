#pragma once

#include <map>
#include <memory>
#include <span>
#include <vector>

#include "emulator/model/engine/diagnosis.h"
#include "emulator/model/engine/grouping.h"
#include "emulator/model/engine/readahead.h"

namespace tessera {

/// One level of a hierarchy: a design at its granularity, with a cache for each thread if asked.
class Level {
 public:
  Level(LevelSpec spec, const Grouping& grouping, Simd isa)
      : spec_(std::move(spec)), grouping_(&grouping), isa_(isa) {}

  /// Gives a verdict on every reference of the batch, which the grouping must have been given.
  void access_all(const Batch& batch, std::span<Verdict> verdicts);
  /// Gives a second verdict on the references that have missed so far.
  void access_missed(const Batch& batch, std::span<Verdict> verdicts);

  [[nodiscard]] const Keys& keys() const { return grouping_->keys(); }
  [[nodiscard]] std::uint32_t groups() const { return grouping_->groups(); }
  /// Null unless the level reads ahead, and has been given a batch.
  [[nodiscard]] const Readahead* readahead() const { return readahead_.get(); }

  /// Explains the misses from here on. Call it before the first batch.
  void diagnose() { diagnosis_ = std::make_unique<Diagnosis>(); }
  /// Leaves the batch's first `warming_up` references out of the diagnosis and of `fetched`.
  void begin(const Batch& batch, std::size_t warming_up) {
    operations_ = batch.operations;
    warming_up_ = warming_up;
  }
  /// See Emulator::fetched.
  void count_fetches() { counts_fetches_ = spec_.granularity.partial(); }
  [[nodiscard]] std::optional<std::uint64_t> fetched() const;
  /// Null unless it was asked for.
  [[nodiscard]] const Diagnosis* diagnosis() const { return diagnosis_.get(); }

 private:
  struct Instance {
    std::unique_ptr<Cache> cache;
    std::unique_ptr<Examiner> examiner;
    std::vector<std::uint64_t> loaded;  // For each slot, the pages that its Mosaic entry holds.
    std::vector<PageId> group_in;       // For each slot, whose entry that is.
    std::vector<std::uint32_t> queue;   // Its references in the current batch.
  };

  [[nodiscard]] std::uint32_t owner(const Batch& batch, std::size_t i) const;
  Instance& instance_of(std::uint32_t owner);
  void access_missed(const Batch& batch, std::span<Verdict> verdicts, std::size_t begin,
                     std::size_t end);
  void invalidate(const Invalidation& gone);
  static Invalidation unload_pages(Instance& instance, const Invalidation& gone);
  void drain(Instance& instance, std::span<Verdict> verdicts);
  /// `position(k)` is the place in the batch of key `k`.
  template <class Position>
  void access(Instance& instance, const Keys& keys, std::span<Verdict> verdicts, Position position);
  void load_pages(Instance& instance, std::span<Verdict> verdicts, auto position);
  void count_loads(std::span<const PageId> groups, std::span<const Verdict> tags);
  [[nodiscard]] bool fetches(std::size_t i) const {
    return i >= warming_up_ && (operations_.empty() || operations_[i] == Operation::read);
  }
  void examine(Instance& instance, const Keys& keys, std::span<Verdict> verdicts, auto position);

  LevelSpec spec_;
  const Grouping* grouping_;
  Simd isa_;
  std::map<std::uint32_t, Instance> instances_;
  Placements placements_;
  std::unique_ptr<Diagnosis> diagnosis_;
  std::unique_ptr<Readahead> readahead_;  // In place of the instances.
  std::span<const Operation> operations_;
  std::size_t warming_up_ = 0;
  bool counts_fetches_ = false;
  std::uint64_t pages_loaded_ = 0;            // Into Mosaic entries, by reads.
  std::vector<std::uint8_t> pages_in_group_;  // Touched so far, where there are no masks to tell.
  std::vector<std::uint32_t> growing_;
};

}  // namespace tessera
