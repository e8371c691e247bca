#pragma once

#include <map>
#include <optional>
#include <span>

#include "emulator/trace/batch.h"
#include "userspace/capture/symbols/code_file.h"

namespace tessera {

/// Times a burst by an instruction that walks steadily through memory. How far that moves between
/// bursts gives the target's real speed, and so the time that a burst would have taken without
/// probes.
class StrideClock {
 public:
  /// Takes each burst in turn, and the target's running time since the one before. Returns the
  /// burst's own time, in the same unit, if a sweep went on through both.
  std::optional<double> time(std::span<const Reference> hits, std::span<const CodePlace> places,
                             double rest);

 private:
  struct Run {
    PageNumber first = 0;
    PageNumber last = 0;
    bool steady = true;  // It never went back, and never far ahead.
  };

  std::map<std::pair<std::uint32_t, CodePlace>, Run> previous_;  // By thread and site.
};

}  // namespace tessera
