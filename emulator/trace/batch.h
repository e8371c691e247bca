// The record stream: the one place where capture, trace files and the emulator meet.
#pragma once

#include <cstddef>
#include <cstdint>
#include <cstring>
#include <vector>

#include "emulator/base/ids.h"

namespace tessera {

enum class Operation : std::uint8_t { read, write };

/// One touch of one page.
struct Reference {
  PageNumber page = 0;
  SpaceId space{};
  Operation operation = Operation::read;
  std::uint32_t process = 0;
  std::uint32_t thread = 0;
  std::uint64_t time = 0;  ///< Nanoseconds since the capture began.
  SiteId site{};

  bool operator==(const Reference&) const = default;
};

/// Which of a reference's optional fields a stream's source knows.
struct Fields {
  bool operation = false;
  bool task = false;  ///< Process and thread.
  bool time = false;
  bool site = false;

  bool operator==(const Fields&) const = default;
};

/// Something that happened between two references. The values of `Kind` are stored in traces.
struct Event {
  enum class Kind : std::uint8_t {
    gap = 0,          ///< `value` events were lost at or shortly before this point.
    burst_begin = 1,  ///< A run of consecutive references begins; `value` is the time.
    burst_end = 2,    ///< It ends; `value` is the time.
    fetched = 3,      ///< The kernel brought `value` more pages into its page cache.
    invalidate = 4,   ///< The pages of the range were unmapped, truncated or dropped.
    flush = 5,        ///< Thread `value` exited or ran another program, and its TLB is gone.
    mapping = 6,      ///< The range now belongs to the mapping `name`.
    // These three follow the `burst_begin` of a burst that is fit to count.
    stands_for = 7,        ///< The target ran for `value` nanoseconds since the last such burst.
    burst_references = 8,  ///< It made about `value` references in this one, probed or not.
    burst_misses = 9,      ///< `value` of them would miss in a TLB of the usual size.
    period = 10,           ///< From here on, each reference is a sample of one in `value` misses.
    readahead_limit = 11,  ///< From here on, only the pages of the range may be read ahead.
    burst_time = 12,       ///< After `burst_misses`, if known: its nanoseconds, had it no probes.
    // A shadow's burst has `stands_for`, `burst_thread`, perhaps a lead-in, and then its main part.
    lead_in = 13,       ///< The references of a lead-in follow. It took `value` nanoseconds.
    main_part = 14,     ///< Likewise, for the rest of the burst.
    instructions = 15,  ///< The part that has just begun ran `value` instructions.
    burst_thread = 16,  ///< The burst is of thread `value`.
  };
  static constexpr Kind last_kind = Kind::burst_thread;
  /// A `value` that takes a range to the end of its space.
  static constexpr std::uint64_t to_the_end = UINT64_MAX;

  Kind kind = Kind::gap;
  std::uint32_t position = 0;  ///< How many of the batch's references precede it.
  std::uint64_t value = 0;

  // A range is `value` pages of `space`, from `first`.
  SpaceId space{};
  PageNumber first = 0;
  MappingId name{};

  [[nodiscard]] bool has_range() const {
    return kind == Kind::invalidate || kind == Kind::mapping || kind == Kind::readahead_limit;
  }
  /// Just past the range.
  [[nodiscard]] PageNumber end() const { return value > ~first ? UINT64_MAX : first + value; }
  bool operator==(const Event&) const = default;
};

/// Consecutive references of one stream, a column for each field.
struct Batch {
  /// The most references, and the most events, that a batch holds.
  static constexpr std::size_t capacity = std::size_t{1} << 16U;

  std::size_t stream = 0;  ///< An index into TraceInfo::streams.
  /// In the stream so far, this batch included. Every id is below it.
  std::uint32_t distinct_pages = 0;

  std::vector<PageId> ids;
  std::vector<PageNumber> pages;
  std::vector<SpaceId> spaces;

  // Empty where the stream lacks the field.
  std::vector<Operation> operations;
  std::vector<std::uint32_t> processes;
  std::vector<std::uint32_t> threads;
  std::vector<std::uint64_t> times;
  std::vector<SiteId> sites;

  std::vector<Event> events;

  [[nodiscard]] std::size_t size() const { return ids.size(); }
  [[nodiscard]] bool empty() const { return ids.empty() && events.empty(); }
  /// Calls `on_reference(i)` and `on_event(event)` for each, in the order that they happened.
  void in_order(auto on_reference, auto on_event) const {
    auto event = events.begin();
    for (std::size_t i = 0; i <= size(); ++i) {
      for (; event != events.end() && event->position == i; ++event) {
        on_event(*event);
      }
      if (i < size()) {
        on_reference(i);
      }
    }
  }
  [[nodiscard]] Reference operator[](std::size_t i) const;
  /// Drops the references and events, and keeps the memory.
  void clear();
};

/// Whether a column has one value throughout, as the threads and spaces of a batch often do.
template <class T>
bool uniform(const std::vector<T>& column) {
  return column.size() < 2 ||
         std::memcmp(column.data(), &column[1], (column.size() - 1) * sizeof(T)) == 0;
}

}  // namespace tessera
