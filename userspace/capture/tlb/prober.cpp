#include "userspace/capture/tlb/prober.h"

#include <sys/resource.h>

#include <utility>

#include "userspace/capture/kernel_streams.h"
#include "userspace/capture/tlb/perf_event.h"

namespace tessera {
namespace {

using namespace std::chrono_literals;

constexpr auto poll_period = 2ms;
constexpr auto sample_period = 20ms;
constexpr std::uint64_t least_samples = 4;

}  // namespace

StreamInfo Prober::describe() {
  return {.kind = StreamKind::tlb,
          .source = "probe",
          .fidelity = Fidelity::burst,
          .fields = {.operation = true, .task = true, .site = true},
          .begins_mid_run = true,
          .left_out =
              "Counts are those of the bursts, not of the whole run. Probes do not see AVX, locked "
              "or string accesses, or the kernel's, and the intervals do not allow for that."};
}

Prober::Prober(const Programs& programs, Recorder& recorder, std::span<const pid_t> processes,
               double budget)
    : programs_(programs),
      recorder_(recorder),
      ring_(programs.probe_events_map(), [this](const tsr_header& header) { handle(header); }),
      pacer_(budget, Clock::now()) {
  sample(processes, budget);
  thread_ = std::jthread([this](const std::stop_token& stop) {
    // A burst ends only when this thread runs, and the trapping threads keep every core busy.
    setpriority(PRIO_PROCESS, static_cast<id_t>(gettid()), PRIO_MIN);
    try {
      run(stop);
    } catch (const std::exception& error) {
      failure_ = error.what();
    }
  });
}

// A software clock, since most virtual machines have no counters. It too costs the target time.
void Prober::sample(std::span<const pid_t> processes, double budget) {
  const double hertz = std::clamp(budget * 4000, 97.0, 997.0);
  perf_event_attr attributes{.type = PERF_TYPE_SOFTWARE, .config = PERF_COUNT_SW_CPU_CLOCK};
  attributes.sample_period = static_cast<std::uint64_t>(1e9 / hertz);
  attributes.inherit = 1;
  attributes.exclude_kernel = 1;
  if (programs_.cgroup() >= 0) {
    samplers_ = attach_to_cgroup(attributes, programs_.cgroup(), programs_.sample_program());
  }
  for (const pid_t process : processes) {
    for (const pid_t thread : threads_of(process)) {
      samplers_.push_back(attach_to_perf_event(attributes, thread, programs_.sample_program()));
      if (!samplers_.back() && errno != ESRCH) {
        throw SystemError(errno, "cannot sample thread {} to find its hot code", thread);
      }
    }
  }
}

void Prober::run(const std::stop_token& stop) {
  while (!stop.stop_requested()) {
    std::this_thread::sleep_for(
        std::clamp<Clock::duration>(pacer_.due() - Clock::now(), poll_period, sample_period));
    drain();
    const bool has_run = !samples_.empty();
    hot_code_.add(std::exchange(samples_, {}));
    if (Clock::now() < pacer_.due() || !has_run || hot_code_.samples() < least_samples) {
      continue;
    }
    if (pacer_.survey_due()) {
      pruner_.reopen();
      pacer_.survey_began();
    }
    const auto groups = hot_code_.plan(Uprobes::most_probes(programs_.uprobe_api()),
                                       [this](SiteId site) { return pruner_.keeps(site); });
    if (!groups.empty()) {
      burst(groups, stop);
    }
  }
}

void Prober::burst(const std::vector<HotCode::Group>& groups, const std::stop_token& stop) {
  const std::scoped_lock lock(bursting_);
  const Clock::time_point begin = Clock::now();
  Uprobes uprobes(programs_);
  for (const HotCode::Group& group : groups) {
    arm(uprobes, group);
  }
  // While only some files were armed, the stream had holes.
  drain();
  hits_.clear();
  last_hit_ = Clock::now();

  // Nothing is written while probes are armed: a stalled disk must not lengthen the burst.
  const Clock::time_point deadline = last_hit_ + pacer_.length();
  bool pruned = false;
  while (!pruned && Clock::now() < deadline && !stop.stop_requested()) {
    std::this_thread::sleep_for(poll_period);
    const std::size_t seen = hits_.size();
    drain();
    pruner_.observe(std::span(hits_).subspan(seen));
    pruned = pruner_.review();
  }
  const std::size_t whole = hits_.size();
  uprobes.disarm();
  drain();
  hits_.resize(whole);
  // Samples from a burst show the cost of the probes, not the program.
  std::erase_if(samples_, [this](const auto& sample) { return sample.time <= last_hit_; });

  pacer_.charge(begin, last_hit_);
  if (pruned) {
    pacer_.sites_pruned();
  }
  recorder_.add(StreamKind::tlb, Event::Kind::burst_begin, recorder_.since_start(begin));
  record_hits();
  recorder_.add(StreamKind::tlb, Event::Kind::burst_end, recorder_.since_start(last_hit_));
  ++bursts_;
}

void Prober::arm(Uprobes& uprobes, const HotCode::Group& group) {
  // It may have exited or run another program since it was sampled, and its pid may be a
  // stranger's.
  const auto still_there = [&] { return programs_.space_of(group.process) == group.space; };
  try {
    if (still_there()) {
      uprobes.arm(group.file->fd(), group.process, group.probes);
    }
  } catch (const SystemError& error) {
    if (still_there() && error.code() != ESRCH) {
      hot_code_.avoid(*group.file);
      recorder_.note(StreamKind::tlb,
                     fmt::format("{} was left out: {}.", group.file->name(), error.what()));
    }
  }
}

void Prober::drain() {
  while (!ring_.drain()) {
  }
}

void Prober::handle(const tsr_header& header) {
  const auto& event = event_of<tsr_address>(header);
  if (header.kind == TSR_SAMPLE) {
    samples_.push_back({SpaceId{header.space}, static_cast<pid_t>(header.process), event.address,
                        time_of(header.time)});
    return;
  }
  Reference& hit = hits_.emplace_back(reference_of(header, recorder_));
  hit.page = event.address >> base_page_shift;
  hit.site = static_cast<SiteId>(event.site);
  last_hit_ = std::max(last_hit_, time_of(header.time));
}

void Prober::record_hits() {
  for (const Reference& hit : std::exchange(hits_, {})) {
    if (named_.insert(hit.site).second) {
      recorder_.name(hit.site, hot_code_.symbol_of(hit.site));
    }
    recorder_.add(StreamKind::tlb, hit);
  }
  recorder_.raise_total(StreamKind::tlb, Event::Kind::gap, programs_.count(TSR_LOST_HITS));
}

void Prober::finish() {
  thread_.request_stop();
  thread_.join();
  explain();
}

void Prober::explain() {
  const auto note = [this](const std::string& text) { recorder_.note(StreamKind::tlb, text); };
  const std::uint64_t samples = hot_code_.samples();
  const std::uint64_t out_of_reach = hot_code_.samples_out_of_reach();
  if (samples >= least_samples && out_of_reach * 10 >= samples) {
    note(fmt::format(
        "{}% of the target's user time was out of the probes' reach: in generated code, in "
        "functions that cannot be decoded safely, or in processes that ended too soon.",
        out_of_reach * 100 / samples));
  }
  if (!failure_.empty()) {
    note(fmt::format("Probing stopped early: {}.", failure_));
  }
  if (const auto share = pacer_.overspent(Clock::now())) {
    note(
        fmt::format("Bursts took {:.0f}% of the time, which is over the budget: the kernel was "
                    "slow to place or remove the probes.",
                    *share * 100));
  }
  for (const std::string& file : hot_code_.patched_files()) {
    note(fmt::format("{} was left out once its code had changed in memory.", file));
  }
  if (!hot_code_.open_failure().empty()) {
    note(hot_code_.open_failure());
  }
  if (bursts_ == 0) {
    note(samples < least_samples
             ? "No probe was armed: no thread of the target ran its own code for long enough to be "
               "sampled. Capture a longer run, or one under load."
             : "No probe was armed: the capture ended before the first burst, or the hot code has "
               "no load or store that is safe to probe.");
  } else if (named_.empty()) {
    note("Probes were armed, but the target ran none of the probed instructions meanwhile.");
  } else if (programs_.uprobe_api() == UprobeApi::single) {
    note(fmt::format(
        "Only {} sites were probed at a time, so misses spread over more are under-counted. "
        "Linux 6.6.35 and 6.10 or later can probe thousands.",
        Uprobes::most_probes(UprobeApi::single)));
  }
}

}  // namespace tessera
