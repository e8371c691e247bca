#include "userspace/capture/probes/bursts.h"

#include <algorithm>
#include <thread>
#include <utility>

#include "userspace/capture/kernel/ring.h"

namespace tessera {
namespace {

using namespace std::chrono_literals;

constexpr auto poll_period = 2ms;
constexpr std::uint64_t least_samples = 4;
// In a burst with so many misses, the cold misses on hot pages are too few to matter.
constexpr std::uint64_t plenty_of_misses = 500;
constexpr std::size_t most_rounds = 4;
constexpr std::uint32_t most_silent_bursts = 3;

}  // namespace

Bursts::Bursts(const Programs& programs, CodeFiles& files, TlbLog& log, double budget,
               tsr_event_kind guide, std::function<void()> drain)
    : programs_(programs),
      log_(log),
      drain_(std::move(drain)),
      sample_period_(static_cast<long>(1e9 / std::clamp(budget * 2000, 97.0, 997.0))),
      guide_(guide),
      hot_code_(files),
      pacer_(budget, Clock::now()),
      keeper_(programs) {}

void Bursts::handle(const tsr_header& header) {
  if (header.kind == TSR_HIT) {
    add_hit(event_of<tsr_hit>(header));
    return;
  }
  const auto& event = event_of<tsr_address>(header);
  if (header.kind == TSR_UNMAPPING) {
    unmappings_.push_back({hits_.size(), event});
    return;
  }
  const HotCode::Sample sample{SpaceId{header.space}, static_cast<pid_t>(header.process),
                               header.kind == TSR_MISS ? event.extra : event.address,
                               time_of(header.time)};
  if (header.kind == guide_) {
    samples_.push_back(sample);
  }
  if (header.kind == TSR_SAMPLE) {
    ticks_.push_back(sample);
  }
}

void Bursts::add_hit(const tsr_hit& hit) {
  last_hit_ = std::max(last_hit_, time_of(hit.header.time));
  if (!listening_ || hit.round != bursts_) {
    return;
  }
  const auto probe = static_cast<SiteId>(hit.probe);
  for (const auto& [place, operand] : hot_code_.accesses_of(probe)) {
    hits_.push_back({.page = operand.address(hit) >> base_page_shift,
                     .space = SpaceId{hit.header.space},
                     .operation = operand.is_write ? Operation::write : Operation::read,
                     .process = hit.header.process,
                     .thread = hit.header.thread,
                     .site = probe});
    places_.push_back(place);
  }
}

void Bursts::work(const std::stop_token& stop) {
  record_hits();
  const bool has_run = !samples_.empty();
  hot_code_.add(std::exchange(samples_, {}));
  for (const HotCode::Sample& tick : std::exchange(ticks_, {})) {
    ++ticks_of_rest_;
    phases_.add(tick.address);
    time_shares_.add_tick(hot_code_.function_of(tick));
  }
  if (Clock::now() < due() || !has_run || hot_code_.samples() < least_samples ||
      stop.stop_requested()) {
    return;
  }
  const std::uint32_t being_removed = keeper_.rounds();
  if (being_removed >= most_rounds) {
    return;
  }
  // If the sites that were kept have gone quiet, the program has turned to those that were not.
  if (pacer_.survey_due(phases_.changed()) || silent_bursts_ == most_silent_bursts) {
    pruner_.reopen();
    pacer_.survey_began();
    phases_ = {};
  }
  const auto groups =
      hot_code_.plan(Uprobes::most_probes(programs_.uprobe_api()), being_removed > 0,
                     [this](SiteId probe) { return pruner_.keeps(probe); });
  if (!groups.empty()) {
    log_.catch_up(programs_);
    burst(groups, stop);
  }
}

void Bursts::burst(const std::vector<HotCode::Group>& groups, const std::stop_token& stop) {
  const Clock::time_point begin = Clock::now();
  const bool warm = pruner_.has_observed();
  const bool pruned = probe(groups, stop);
  log_.add(Event::Kind::burst_begin, begin);
  // A burst that probes every site again, or ends by dropping some, has mostly cold misses.
  weigh(warm && !pruned && pruner_.has_evidence() && !hits_.empty());
  learn(pruned);
  record_hits();
  log_.add(Event::Kind::burst_end, last_hit_);
  ++bursts_;
  record_figures();
}

// Nothing is written while probes are armed: a stalled disk must not lengthen the burst.
bool Bursts::probe(const std::vector<HotCode::Group>& groups, const std::stop_token& stop) {
  const Clock::time_point begin = Clock::now();
  for (const HotCode::Group& group : groups) {
    arm(group);
  }
  const Clock::duration arming = Clock::now() - begin;
  const bool pruned = listen(stop);
  wait_for_silence();
  // Samples from a burst show the cost of the probes, not the program.
  for (auto* samples : {&samples_, &ticks_}) {
    std::erase_if(*samples, [this](const auto& sample) { return sample.time <= last_hit_; });
  }
  // Removing probes holds up the target about as long as placing them did, with no hit to show it.
  pacer_.charge(begin, last_hit_ + arming);
  longest_ = std::max(longest_, last_hit_ - begin);
  return pruned;
}

bool Bursts::listen(const std::stop_token& stop) {
  drain_();  // While only some files were armed, the stream had holes.
  listening_ = true;
  last_hit_ = Clock::now();
  burst_references_ = 0;
  burst_misses_ = 0;
  const Clock::time_point deadline = last_hit_ + pacer_.length();
  const auto moved_on = [this] {
    return std::count_if(ticks_.begin(), ticks_.end(),
                         [this](const auto& tick) { return tick.time > last_hit_; }) > 2;
  };
  bool pruned = false;
  while (!pruned && !moved_on() && Clock::now() < deadline && !stop.stop_requested()) {
    std::this_thread::sleep_for(poll_period);
    std::size_t next = hits_.size();
    drain_();
    for (const Verdict verdict : pruner_.observe(std::span(hits_).subspan(next))) {
      const SiteId probe = hits_[next++].site;
      burst_references_ += pruner_.references_for(probe);
      burst_misses_ += raw(verdict);
      time_shares_.add_reference(hot_code_.function_of(probe), verdict == Verdict::miss);
    }
    pruned = pruner_.review();
  }
  listening_ = false;
  return pruned;
}

// Waiting for the kernel as well would let short phases go by between bursts.
void Bursts::wait_for_silence() {
  programs_.uprobe_api() == UprobeApi::multi ? keeper_.begin_disarming() : keeper_.disarm();
  for (Clock::time_point before; std::exchange(before, last_hit_) != last_hit_; drain_()) {
    std::this_thread::sleep_for(poll_period);
  }
}

void Bursts::arm(const HotCode::Group& group) {
  // It may have exited or run another program since it was sampled, and its pid may be a
  // stranger's.
  const auto still_there = [&] { return programs_.space_of(group.process) == group.space; };
  try {
    if (still_there()) {
      keeper_.arm(group.file->fd(), group.process, group.probes, bursts_);
    }
  } catch (const SystemError& error) {
    if (still_there() && error.code() != ESRCH) {
      hot_code_.avoid(*group.file);
      refusals_.push_back(fmt::format("{} was left out: {}.", group.file->name(), error.what()));
    }
  }
}

void Bursts::learn(bool pruned) {
  pruner_.end_burst();
  silent_bursts_ = hits_.empty() ? silent_bursts_ + 1 : 0;
  if (pruned) {
    pacer_.sites_pruned();
  }
}

void Bursts::weigh(bool settled) {
  const auto rest = static_cast<double>(std::exchange(ticks_of_rest_, 0) * sample_period_.count());
  const std::optional<double> own_time = stride_clock_.time(hits_, places_, rest);
  if (!settled && burst_misses_ < plenty_of_misses) {
    time_shares_.pass();
    return;
  }
  log_.add(Event::Kind::stands_for, time_shares_.settle() * sample_period_.count());
  log_.add(Event::Kind::burst_references, static_cast<std::uint64_t>(burst_references_));
  log_.add(Event::Kind::burst_misses, burst_misses_);
  if (own_time) {
    log_.add(Event::Kind::burst_time, static_cast<std::uint64_t>(*own_time));
  }
}

void Bursts::record_hits() {
  std::size_t next = 0;
  const auto record_up_to = [&](std::size_t end) {
    for (; next < end; ++next) {
      log_.add(hits_[next], places_[next]);
    }
  };
  for (const auto& [position, event] : std::exchange(unmappings_, {})) {
    record_up_to(position);
    log_.unmap(event);
  }
  record_up_to(hits_.size());
  references_ += hits_.size();
  hits_.clear();
  places_.clear();
}

// After each burst too, for `top`, and for a trace that is cut short.
void Bursts::record_figures() {
  const std::uint64_t samples = hot_code_.samples();
  if (samples >= least_samples) {
    log_.figure(Figure::unseen_share, std::min(1.0 * hot_code_.samples_out_of_reach() / samples +
                                                   time_shares_.share_waiting(),
                                               1.0));
  }
  if (bursts_ > 0) {
    log_.figure(Figure::longest_burst, std::chrono::duration<double>(longest_).count());
  }
}

void Bursts::explain() {
  record_figures();
  const std::uint64_t samples = hot_code_.samples();
  if (samples >= least_samples && hot_code_.samples_out_of_reach() * 10 >= samples) {
    log_.note(
        "Much of the target's time was out of the probes' reach: in generated code, in string "
        "instructions, in functions that cannot be decoded safely, or in processes that ended too "
        "soon. --tlb-source shadow sees more of it.");
  }
  if (gave_up_) {
    log_.note(fmt::format(
        "Probing stopped after {}, which broke the budget: the kernel was slow to place or remove "
        "the probes. --tlb-source shadow needs none.",
        counted(bursts_, "burst")));
  } else if (const auto share = pacer_.overspent(Clock::now())) {
    log_.note(
        fmt::format("Bursts took {:.0f}% of the time, which is over the budget: the kernel was "
                    "slow to place or remove the probes.",
                    *share * 100));
  }
  if (keeper_.lapses() > 0) {
    log_.note(fmt::format(
        "Tessera was stopped or stalled during {}. Each time, the probes were removed after {} ms.",
        counted(keeper_.lapses(), "burst"), Keeper::lease.count()));
  }
  for (const std::string& refusal : refusals_) {
    log_.note(refusal);
  }
  for (const std::string& file : hot_code_.patched_files()) {
    log_.note(fmt::format("{} was left out once its code had changed in memory.", file));
  }
  if (bursts_ == 0) {
    log_.note(
        samples < least_samples
            ? "No probe was armed: no thread of the target ran its own code for long enough to be "
              "sampled. Capture a longer run, or one under load."
            : "No probe was armed: the capture ended before the first burst, or the hot code has "
              "no load or store that is safe to probe.");
    return;
  }
  if (references_ == 0) {
    log_.note("Probes were armed, but the target ran none of the probed instructions meanwhile.");
  } else if (programs_.uprobe_api() == UprobeApi::single) {
    log_.note(fmt::format(
        "Only {} sites were probed at a time, so misses spread over more are under-counted. "
        "Linux 6.6.35 and 6.10 or later can probe thousands.",
        Uprobes::most_probes(UprobeApi::single)));
  }
}

}  // namespace tessera
