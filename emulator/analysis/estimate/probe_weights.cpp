#include "emulator/analysis/estimate/probe_weights.h"

#include <algorithm>

namespace tessera {
namespace {

// In nanoseconds. A miss is cheap where many overlap, and dear in a chase of pointers.
constexpr double reference_cost = 1;
constexpr Weights miss_costs{60, 15, 200};

}  // namespace

std::vector<Stretch> ProbeWeigher::weigh(const Batch& batch, std::size_t first) {
  std::vector<Stretch> stretches;
  const auto count_up_to = [&](std::size_t end) {
    if (first < end && burst_.references > 0) {
      Stretch& stretch = stretches.emplace_back(Stretch{first, end});
      const auto modelled = [this](double miss_cost) {
        return burst_.references * reference_cost + burst_.misses * miss_cost;
      };
      // A measured time can be far too long, if the loop that was timed wrapped round its array.
      const bool measured = burst_.time > 0 && burst_.time < modelled(miss_costs.back());
      for (std::size_t reading = 0; reading < miss_costs.size(); ++reading) {
        const double own = measured ? burst_.time : modelled(miss_costs[reading]);
        stretch.weights[reading] = 1 + burst_.stands_for / own;
      }
    }
    first = std::max(first, end);
  };
  for (const Event& event : batch.events) {
    count_up_to(event.position);
    follow(event);
  }
  count_up_to(batch.size());
  return stretches;
}

void ProbeWeigher::follow(const Event& event) {
  const auto value = static_cast<double>(event.value);
  if (event.kind == Event::Kind::burst_begin) {
    burst_ = {};
  } else if (event.kind == Event::Kind::stands_for) {
    burst_.stands_for = value;
  } else if (event.kind == Event::Kind::burst_references) {
    burst_.references = value;
  } else if (event.kind == Event::Kind::burst_misses) {
    burst_.misses = value;
  } else if (event.kind == Event::Kind::burst_time) {
    burst_.time = value;
  }
}

}  // namespace tessera
