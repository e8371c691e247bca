#include "emulator/analysis/window.h"

#include "emulator/analysis/compare/comparison.h"
#include "emulator/trace/batch_builder.h"

namespace tessera {
namespace {

std::size_t records_in(const Batch& batch) { return batch.size() + batch.events.size(); }

void add_to_window(const Batch& batch, std::optional<std::uint64_t>& burst_began, Recent& recent) {
  recent.references += batch.size();
  for (const SpaceId space : batch.spaces) {
    ++recent.references_by_space[space];
  }
  for (const Event& event : batch.events) {
    if (event.kind == Event::Kind::burst_begin) {
      burst_began = event.value;
    } else if (event.kind == Event::Kind::burst_end && burst_began) {
      recent.in_bursts += std::chrono::nanoseconds(event.value - *burst_began);
    }
  }
}

}  // namespace

void Window::add(const Batch& batch, Seconds now) {
  if (batch.empty()) {
    return;
  }
  for (const Event& event : batch.events) {
    lost_ += event.kind == Event::Kind::gap ? event.value : 0;
  }
  pieces_.push_back({std::make_shared<const Batch>(batch), now});
  records_ += records_in(batch);
  while (records_ > 2 * most_records) {
    forget_oldest();
  }
}

void Window::forget_oldest() {
  const Batch& batch = *pieces_.front().batch;
  for (const Event& event : batch.events) {
    if (event.kind == Event::Kind::period || event.kind == Event::Kind::readahead_limit) {
      standing_[{event.kind, event.space}] = event;
    }
  }
  records_ -= records_in(batch);
  whole_ = false;
  pieces_.pop_front();
}

std::size_t Window::start_at(Seconds now) const {
  std::size_t start = pieces_.size();
  for (std::size_t records = 0; start > 0; --start) {
    const Piece& piece = pieces_[start - 1];
    records += records_in(*piece.batch);
    if (piece.arrived <= now - length_ || records > most_records) {
      break;
    }
  }
  return start;
}

std::vector<Batch> Window::renumbered(Fields fields) const {
  std::vector<Batch> batches;
  BatchBuilder builder(0, fields);
  const auto add = [&](const auto& record) {
    if (builder.full()) {
      builder.take(batches.emplace_back());
    }
    builder.add(record);
  };
  for (const auto& [key, event] : standing_) {
    add(event);
  }
  for (const Piece& piece : pieces_) {
    const Batch& batch = *piece.batch;
    std::size_t next = 0;
    const auto add_up_to = [&](std::size_t end) {
      for (; next < end; ++next) {
        add(batch[next]);
      }
    };
    for (const Event& event : batch.events) {
      add_up_to(event.position);
      add(event);
    }
    add_up_to(batch.size());
  }
  builder.take(batches.emplace_back());
  return batches;
}

Recent Window::recent(Request request, const Origin& origin, StreamInfo stream, Seconds now,
                      Simd isa) const {
  const std::size_t start = start_at(now);
  Recent recent{.length = std::min(length_, start > 0 ? now - pieces_[start - 1].arrived : now)};
  std::optional<std::uint64_t> burst_began;
  for (std::size_t i = start; i < pieces_.size(); ++i) {
    add_to_window(*pieces_[i].batch, burst_began, recent);
  }

  const std::vector<Batch> batches = renumbered(stream.fields);
  StreamStats census;
  for (const Batch& batch : batches) {
    census.add(batch);
  }
  // With little of a past, bursts and samples need their usual warm-up instead.
  const std::uint64_t earlier = census.references - recent.references;
  if (stream.fidelity == Fidelity::exact || earlier >= census.references / 3) {
    request.warmup = earlier;
  }
  stream.begins_mid_run = stream.begins_mid_run || !whole_;
  Comparison comparison(line_up(request, origin, stream, census), isa);
  for (const Batch& batch : batches) {
    comparison.feed(batch);
  }
  recent.projection = comparison.result(stream);
  return recent;
}

}  // namespace tessera
