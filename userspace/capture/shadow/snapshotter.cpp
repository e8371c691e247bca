#include "userspace/capture/shadow/snapshotter.h"

#include <bpf/libbpf.h>

#include <algorithm>
#include <thread>

#include "userspace/capture/kernel/perf_event.h"
#include "userspace/capture/x86/saved_state.h"

namespace tessera {
namespace {

std::chrono::nanoseconds shared_time(__u64& nanoseconds) {
  return std::chrono::nanoseconds(std::atomic_ref(nanoseconds).load());
}

/// What the CPU has yet to count, if the target is running a tail there.
Seconds unsettled_tail(tsr_cpu_account& cpu) {
  const Clock::time_point settled(shared_time(cpu.settled));
  const bool in_tail = std::atomic_ref(cpu.current_thread).load() == TSR_TARGET &&
                       std::atomic_ref(cpu.age).load() == TSR_HEAD_NS &&
                       settled != Clock::time_point();
  return in_tail ? Clock::now() - settled : Seconds();
}

}  // namespace

Snapshotter::Snapshotter(const Programs& programs, Clock::duration tick_period)
    : descriptors_(programs.snapshots()),
      tick_period_(tick_period),
      memory_(descriptors_.exchange, 1),
      shared_(memory_.entries().front()),
      cpus_(descriptors_.cpu_accounts, libbpf_num_possible_cpus()),
      bell_(descriptors_.collector_bell) {
  perf_event_attr attributes{.type = PERF_TYPE_SOFTWARE, .config = PERF_COUNT_SW_CPU_CLOCK};
  attributes.sample_period = std::chrono::nanoseconds(tick_period).count();
  attributes.exclude_idle = 1;
  for (int cpu = 0; cpu < std::ssize(cpus_.entries()); ++cpu) {
    const Fd clock = open_perf_event(attributes, -1, cpu);
    if (!clocks_.emplace_back(link_to(clock, descriptors_.tick_program, 0)) && errno != ENODEV) {
      throw SystemError(errno, "cannot start a clock on CPU {}", cpu);
    }
  }
}

Accounts Snapshotter::accounts() const {
  Accounts sum{.paused = shared_time(shared_.paused)};
  for (tsr_cpu_account& cpu : cpus_.entries()) {
    sum.heads += shared_time(cpu.heads);
    sum.tails += shared_time(cpu.tails);
    sum.tails += unsettled_tail(cpu);
    sum.target_waited += shared_time(cpu.target_waited);
    sum.others_waited += shared_time(cpu.others_waited);
    sum.interrupts += std::atomic_ref(cpu.timers).load();
    sum.ticks += std::atomic_ref(cpu.ticks).load();
    sum.followed_ticks += std::atomic_ref(cpu.followed_ticks).load();
  }
  sum.interrupts += sum.ticks;
  return sum;
}

std::vector<int> Snapshotter::busy_cpus(bool anyone, Clock::duration lately) const {
  std::vector<std::chrono::nanoseconds> seen;
  for (tsr_cpu_account& cpu : cpus_.entries()) {
    seen.push_back(shared_time(anyone ? cpu.saw_target : cpu.saw_followed));
  }
  const auto since = std::ranges::max(seen) - std::max(lately, tick_period_);
  std::vector<int> busy;
  for (int cpu = 0; cpu < std::ssize(seen); ++cpu) {
    if (seen[cpu] >= since) {
      busy.push_back(cpu);
    }
  }
  return busy;
}

pid_t Snapshotter::thread_on(int cpu) const {
  return static_cast<pid_t>(std::atomic_ref(cpus_.entries()[cpu].current_id).load());
}

void Snapshotter::follow(pid_t thread, const tsr_hot_pages& pages) const {
  bpf_map_update_elem(descriptors_.followed_threads, &thread, &pages, BPF_ANY);
}

void Snapshotter::stop_following(pid_t thread) const {
  bpf_map_delete_elem(descriptors_.followed_threads, &thread);
}

// The time to skip runs on across orders, or a target that makes few would never be chosen.
void Snapshotter::place(const tsr_order& order, Clock::duration spacing, Random& random) {
  if (const std::atomic_ref skips(shared_.time_to_skip); skips < 0) {
    skips = static_cast<int>(random.below(spacing / std::chrono::nanoseconds(1)));
  }
  shared_.order = order;
  std::atomic_ref(shared_.stage).store(TSR_ORDERED);
}

bool Snapshotter::await(tsr_stage wanted, Clock::time_point deadline) {
  while (stage() < wanted && Clock::now() < deadline) {
    bell_.await(deadline);
  }
  return stage() >= wanted;
}

tsr_stage Snapshotter::withdraw() {
  for (;; std::this_thread::yield()) {
    if (__u32 reached = stage();
        reached != TSR_COPYING &&
        std::atomic_ref(shared_.stage).compare_exchange_strong(reached, TSR_IDLE)) {
      return static_cast<tsr_stage>(reached);
    }
  }
}

std::optional<Clock::time_point> Snapshotter::end_of_wait() const {
  const std::uint64_t time = std::atomic_ref(shared_.first_resumed).load();
  return time != 0 ? std::optional(time_of(time)) : std::nullopt;
}

Snapshot Snapshotter::snapshot() const {
  const tsr_snapshot& taken = shared_.snapshot;
  Snapshot snapshot{.thread = state_from(taken), .taken_at = time_of(taken.header.time)};
  for (std::uint32_t i = 0; i < taken.page_count; ++i) {
    snapshot.pages.push_back({taken.addresses[i], std::as_bytes(std::span(taken.pages[i]))});
  }
  return snapshot;
}

Sequel Snapshotter::sequel() const {
  const std::uint32_t count = std::atomic_ref(shared_.point_count).load();
  Sequel sequel;
  for (const tsr_point& point :
       std::span(shared_.points).first(std::min<__u32>(count, TSR_POINTS))) {
    sequel.points.push_back(
        {.kind = point.is_call != 0 ? ProofPoint::Kind::call : ProofPoint::Kind::tick,
         .registers = registers_from(point.registers)});
    sequel.times.push_back({std::chrono::nanoseconds(point.ran),
                            std::chrono::nanoseconds(point.on_cpu), point.interrupts,
                            std::chrono::nanoseconds(point.lateness)});
  }
  return sequel;
}

Clock::time_point Snapshotter::end_of_hold() const {
  const bool is_parked = stage() == TSR_PROVING && std::atomic_ref(shared_.running).load() == 0;
  return is_parked ? time_of(shared_.snapshot.header.time + shared_.order.hold_ns)
                   : Clock::time_point();
}

}  // namespace tessera
