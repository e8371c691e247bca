#include "userspace/capture/pmu/samplers.h"

#include "userspace/capture/kernel/perf_event.h"
#include "userspace/capture/process/procfs.h"

namespace tessera {

Samplers::Samplers(const Programs& programs, std::span<const pid_t> processes)
    : programs_(programs) {
  for (const pid_t process : processes) {
    const std::vector<pid_t> threads = threads_of(process);
    threads_.insert(threads_.end(), threads.begin(), threads.end());
  }
}

// A thread may have exited, and a CPU may be offline.
std::vector<Fd> Samplers::open_everywhere(perf_event_attr attributes) const {
  attributes.inherit = 1;
  std::vector<Fd> events;
  const int cgroup = programs_.cgroup();
  const long places = cgroup >= 0 ? sysconf(_SC_NPROCESSORS_CONF) : std::ssize(threads_);
  errno = ESRCH;
  for (int place = 0; place < places; ++place) {
    if (Fd event = cgroup >= 0 ? open_perf_event(attributes, cgroup, place)
                               : open_perf_event(attributes, threads_[place])) {
      events.push_back(std::move(event));
    } else if (errno != (cgroup >= 0 ? ENODEV : ESRCH)) {
      return {};
    }
  }
  return events;
}

void Samplers::run_at(const perf_event_attr& attributes, int program, std::uint64_t cookie,
                      std::string_view what) {
  const std::vector<Fd> events = open_everywhere(attributes);
  if (events.empty() && errno != ESRCH) {
    throw SystemError(errno, "cannot sample {}", what);
  }
  for (const Fd& event : events) {
    if (!links_.emplace_back(link_to(event, program, cookie))) {
      throw SystemError(errno, "cannot run a BPF program to sample {}", what);
    }
  }
}

void Samplers::sample_time(std::chrono::nanoseconds period) {
  perf_event_attr attributes{.type = PERF_TYPE_SOFTWARE, .config = PERF_COUNT_SW_CPU_CLOCK};
  attributes.sample_period = period.count();
  attributes.exclude_kernel = 1;
  run_at(attributes, programs_.sample_program(), 0, "the target to find its hot code");
}

void Samplers::sample_misses(const std::string& event, std::uint64_t period) {
  const auto ibs = event.empty() ? event_source("ibs_op") : std::nullopt;
  const PmuEvents events =
      event.empty() ? events_to_sample(period, ibs) : named_event_to_sample(event, period);
  const bool has_pmu = event_source("cpu") || event_source("cpu_core");
  if (event.empty() && !ibs && (!has_pmu || events.empty())) {
    throw Error("{}. --tlb-source probe and --tlb-source exact need no counters.",
                has_pmu ? "this CPU has neither Intel's PEBS events for TLB misses nor AMD's IBS"
                        : "this machine has no PMU, as is usual in a virtual one");
  }
  for (const perf_event_attr& attributes : events) {
    run_at(attributes, programs_.miss_program(), ibs ? TSR_EVERY_OPERATION : 0,
           event.empty() ? "TLB misses, which takes PEBS or IBS" : event);
  }
}

void Samplers::count(const PmuEvents& events) {
  for (perf_event_attr attributes : events) {
    attributes.read_format = PERF_FORMAT_TOTAL_TIME_ENABLED | PERF_FORMAT_TOTAL_TIME_RUNNING;
    std::vector<Fd> opened = open_everywhere(attributes);
    if (opened.empty()) {
      counters_.clear();
      return;
    }
    std::move(opened.begin(), opened.end(), std::back_inserter(counters_));
  }
}

std::optional<std::uint64_t> Samplers::counted() const {
  std::optional<double> sum;
  for (const Fd& counter : counters_) {
    struct {
      std::uint64_t count, enabled, running;
    } reading{};
    // Events take turns when there are too few counters.
    if (read(counter.get(), &reading, sizeof reading) == sizeof reading && reading.running > 0) {
      sum = sum.value_or(0) + 1.0 * reading.count * reading.enabled / reading.running;
    }
  }
  return sum ? std::optional(static_cast<std::uint64_t>(*sum)) : std::nullopt;
}

}  // namespace tessera
