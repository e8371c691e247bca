#pragma once

#include "emulator/trace/batch.h"
#include "emulator/trace/numbering.h"

namespace tessera {

/// Turns one stream's references and events into batches.
class BatchBuilder {
 public:
  BatchBuilder(std::size_t stream, Fields fields) : stream_(stream), fields_(fields) {}

  /// The builder must not be full.
  void add(const Reference& reference);
  /// Adds `make(i)` for each `i` below `count`, a column at a time. It must have the room.
  [[gnu::flatten]] void add_each(std::size_t count, auto make) {
    each_column([&](auto& column, auto field) {
      column.resize(column.size() + count);
      const auto added = std::span(column).last(count);
      for (std::size_t i = 0; i < count; ++i) {
        added[i] = make(i).*field;
      }
    });
  }
  /// Its `position` is filled in.
  void add(Event event);
  void add(Event::Kind kind, std::uint64_t value) { add(Event{.kind = kind, .value = value}); }

  [[nodiscard]] bool empty() const { return batch_.pages.empty() && batch_.events.empty(); }
  [[nodiscard]] std::size_t room() const { return Batch::capacity - batch_.pages.size(); }
  [[nodiscard]] bool full() const { return room() == 0 || batch_.events.size() == Batch::capacity; }

  /// Moves what was added into `batch`, whose memory serves for the next one.
  void take(Batch& batch);

 private:
  /// Calls `fill(column, field)` for each of the stream's columns but the ids, which `take` finds.
  void each_column(auto fill) {
    fill(batch_.pages, &Reference::page);
    fill(batch_.spaces, &Reference::space);
    if (fields_.operation) {
      fill(batch_.operations, &Reference::operation);
    }
    if (fields_.task) {
      fill(batch_.processes, &Reference::process);
      fill(batch_.threads, &Reference::thread);
    }
    if (fields_.time) {
      fill(batch_.times, &Reference::time);
    }
    if (fields_.site) {
      fill(batch_.sites, &Reference::site);
    }
  }

  std::size_t stream_;
  Fields fields_;
  PageNumbering numbering_;
  Batch batch_;
};

}  // namespace tessera
