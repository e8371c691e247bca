#include "userspace/capture/probes/prober.h"

#include <sys/resource.h>

#include <utility>

#include "userspace/capture/kernel/kernel_streams.h"
#include "userspace/capture/kernel/perf_event.h"
#include "userspace/capture/x86/cpu.h"

namespace tessera {
namespace {

using namespace std::chrono_literals;

constexpr auto shortest_nap = 2ms;
constexpr auto longest_nap = 20ms;
constexpr double command_budget = 0.5;
constexpr double service_budget = 0.1;

/// Each sample is an interrupt. IBS counts all operations, and in multiples of 16.
std::uint64_t pmu_period(const TlbOptions& options) {
  const bool ibs = options.pmu_event.empty() && event_source("ibs_op");
  const std::uint64_t period = options.pmu_period.value_or(ibs ? 65536 : 2003);
  if (ibs && period % 16 != 0) {
    throw UsageError("IBS needs a --pmu-period that is a multiple of 16; try {}",
                     period + 16 - period % 16);
  }
  return period;
}

}  // namespace

Prober::Prober(const CaptureContext& context, const TlbOptions& options, Means means)
    : programs_(*context.programs),
      recorder_(context.recorder),
      is_service_(!context.target.is_command()),
      samplers_(programs_, context.processes),
      ring_(programs_.probe_events_map(), [this](const tsr_header& header) { handle(header); }),
      log_(recorder_, options.huge_pages) {
  if (means.pmu) {
    samplers_.sample_misses(options.pmu_event, pmu_period(options));
    if (!options.pmu_event.empty()) {
      log_.note(fmt::format("The samples are of {}, taken here as TLB misses.", options.pmu_event));
    }
  }
  if (means.probes) {
    const double usual_budget = is_service_ ? service_budget : command_budget;
    bursts_.emplace(programs_, files_, log_, options.budget.value_or(usual_budget),
                    means.pmu ? TSR_MISS : TSR_SAMPLE, [this] { drain(); });
    samplers_.sample_time(bursts_->sample_period());
  } else {
    log_.add(Event::Kind::period, pmu_period(options));
  }
  samplers_.count(events_to_count(this_cpu()));
  thread_ = std::jthread([this](const std::stop_token& stop) {
    // A burst ends only when this thread runs, and the trapping threads keep every core busy.
    setpriority(PRIO_PROCESS, static_cast<id_t>(gettid()), PRIO_MIN);
    try {
      run(stop);
    } catch (const std::exception& error) {
      const auto disarmed = pause();
      failure_ = error.what();
    }
  });
}

void Prober::run(const std::stop_token& stop) {
  for (bool last = false; !last;) {
    last = stop.stop_requested();
    const Clock::duration rest = bursts_ ? bursts_->due() - Clock::now() : longest_nap;
    std::this_thread::sleep_for(std::clamp<Clock::duration>(rest, shortest_nap, longest_nap));
    const std::scoped_lock lock(working_);
    drain();
    files_.forget_mappings();
    if (bursts_) {
      bursts_->work(stop);
      if (is_service_) {
        bursts_->enforce_budget();
      }
    } else {
      record_misses();
    }
    recorder_.raise_total(StreamKind::tlb, Event::Kind::gap, programs_.count(TSR_LOST_HITS));
  }
}

void Prober::drain() {
  while (!ring_.drain()) {
  }
}

void Prober::handle(const tsr_header& header) {
  if (bursts_) {
    bursts_->handle(header);
  } else if (header.kind == TSR_MISS) {
    misses_.push_back(event_of<tsr_address>(header));
  }
}

void Prober::record_misses() {
  log_.catch_up(programs_);
  for (const tsr_address& miss : std::exchange(misses_, {})) {
    Reference reference = reference_of(miss.header, recorder_);
    reference.page = miss.address >> base_page_shift;
    log_.add(reference, files_.locate(static_cast<pid_t>(miss.header.process), miss.extra));
  }
}

std::unique_lock<std::mutex> Prober::pause() {
  std::unique_lock lock(working_);
  if (bursts_) {
    bursts_->disarm();
  }
  return lock;
}

void Prober::finish() {
  thread_.request_stop();
  thread_.join();
  if (const auto misses = samplers_.counted()) {
    log_.figure(Figure::measured_misses, static_cast<double>(*misses));
  }
  if (!failure_.empty()) {
    log_.note(fmt::format("The capture stopped early: {}.", failure_));
  }
  if (!files_.failure().empty()) {
    log_.note(files_.failure());
  }
  if (bursts_) {
    bursts_->disarm();
    bursts_->explain();
  }
  log_.finish();
}

}  // namespace tessera
