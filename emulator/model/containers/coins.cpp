#include "emulator/model/containers/coins.h"

#include "emulator/model/simd/row.h"

namespace tessera {

void Coins::draw() {
  simd::vectorised(isa_, [this] {
    Random random = random_;
    for (std::uint64_t& bits : ahead_) {
      bits = random.next();
    }
    random_ = random;
  });
  taken_ = 0;
}

}  // namespace tessera
