#include "userspace/replay/player.h"

#include <numeric>
#include <thread>

namespace tessera::replay {
namespace {

/// A run of hits delays the I/O of earlier misses by at most this many references.
constexpr unsigned hits_between_polls = 16;

}  // namespace

Player::Player(const Layout& layout, const Scratch& scratch, Pace pace,
               std::unique_ptr<Route> route)
    : layout_(layout),
      scratch_(scratch),
      pace_(pace),
      versions_(layout.size()),
      buffers_(pace.depth),
      pending_(pace.depth),
      free_tags_(pace.depth),
      route_(std::move(route)) {
  std::iota(free_tags_.begin(), free_tags_.end(), 0);
}

void Player::play(const Batch& batch) {
  if (!began_) {
    began_ = now();
  }
  const auto references = [&](std::size_t begin, std::size_t end) {
    for (std::size_t i = begin; i < end; ++i) {
      reference(batch, i);
    }
  };
  interleave(batch.size(), known_pages_.resolve(batch), references,
             [this](const Invalidation& gone) { invalidate(gone.keys()); });
  collect(Instant());  // The device can work while the next batch is decoded.
}

void Player::reference(const Batch& batch, std::size_t i) {
  const Instant due = pace_.speed ? await(batch.times[i]) : Instant();
  while (free_tags_.empty()) {
    collect(Instant::max());
  }
  const std::uint32_t tag = free_tags_.back();
  free_tags_.pop_back();

  const PageCache::Page page = layout_.page(batch.ids[i], batch.spaces[i], batch.pages[i]);
  Pending& pending = pending_[tag];
  pending.reading = batch.operations.empty() || batch.operations[i] == Operation::read;
  pending.stamp = {static_cast<std::uint32_t>(page.number),
                   versions_[page.number] += pending.reading ? 0 : 1};
  if (pending.reading) {
    // A read that delivered nothing must not pass for the last one's.
    std::fill_n(buffers_[tag].begin(), sizeof(std::uint64_t), std::byte{0xff});
  } else {
    pending.stamp.put(buffers_[tag]);
  }
  pending.start = now();
  if (pace_.speed) {
    measured_.lag.add(pending.start - due);
  }
  if (pending.reading ? route_->start_read(page, buffers_[tag], tag)
                      : route_->start_write(page, buffers_[tag], tag)) {
    end(tag, now());
    if (++at_once_ % hits_between_polls == 0) {
      collect(Instant());
    }
  }
}

void Player::invalidate(const Keys& keys) {
  std::vector<PageCache::Page> pages(keys.size());
  for (std::size_t i = 0; i < keys.size(); ++i) {
    pages[i] = layout_.page(keys.ids[i], keys.spaces[i], keys.pages[i]);
  }
  route_->drop(pages);
}

// Each deadline counts from the start, so that lateness does not add up.
Instant Player::await(std::uint64_t time) {
  constexpr double century = 3e18;
  first_time_ = first_time_.value_or(time);
  const auto elapsed = static_cast<double>(time - std::min(time, *first_time_)) / *pace_.speed;
  const Instant due =
      *began_ + std::chrono::nanoseconds(static_cast<std::int64_t>(std::min(elapsed, century)));
  while (now() < due) {
    const bool idle = free_tags_.size() == pace_.depth;
    collect(due);
    if (idle) {
      std::this_thread::sleep_until(due);
    }
  }
  return due;
}

void Player::collect(Instant deadline) {
  const std::span<const Completion> completions = route_->collect(deadline);
  const Instant instant = completions.empty() ? Instant() : now();
  for (const auto [tag, error] : completions) {
    if (error != 0) {
      throw SystemError(error, "cannot read page {} of the scratch file", pending_[tag].stamp.page);
    }
    measured_.waits.add(instant - pending_[tag].start);
    end(static_cast<std::uint32_t>(tag), instant);
  }
}

void Player::end(std::uint32_t tag, Instant instant) {
  const Pending& pending = pending_[tag];
  measured_.latency.add(instant - pending.start);
  measured_.wrong_pages += pending.reading && !pending.stamp.is_on(buffers_[tag]) ? 1 : 0;
  free_tags_.push_back(tag);
}

Measurements Player::finish() {
  while (free_tags_.size() < pace_.depth) {
    collect(Instant::max());
  }
  route_->flush();
  measured_.seconds = std::chrono::duration<double>(now() - began_.value_or(now())).count();
  measured_.traffic = route_->traffic();
  measured_.wrong_pages += scratch_.count_wrong(versions_);
  return measured_;
}

}  // namespace tessera::replay
