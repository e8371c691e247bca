#include "userspace/capture/probes/stride_clock.h"

#include <algorithm>
#include <vector>

namespace tessera {
namespace {

constexpr PageNumber widest_step = 2;
constexpr PageNumber shortest_sweep = 4;
// A target that got further than this in a rest has more likely moved on to other memory.
constexpr PageNumber most_speedup = 20000;

}  // namespace

std::optional<double> StrideClock::time(std::span<const Reference> hits,
                                        std::span<const CodePlace> places, double rest) {
  decltype(previous_) runs;
  for (std::size_t i = 0; i < hits.size(); ++i) {
    const PageNumber page = hits[i].page;
    Run& run = runs.try_emplace({hits[i].thread, places[i]}, Run{page, page}).first->second;
    run.steady = run.steady && page - run.last <= widest_step;
    run.last = page;
  }
  std::vector<double> times;
  for (const auto& [site, run] : runs) {
    const auto before = previous_.find(site);
    if (before == previous_.end() || !before->second.steady || !run.steady) {
      continue;
    }
    const PageNumber in_burst = run.last - run.first;
    const PageNumber in_rest = run.first - before->second.last;
    if (in_burst >= shortest_sweep && in_rest > in_burst && in_rest / in_burst < most_speedup) {
      times.push_back(rest * static_cast<double>(in_burst) / static_cast<double>(in_rest));
    }
  }
  previous_ = std::move(runs);
  if (times.empty() || rest == 0) {
    return std::nullopt;
  }
  std::sort(times.begin(), times.end());
  return times[times.size() / 2];
}

}  // namespace tessera
