#include "emulator/trace/stream_stats.h"

namespace tessera {
namespace {

void count_by_space(const Batch& batch, std::uint64_t pages_known, std::map<SpaceId, Extent>& all) {
  const std::vector<SpaceId>& spaces = batch.spaces;
  if (uniform(spaces)) {
    all[spaces[0]].references += batch.size();
    all[spaces[0]].distinct_pages += batch.distinct_pages - pages_known;
    return;
  }
  for (std::size_t i = 0; i < batch.size();) {
    const SpaceId space = spaces[i];
    for (Extent& extent = all[space]; i < batch.size() && spaces[i] == space; ++i) {
      const std::uint64_t first_touch = raw(batch.ids[i]) == pages_known ? 1 : 0;
      pages_known += first_touch;
      extent.distinct_pages += first_touch;
      ++extent.references;
    }
  }
}

}  // namespace

void StreamStats::add(const Batch& batch) {
  if (batch.size() > 0) {
    count_by_space(batch, distinct_pages, spaces);
  }
  references += batch.size();
  distinct_pages = batch.distinct_pages;
  for (const Event& event : batch.events) {
    if (event.kind == Event::Kind::gap) {
      lost += event.value;
    } else if (event.kind == Event::Kind::burst_begin) {
      ++bursts;
    } else if (event.kind == Event::Kind::stands_for) {
      ++weighted_bursts;
    } else if (event.kind == Event::Kind::burst_thread) {
      ++timed_bursts[event.value];
    } else if (event.kind == Event::Kind::flush && timed_bursts.contains(event.value)) {
      ended_threads.insert(event.value);
    } else if (event.kind == Event::Kind::period) {
      period = event.value;
    } else if (event.kind == Event::Kind::fetched) {
      fetched = fetched.value_or(0) + event.value;
    }
  }
}

}  // namespace tessera
