#include "userspace/capture/tlb/tlb_log.h"

#include <algorithm>

#include "userspace/capture/tlb/pages.h"

namespace tessera {

TlbLog::TlbLog(Recorder& recorder, bool huge_pages)
    : recorder_(recorder), labeller_(recorder), huge_pages_(huge_pages) {}

void TlbLog::add(Reference reference, CodePlace place) {
  reference.site = labeller_.site(place);
  add(reference);
}

void TlbLog::add(Reference reference) {
  Space& space = spaces_[reference.space];
  space.process = static_cast<pid_t>(reference.process);
  space.threads.insert(static_cast<pid_t>(reference.thread));
  record_mapping(reference.space, space, reference.page << base_page_shift);
  reference.page = huge_pages_.translate(space.process, reference.space, reference.page);
  recorder_.add(StreamKind::tlb, reference);
}

void TlbLog::record_mapping(SpaceId id, Space& space, std::uint64_t address) {
  if (!space.mappings) {
    space.mappings = mappings_of(space.process);
  }
  const Mapping* mapping = mapping_at(*space.mappings, address);
  if (mapping == nullptr || space.recorded[mapping->start] == *mapping) {
    return;
  }
  space.recorded.erase(space.recorded.upper_bound(mapping->start),
                       space.recorded.lower_bound(mapping->end));
  space.recorded[mapping->start] = *mapping;
  recorder_.add(StreamKind::tlb, labeller_.mapping(id, mapping->start,
                                                   mapping->end - mapping->start, mapping->path));
}

void TlbLog::unmap(const tsr_address& event) {
  invalidate({.kind = Event::Kind::invalidate,
              .value = pages_to_hold(event.extra),
              .space = SpaceId{event.header.space},
              .first = event.address >> base_page_shift});
}

void TlbLog::invalidate(const Event& range) {
  if (range.value > 0 && huge_pages_.invalidate(range)) {
    recorder_.add(StreamKind::tlb, range);
  }
}

void TlbLog::catch_up(const Programs& programs) {
  huge_pages_.expire(Clock::now());
  for (auto entry = spaces_.begin(); entry != spaces_.end();) {
    auto& [id, space] = *entry;
    const bool lives = programs.space_of(space.process) == id;
    const std::vector<pid_t> threads = lives ? threads_of(space.process) : std::vector<pid_t>();
    std::erase_if(space.threads, [&](pid_t thread) {
      const bool ended = std::find(threads.begin(), threads.end(), thread) == threads.end();
      if (ended) {
        add(Event::Kind::flush, thread);
      }
      return ended;
    });
    if (!lives) {
      invalidate({.kind = Event::Kind::invalidate, .value = Event::to_the_end, .space = id});
    }
    space.mappings.reset();
    entry = lives ? std::next(entry) : spaces_.erase(entry);
  }
}

void TlbLog::finish() {
  huge_pages_.finish(labeller_);
  labeller_.finish();
}

}  // namespace tessera
