// The recent past of a stream that is still being captured.
#pragma once

#include <deque>
#include <map>
#include <memory>

#include "emulator/analysis/evaluator.h"
#include "emulator/base/seconds.h"

namespace tessera {

struct Recent {
  Projection projection;  ///< What came before the window is its warm-up.

  // These are of the window alone.
  Seconds length{};
  Seconds in_bursts{};
  std::uint64_t references = 0;
  std::map<SpaceId, std::uint64_t> references_by_space;
};

/// Keeps the end of a stream, to play through fresh models whenever it is asked. So the default
/// sizes can follow the footprint. A copy shares the batches.
class SlidingWindow {
 public:
  /// A busy stream gets a shorter window. As many records again are kept, for the warm-up.
  static constexpr std::size_t most_records = 500'000;

  explicit SlidingWindow(Seconds length) : length_(length) {}

  /// Takes each batch of the stream in turn.
  void add(const Batch& batch, Seconds now);
  /// Since the stream began.
  [[nodiscard]] std::uint64_t lost() const { return lost_; }

  [[nodiscard]] Recent recent(Request request, const Origin& origin, StreamInfo stream, Seconds now,
                              const Resources& resources = {}) const;

 private:
  struct Piece {
    std::shared_ptr<const Batch> batch;
    Seconds arrived;
  };

  void forget_oldest();
  /// The first piece of the window.
  [[nodiscard]] std::size_t start_at(Seconds now) const;
  /// What is kept, as a stream of its own.
  [[nodiscard]] std::vector<Batch> renumbered(Fields fields) const;

  Seconds length_;
  std::deque<Piece> pieces_;
  std::size_t records_ = 0;
  std::uint64_t references_ = 0;  // Since the stream began.
  std::uint64_t lost_ = 0;
  bool whole_ = true;
  /// From forgotten pieces, the events that still hold.
  std::map<std::pair<Event::Kind, SpaceId>, Event> standing_;
};

}  // namespace tessera
