// Weights for bursts of probes.
//
// Bursts catch the same number of references a second whatever the target is doing, but left to
// itself it makes many more in some phases than in others. So a burst counts for the running time
// that it stands for, divided by the time that its own references would have taken without probes.
// Unless the capture could measure that, it comes from a cost for each reference and each miss.
// The right costs vary with the program, and the interval takes in two further readings for that.
#pragma once

#include "emulator/analysis/estimate/weights.h"

namespace tessera {

class ProbeWeigher final : public Weigher {
 public:
  std::vector<Stretch> weigh(const Batch& batch, std::size_t first) override;

 private:
  struct Burst {
    double stands_for = 0;
    double references = 0;
    double misses = 0;
    double time = 0;
  };

  void follow(const Event& event);

  Burst burst_;
};

}  // namespace tessera
