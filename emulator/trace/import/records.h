// Where an importer puts what it reads. This turns ranges into references, and accounts for every
// record that becomes none.
#pragma once

#include <algorithm>
#include <deque>
#include <map>
#include <optional>
#include <string>
#include <unordered_map>

#include "emulator/trace/batch_builder.h"
#include "emulator/trace/info.h"
#include "emulator/trace/reading.h"

namespace tessera::import {

class Records {
 public:
  Records(StreamInfo& stream, bool with_fetches)
      : stream_(stream), with_fetches_(with_fetches), builder_(0, stream.fields) {}

  /// `first`, and the `count` − 1 pages after it; all that `repeats` times.
  void add_pages(const Reference& first, std::uint64_t count = 1, std::uint64_t repeats = 1);
  /// `make(i)` for each `i` below `count`, or as many as the batch can take. Returns how many.
  std::size_t add_each(std::size_t count, auto make) {
    count = std::min(count, builder_.room());
    builder_.add_each(count, make);
    count_ += count;
    return count;
  }
  /// A reference like `like` to each page that the range overlaps, in rising order.
  void add_bytes(Reference like, std::uint64_t start, std::uint64_t size = 1,
                 std::uint64_t repeats = 1);
  /// The same for an instruction fetch or a prefetch, if those were asked for.
  void add_fetch(const Reference& like, std::uint64_t start, std::uint64_t size = 1,
                 std::uint64_t repeats = 1);
  /// Counts a record that is left out. `what` describes such records, and outlives this object.
  void skip(std::string_view what) { ++skipped_[what]; }
  /// Likewise for a record that is kept, in a way that may surprise.
  void remark(std::string_view what) { ++remarked_[what]; }

  /// A number below 2^63 is that page. Any other id gets the next free page from there on.
  PageNumber page_of(std::string_view id, int base = 10);
  /// The same name always gives the same space.
  SpaceId file(std::string_view name);
  SiteId site(std::uint64_t instruction_address);
  /// `nanoseconds` on the trace's own clock, as the time since its first record.
  std::uint64_t since_start(std::uint64_t nanoseconds);

  /// How many records have given references.
  [[nodiscard]] std::uint64_t count() const { return count_; }
  [[nodiscard]] bool batch_ready() const { return builder_.full(); }
  void take(Batch& batch);
  /// Turns those counts into notes.
  void finish(Spelling spell);

 private:
  /// A record whose references do not all fit the batch.
  struct Range {
    Reference first;
    std::uint64_t pages = 0;
    std::uint64_t repeats = 0;  ///< That remain, with the one under way.
    std::uint64_t next = 0;     ///< Of the pages.
  };

  void fill();

  StreamInfo& stream_;
  bool with_fetches_;
  BatchBuilder builder_;
  std::deque<Range> waiting_;
  std::map<std::string_view, std::uint64_t> skipped_;
  std::map<std::string_view, std::uint64_t> remarked_;
  std::map<std::string, SpaceId, std::less<>> files_;
  std::unordered_map<std::string, PageNumber> named_pages_;
  std::unordered_map<std::uint64_t, SiteId> sites_;
  std::optional<std::uint64_t> start_;
  std::uint64_t count_ = 0;
  std::uint64_t fetches_left_out_ = 0;
};

}  // namespace tessera::import
