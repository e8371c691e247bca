#pragma once

#include <map>
#include <unordered_map>
#include <unordered_set>

#include "userspace/capture/shadow/engine/shadow.h"
#include "userspace/capture/shadow/snapshotter.h"

namespace tessera {

/// The writable pages that a thread keeps coming back to. Those are the likeliest to have changed
/// by the time that the shadow reads them, so its snapshots hold them.
class HotSet {
 public:
  /// Takes the pages of a window, earliest first.
  void add(std::span<const std::uint64_t> addresses);
  [[nodiscard]] tsr_hot_pages hottest() const;

 private:
  std::unordered_map<std::uint64_t, float> scores_;
};

/// Tells when a thread has shown enough of its pages for the next to be admitted.
class Novelty {
 public:
  void add(const Window& window);
  [[nodiscard]] bool has_worn_off() const { return worn_off_; }

 private:
  std::unordered_set<PageNumber> pages_;
  std::size_t pages_at_last_look_ = 0;
  std::uint64_t windows_ = 0;
  bool worn_off_ = false;
};

struct FollowedThread {
  pid_t process = 0;
  SpaceId space{};
  std::shared_ptr<Shadow> shadow;  ///< The threads of a process share one.
  FirstLevel first_level;
  HotSet hot_set;
  Novelty novelty;
  std::uint64_t windows = 0;
  std::uint64_t references = 0;
  std::uint64_t first_burst = 0;
  std::uint64_t last_burst = 0;
};

/// The few threads that are being followed. Each has its own TLB, and a little from every one of
/// hundreds would warm none. They warm up one by one and then take turns. A free place goes to
/// whichever thread is running.
class Roster {
 public:
  Roster(const Programs& programs, const Snapshotter& snapshotter)
      : programs_(programs), snapshotter_(snapshotter) {}

  [[nodiscard]] bool follows(pid_t thread) const { return threads_.contains(thread); }
  [[nodiscard]] bool has_room() const;
  /// If none of them has run for so long, another is admitted all the same.
  [[nodiscard]] Clock::duration patience() const;
  /// The thread of a snapshot, which is followed from now on. Throws SystemError if its process
  /// cannot be read.
  FollowedThread& admit(const tsr_header& chosen);
  /// Learns from a window of that thread.
  void record(const tsr_header& chosen, const Window& window);
  /// Drops the threads that have gone, gone quiet, or had their turn.
  void review();

  [[nodiscard]] std::uint64_t admissions() const { return admissions_; }
  /// Of all the shadows that there have been.
  [[nodiscard]] Seconds cpu_time() const;

 private:
  using Threads = std::map<pid_t, FollowedThread>;

  Threads::iterator drop(Threads::iterator thread);

  const Programs& programs_;
  const Snapshotter& snapshotter_;
  Threads threads_;
  std::uint64_t bursts_ = 0;
  std::uint64_t admissions_ = 0;
  bool is_busy_ = false;  // Whether any was running, or ready to, at the last review.
  Seconds cpu_time_of_dropped_{};
};

}  // namespace tessera
