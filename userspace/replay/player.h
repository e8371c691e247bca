#pragma once

#include <optional>

#include "emulator/model/engine/invalidation.h"
#include "userspace/replay/durations.h"
#include "userspace/replay/layout.h"
#include "userspace/replay/route.h"
#include "userspace/replay/stamp.h"

namespace tessera::replay {

struct Pace {
  unsigned depth = PageCache::usual_depth;  ///< The most references that may be unfinished.
  /// Follow the trace's times, this many times as fast. Without it, go flat out.
  std::optional<double> speed;
};

struct Measurements {
  Traffic traffic;
  std::uint64_t wrong_pages = 0;
  double seconds = 0;
  Durations latency;  ///< Of every reference.
  Durations waits;    ///< Of those that had to wait for a transfer.
  Durations lag;      ///< If paced: how late each reference started.
};

/// Turns a stream into reads and writes of whole pages, and checks each page that it reads.
class Player : Interface {
 public:
  /// `layout` and `scratch` must outlive it.
  Player(const Layout& layout, const Scratch& scratch, Pace pace, std::unique_ptr<Route> route);

  /// Takes each batch of the stream in turn.
  void play(const Batch& batch);
  /// Waits for the last references, flushes, and checks on disk each page that was written.
  Measurements finish();

 private:
  /// An unfinished reference. Its tag is its index.
  struct Pending {
    Stamp stamp;
    bool reading = false;
    Instant start;
  };

  void reference(const Batch& batch, std::size_t i);
  void invalidate(const Keys& keys);
  /// Returns when the reference was due.
  Instant await(std::uint64_t time);
  void collect(Instant deadline);
  void end(std::uint32_t tag, Instant instant);

  const Layout& layout_;
  const Scratch& scratch_;
  Pace pace_;
  KnownPages known_pages_;
  std::vector<std::uint32_t> versions_;  // By place in the file.
  Mapping<PageBytes> buffers_;           // By tag.
  std::vector<Pending> pending_;
  std::vector<std::uint32_t> free_tags_;
  std::unique_ptr<Route> route_;  // It must go before the buffers do.

  std::optional<Instant> began_;
  std::optional<std::uint64_t> first_time_;
  unsigned at_once_ = 0;  // References that were over at once.
  Measurements measured_;
};

}  // namespace tessera::replay
