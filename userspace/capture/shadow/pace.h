#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "emulator/base/seconds.h"

namespace tessera {

/// From one proved sample of the real thread to the next. The first lap is from the snapshot.
struct Lap {
  Seconds on_cpu{};  ///< With the interrupts.
  std::uint32_t interrupts = 0;
  std::uint64_t instructions = 0;
  std::uint64_t new_pages = 0;
  Seconds lateness{};  ///< How long after their times the interrupts came, in all.
};

/// Tells how long the real thread ran between its samples.
///
/// In a virtual machine, the interrupt that takes a sample can cost far more than the thread runs
/// before the next, and that cost changes by half from one moment to another. So each window's laps
/// are fitted with a cost for each interrupt and one for each unit of work. Where the laps say
/// little, the first goes by how late the interrupts came, and the second by earlier windows.
class Pace {
 public:
  /// The time of each lap of one window, without its interrupts.
  [[nodiscard]] std::vector<Seconds> running_times(std::span<const Lap> laps) const;
  /// Moves the usual cost of work towards that of a window.
  void learn(std::span<const Lap> laps);

 private:
  /// In seconds.
  struct Costs {
    double interrupt = 0;
    double work = 0;
  };

  [[nodiscard]] Costs fit(std::span<const Lap> laps) const;

  double usual_work_ = 0.2e-9;
};

}  // namespace tessera
