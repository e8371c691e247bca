// Readahead in front of any design. It fetches pages that the stream may never name, so it numbers
// pages for itself, and it follows what the design holds by the evictions that it names.
#pragma once

#include <memory>

#include "emulator/model/engine/diagnosis.h"
#include "emulator/model/spec/spec.h"
#include "emulator/trace/batch.h"

namespace tessera {

class Readahead : public Interface {
 public:
  /// `diagnosis` may be null.
  static std::unique_ptr<Readahead> make(const LevelSpec& spec, Simd isa, Diagnosis* diagnosis);

  /// Gives a second verdict on the references that have missed so far. A miss is a page that was
  /// not there when its request began. The first `warming_up` references are left out of counts.
  virtual void access_missed(const Batch& batch, std::span<Verdict> verdicts,
                             std::size_t warming_up) = 0;

  /// The pages that reads have brought in, on demand or ahead of it.
  [[nodiscard]] virtual std::uint64_t fetched() const = 0;
};

}  // namespace tessera
