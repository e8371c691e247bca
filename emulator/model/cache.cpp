#include "emulator/model/cache.h"

#include <algorithm>

namespace tessera {

void Cache::access(const Keys& keys, std::span<Verdict> verdicts, Placements* placements) {
  if (placements != nullptr) {
    placements->slots.resize(keys.size());
    placements->bins.resize(keys.size());
    placements->evictions.clear();
  }
  for (std::size_t first = 0; first < keys.size(); first += block_size) {
    access_block(keys.slice(first, std::min(block_size, keys.size() - first)),
                 Outcomes(verdicts.data(), placements, first));
  }
}

}  // namespace tessera
