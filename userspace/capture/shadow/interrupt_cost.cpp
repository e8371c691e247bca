#include "userspace/capture/shadow/interrupt_cost.h"

#include <algorithm>
#include <vector>

#include "userspace/capture/kernel/perf_event.h"

namespace tessera {

// A loop that only reads the clock sees each interrupt as a gap.
Clock::duration measure_interrupt_cost() {
  using namespace std::chrono_literals;
  constexpr auto period = 200us;
  constexpr int interrupts = 20;
  constexpr Clock::duration least = 1us;

  perf_event_attr attributes{.type = PERF_TYPE_SOFTWARE, .config = PERF_COUNT_SW_CPU_CLOCK};
  attributes.sample_period = period / 1ns;
  const Fd clock = open_perf_event(attributes, 0);
  std::vector<Clock::duration> gaps(interrupts, least);
  for (Clock::duration& longest : gaps) {
    Clock::time_point last = Clock::now();
    for (const Clock::time_point end = last + period; last < end;) {
      const Clock::time_point now = Clock::now();
      longest = std::max(longest, now - last);
      last = now;
    }
  }
  std::ranges::sort(gaps);
  // A BPF timer sets the hardware's once more than this one does.
  return std::min<Clock::duration>(gaps[interrupts / 2] * 3 / 2, period / 2);
}

}  // namespace tessera
