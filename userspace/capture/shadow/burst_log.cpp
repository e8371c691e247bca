#include "userspace/capture/shadow/burst_log.h"

#include "userspace/capture/kernel/kernel_streams.h"

namespace tessera {
namespace {

std::uint64_t in_nanoseconds(Seconds time) {
  return std::chrono::round<std::chrono::nanoseconds>(time).count();
}

}  // namespace

BurstLog::BurstLog(const Programs& programs, Recorder& recorder, bool huge_pages)
    : programs_(programs),
      recorder_(recorder),
      log_(recorder, huge_pages),
      sites_(programs, log_.labeller()),
      unmappings_(programs.probe_events_map(),
                  [this](const tsr_header& header) { log_.unmap(event_of<tsr_address>(header)); }) {
}

void BurstLog::add(const ProvedBurst& burst) {
  const Clock::time_point begin = time_of(burst.thread.time);
  log_.add(Event::Kind::burst_begin, begin);
  log_.add(Event::Kind::stands_for, in_nanoseconds(burst.stands_for));
  log_.add(Event::Kind::burst_thread, burst.thread.thread);
  if (burst.end_of_lead_in) {
    add_part(burst, Event::Kind::lead_in, {}, *burst.end_of_lead_in);
  }
  add_part(burst, Event::Kind::main_part, burst.end_of_lead_in.value_or(Milestone()), burst.end);
  log_.add(Event::Kind::burst_end, begin + burst.end.time);
  ++bursts_;
  hits_ += burst.end.position.hits;
  longest_ = std::max(longest_, burst.end.time);
}

void BurstLog::add_part(const ProvedBurst& burst, Event::Kind kind, const Milestone& from,
                        const Milestone& to) {
  log_.add(kind, in_nanoseconds(to.time - from.time));
  log_.add(Event::Kind::instructions, to.position.instructions - from.position.instructions);
  Reference reference = reference_of(burst.thread, recorder_);
  for (const LoggedReference& logged :
       burst.references.first(to.position.references).subspan(from.position.references)) {
    reference.page = logged.address >> base_page_shift;
    reference.operation = logged.writes != 0 ? Operation::write : Operation::read;
    reference.site =
        sites_.at(static_cast<pid_t>(reference.process), reference.space, logged.instruction);
    log_.add(reference);
  }
}

void BurstLog::drain() {
  unmappings_.drain();
  recorder_.raise_total(StreamKind::tlb, Event::Kind::gap, programs_.count(TSR_LOST_HITS));
}

void BurstLog::catch_up() {
  log_.catch_up(programs_);
  sites_.catch_up();
  if (bursts_ > 0) {
    log_.figure(Figure::filtered, static_cast<double>(hits_));
    log_.figure(Figure::longest_burst, Seconds(longest_).count());
  }
}

}  // namespace tessera
