#pragma once

#include <vector>

#include "emulator/trace/batch.h"

namespace tessera {

/// One timed burst, as one model took it.
struct PlayedBurst {
  /// The burst's first reference to one of the model's entries.
  struct FirstTouch {
    PageNumber entry = 0;
    bool missed = false;
    double weight = 0;  ///< 0 in a lead-in or a warm-up.
  };

  std::uint32_t thread = 0;
  bool has_lead_in = false;
  std::vector<FirstTouch> first_touches;
  double weighted_misses = 0;
};

}  // namespace tessera
