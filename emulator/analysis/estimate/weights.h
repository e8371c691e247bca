// How much each reference of a batch counts for.
//
// Bursts catch the same number of references a second whatever the target is doing, but left to
// itself it makes many more in some phases than in others. So a burst counts for the running time
// that it stands for, divided by the time that its own references would have taken without probes.
// Unless the capture could measure that, it comes from a cost for each reference and each miss.
// The right costs vary with the program, and the interval takes in two further readings for that.
#pragma once

#include <array>
#include <vector>

#include "emulator/trace/batch.h"

namespace tessera {

/// The likeliest reading first, then with misses that are cheap, and with misses that are dear.
using Weights = std::array<double, 3>;

/// A run of references that count alike. Those in no stretch do not count.
struct Stretch {
  std::size_t begin;
  std::size_t end;
  Weights weights;
};

class Weigher {
 public:
  /// Unless it goes `by_burst`, every reference counts as one.
  explicit Weigher(bool by_burst) : by_burst_(by_burst) {}

  /// Takes each batch of the stream in turn. No stretch begins before `first`.
  std::vector<Stretch> weigh(const Batch& batch, std::size_t first);

 private:
  struct Burst {
    double stands_for = 0;
    double references = 0;
    double misses = 0;
    double time = 0;
  };

  void follow(const Event& event);

  bool by_burst_;
  Burst burst_;
};

}  // namespace tessera
