#include "userspace/capture/shadow/pace.h"

#include <algorithm>
#include <cmath>

namespace tessera {
namespace {

// Standard deviations, as shares of the costs.
constexpr double interrupts_given_lateness = 0.15;
constexpr double interrupts_within_window = 0.08;
constexpr double work_between_windows = 0.7;
constexpr double work_within_window = 0.25;
/// Chance must not make a short window seem to have taken no time, and so give it all the weight.
constexpr double most_speed_up = 4;
constexpr double learning_rate = 1.0 / 8;

/// A new page is likely to miss every cache, which takes as long as some hundreds of instructions.
double work_of(const Lap& lap) {
  return static_cast<double>(lap.instructions + 250 * lap.new_pages);
}

double squared(double value) { return value * value; }

/// The way back to the thread takes about half as long as the way from the timer to its handler.
double likely_interrupt_cost(std::span<const Lap> laps) {
  std::vector<double> lateness;
  for (const Lap& lap : laps) {
    if (lap.interrupts > 0) {
      lateness.push_back(lap.lateness.count() / lap.interrupts);
    }
  }
  std::ranges::sort(lateness);
  constexpr double least = 0.5e-6;
  return lateness.empty() ? least : std::max(1.5 * lateness[(lateness.size() - 1) / 2], least);
}

}  // namespace

// By weighted least squares, with the likely costs as two more observations.
Pace::Costs Pace::fit(std::span<const Lap> laps) const {
  const Costs likely{likely_interrupt_cost(laps), usual_work_};
  // Sums of the products of interrupts (n), work (x) and time (y).
  double nn = 1 / squared(interrupts_given_lateness * likely.interrupt);
  double ny = nn * likely.interrupt;
  double xx = 1 / squared(work_between_windows * likely.work);
  double xy = xx * likely.work;
  double nx = 0;
  // The first lap also pays for a context switch. One with no instructions was spent in the kernel.
  for (const Lap& lap : laps.subspan(laps.empty() ? 0 : 1)) {
    if (lap.instructions == 0) {
      continue;
    }
    const double n = lap.interrupts;
    const double x = work_of(lap);
    const double y = lap.on_cpu.count();
    const double variance =
        std::max(n, 1.0) * squared(interrupts_within_window * likely.interrupt) +
        squared(work_within_window * std::max(y - n * likely.interrupt, 0.0));
    nn += n * n / variance;
    ny += n * y / variance;
    nx += n * x / variance;
    xx += x * x / variance;
    xy += x * y / variance;
  }
  const double work =
      std::max((xy * nn - ny * nx) / (xx * nn - nx * nx), likely.work / most_speed_up);
  return {std::max((ny - work * nx) / nn, 0.0), work};
}

std::vector<Seconds> Pace::running_times(std::span<const Lap> laps) const {
  const Costs costs = fit(laps);
  std::vector<Seconds> times;
  for (const Lap& lap : laps) {
    const double measured = lap.on_cpu.count() - lap.interrupts * costs.interrupt;
    const double doubt = (times.empty() ? 2 : 0.6) * costs.interrupt * std::sqrt(lap.interrupts);
    times.emplace_back(measured >= doubt ? measured : work_of(lap) * costs.work);
  }
  return times;
}

void Pace::learn(std::span<const Lap> laps) {
  usual_work_ *= std::pow(fit(laps).work / usual_work_, learning_rate);
}

}  // namespace tessera
