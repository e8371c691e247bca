#pragma once

#include "emulator/base/error.h"
#include "userspace/sweep/plan.h"

namespace tessera::sweep {

/// One decoding of a stream, for many models.
struct Pass {
  Subject* subject;
  std::vector<const ModelSpec*> specs;
};

struct Conditions {
  Bytes memory_limit;
  Simd isa;
  bool alone;  ///< Whether no other pass runs meanwhile.
};

/// Says that one model is too much for the memory limit.
class TooLarge : public Error {
 public:
  TooLarge(const ModelSpec& model, Bytes limit);
  /// For one whose memory the system refused.
  explicit TooLarge(const ModelSpec& model);

  const ModelSpec* spec;
};

/// Plays the stream on TBB's threads. How much a model will grow is not known beforehand, so as
/// memory runs short, models are given up, and have no misses in the findings. A pass that is alone
/// keeps at least one, or throws TooLarge. `activity` labels the progress line.
Findings play(const Pass& pass, const Conditions& conditions, std::string_view activity);

}  // namespace tessera::sweep
