#include "emulator/model/sets/rehashing.h"

#include "emulator/base/error.h"

namespace tessera {

std::optional<Rehash> Rehash::read(Settings& settings, Geometry geometry) {
  if (!settings.given(period_parameter)) {
    if (settings.given(flush_parameter)) {
      throw UsageError("flush means nothing without rehash; add rehash=N, a number of misses");
    }
    return std::nullopt;
  }
  if (geometry.indexing != Indexing::hash) {
    throw UsageError("rehash needs index=hash");
  }
  constexpr std::array<std::string_view, 2> flush_names{"full", "incremental"};
  return Rehash{settings.count(period_parameter, 1, UINT64_MAX),
                settings.choice<Flush>(flush_parameter, flush_names)};
}

}  // namespace tessera
