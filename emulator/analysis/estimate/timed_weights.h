// Weights for bursts that say how long they really took, as a shadow's do.
//
// A part of a burst counts for the running time that the burst stands for, divided by its own. A
// burst begins cold: the pages in use at that moment may be new to the models, though the real TLB
// had them. So its lead-in is left out of the estimate, and serves to measure that effect.
#pragma once

#include <map>
#include <unordered_set>

#include "emulator/analysis/estimate/weights.h"

namespace tessera {

/// What each of the `Weights` takes in.
enum TimedReading : std::uint8_t {
  main_parts,
  lead_ins,
  after_lead_ins,  ///< The main parts of the bursts that have one.
};

/// Each thread has its own TLB, so its bursts do not count until it has had either of these.
struct ThreadWarmup {
  std::uint64_t pages = 0;
  std::uint64_t bursts = 0;
};

class TimedWeigher {
 public:
  explicit TimedWeigher(ThreadWarmup warmup) : warmup_(warmup) {}

  /// Takes each batch of the stream in turn. A burst that begins before `first` does not count.
  std::vector<Stretch> weigh(const Batch& batch, std::size_t first);

  /// Those of the bursts that count, under each of the weights.
  [[nodiscard]] const Weights& instructions() const { return instructions_; }
  /// What takes the weighted instructions back to those that were run.
  [[nodiscard]] double scale_without_weights() const {
    return instructions_[main_parts] > 0 ? plain_instructions_ / instructions_[main_parts] : 1;
  }
  [[nodiscard]] std::uint64_t bursts() const { return bursts_; }
  /// The references from `first` on that were left out to warm a thread's TLB.
  [[nodiscard]] std::uint64_t warmup() const { return skipped_; }

 private:
  struct Thread {
    std::unordered_set<PageId> pages;  // While it warms up.
    std::uint64_t bursts = 0;
    bool warm = false;
  };
  struct Burst {
    bool counts = false;
    bool has_references = false;
    bool has_lead_in = false;
    double stands_for = 0;
    Weights weights{};  // Of the part that is under way.
    Weights instructions{};
    double plain_instructions = 0;
  };

  void follow(const Event& event, bool past_warmup);
  void give_burst_to(Thread& thread);
  void warm_up(const Batch& batch, std::size_t begin, std::size_t end);

  ThreadWarmup warmup_;
  std::map<std::uint32_t, Thread> threads_;
  std::uint32_t latest_thread_ = 0;
  Burst burst_;
  Weights instructions_{};
  double plain_instructions_ = 0;
  std::uint64_t bursts_ = 0;
  std::uint64_t skipped_ = 0;
};

}  // namespace tessera
