// Readahead in front of any design. It fetches pages that the stream may never name, so it numbers
// pages for itself, and it follows what the design holds by the evictions that it names.
#pragma once

#include <memory>

#include "emulator/model/diagnosis.h"
#include "emulator/model/spec.h"
#include "emulator/trace/batch.h"

namespace tessera {

/// Linux's default widest window, in pages.
inline constexpr std::uint32_t usual_readahead = 32;
inline constexpr Bytes widest_readahead{64 << 20};

/// A level's window. A default gives way where the level cannot read ahead; a given one is refused.
std::uint32_t read_readahead(Settings& settings, const Design& design, const LevelSpec& level,
                             std::optional<std::uint32_t> fallback, bool is_last_level);

class Readahead : public Interface {
 public:
  /// `diagnosis` may be null.
  static std::unique_ptr<Readahead> make(const LevelSpec& spec, Simd path, Diagnosis* diagnosis);

  /// Gives a second verdict on the references that have missed so far. A miss is a page that was
  /// not there when its request began. The first `warming_up` references are left out of counts.
  virtual void access_missed(const Batch& batch, std::span<Verdict> verdicts,
                             std::size_t warming_up) = 0;

  /// The pages that reads have brought in, on demand or ahead of it.
  [[nodiscard]] virtual std::uint64_t fetched() const = 0;
};

}  // namespace tessera
