#include "emulator/analysis/window.h"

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

void SlidingWindow::add(const Batch& batch, Seconds now) {
  if (batch.empty()) {
    return;
  }
  for (const Event& event : batch.events) {
    lost_ += event.kind == Event::Kind::gap ? event.value : 0;
  }
  pieces_.push_back({std::make_shared<const Batch>(batch), now});
  records_ += records_in(batch);
  references_ += batch.size();
  while (records_ > 2 * most_records) {
    forget_oldest();
  }
}

void SlidingWindow::forget_oldest() {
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

std::size_t SlidingWindow::start_at(Seconds now) const {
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

std::vector<Batch> SlidingWindow::renumbered(Fields fields) const {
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
    piece.batch->in_order([&](std::size_t i) { add((*piece.batch)[i]); }, add);
  }
  builder.take(batches.emplace_back());
  return batches;
}

Recent SlidingWindow::recent(Request request, const Origin& origin, StreamInfo stream, Seconds now,
                             const Resources& resources) const {
  const std::size_t start = start_at(now);
  Recent recent{.length = std::min(length_, start > 0 ? now - pieces_[start - 1].arrived : now)};
  std::optional<std::uint64_t> burst_began;
  for (std::size_t i = start; i < pieces_.size(); ++i) {
    add_to_window(*pieces_[i].batch, burst_began, recent);
  }

  std::uint64_t kept = 0;
  for (const Piece& piece : pieces_) {
    kept += piece.batch->size();
  }
  // With little of a past, bursts and samples need their usual warm-up instead.
  const std::uint64_t earlier = kept - recent.references;
  if (!StreamTraits(stream).has_gaps || earlier >= kept / 3) {
    request.warmup = earlier;
  }
  stream.begins_mid_run = stream.begins_mid_run || !whole_;
  if (stream.figure(Figure::filtered) && !whole_) {
    stream.figures[Figure::filtered] *=
        static_cast<double>(kept) / static_cast<double>(references_);
  }
  ArraySource source({origin, {stream}}, renumbered(stream.fields));
  Evaluator evaluator(source, resources);
  evaluator.survey();
  recent.projection = evaluator.evaluate(request).projections.front();
  if (recent.references == 0 && kept > 0) {
    recent.projection.too_thin = "Nothing was seen in the last window.";
  }
  return recent;
}

}  // namespace tessera
