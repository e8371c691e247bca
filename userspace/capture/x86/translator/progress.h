// What a copy of a thread has done, and how much it may do.
#pragma once

#include <chrono>
#include <cstdint>

namespace tessera {

struct WindowLimits {
  static constexpr std::uint32_t most_references = 1 << 21;
  static constexpr std::uint32_t most_pages = 1 << 16;
  /// The log is measured between runs of blocks, so it may pass its limit by this much.
  static constexpr std::uint32_t spare_references = 1 << 15;

  std::uint64_t instructions = 100'000'000;                 ///< May be passed by up to one block.
  std::uint32_t references = most_references;               ///< In the log.
  std::uint32_t pages = most_pages;                         ///< Distinct pages of data.
  std::chrono::nanoseconds time = std::chrono::seconds(1);  ///< By the wall clock.
  /// This and the next two leave out the time for which the copy had no CPU.
  std::chrono::nanoseconds effort = std::chrono::nanoseconds::max();
  /// After this much, the window ends at the next sample that it reaches.
  std::chrono::nanoseconds enough = std::chrono::nanoseconds::max();
  /// After this much without a break, the copy sleeps for a moment, in case a task is waiting.
  std::chrono::nanoseconds stint = std::chrono::nanoseconds::max();
};

/// An access that straddles two pages is two of these. One that reads and writes a place is one.
struct LoggedReference {
  std::uint64_t address = 0;
  std::uint64_t instruction : 62 = 0;  ///< Its address.
  std::uint64_t writes : 1 = 0;
  std::uint64_t first_touch : 1 = 0;  ///< Of that page in this window.

  bool operator==(const LoggedReference&) const = default;
};

/// How far a window had come, counted from its start.
struct WindowPosition {
  std::uint64_t instructions = 0;  ///< A repeated string instruction is one.
  std::uint64_t references = 0;    ///< In the log.
  std::uint64_t hits = 0;          ///< In the first-level TLB, and so not in the log.
  std::uint64_t clock_reads = 0;   ///< Of the time-stamp counter, whose real value is not known.

  bool operator==(const WindowPosition&) const = default;
};

}  // namespace tessera
