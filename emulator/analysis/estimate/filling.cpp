#include "emulator/analysis/estimate/filling.h"

#include <algorithm>

namespace tessera {

void Filling::add(const PlayedBurst& burst) {
  Thread& thread = threads_[burst.thread];
  // Counting on for a while after the model is full makes the estimate surer.
  if (thread.bursts_of_entry.size() >= std::size_t{2} * slots_) {
    return;
  }
  for (const PlayedBurst::FirstTouch& touch : burst.first_touches) {
    const std::uint32_t bursts = ++thread.bursts_of_entry[touch.entry];
    thread.seen_once += static_cast<int>(bursts == 1) - static_cast<int>(bursts == 2);
    thread.seen_twice += static_cast<int>(bursts == 2) - static_cast<int>(bursts == 3);
    if (bursts == 1 && thread.weights.size() < slots_) {
      thread.weights.push_back(touch.missed ? touch.weight : 0);
    }
  }
}

double Filling::excess_misses() const {
  double excess = 0;
  for (const auto& [id, thread] : threads_) {
    const double entries =
        static_cast<double>(thread.bursts_of_entry.size()) +
        thread.seen_once * (thread.seen_once - 1) / (2 * (thread.seen_twice + 1));
    for (double seen = 0; const double weight : thread.weights) {
      excess += weight * std::min((slots_ - seen) / (entries - seen), 1.0);
      ++seen;
    }
  }
  return excess;
}

}  // namespace tessera
