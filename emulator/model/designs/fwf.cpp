// Flush when full: a miss on a full set empties it.
#include "emulator/model/sets/set_policy.h"

namespace tessera {
namespace {

struct FlushWhenFull {
  FlushWhenFull(Geometry /*geometry*/, Random /*coins*/) {}

  static void use(Place /*place*/, Use /*use*/) {}
  static std::uint32_t victim(std::uint32_t /*set*/) { return every_way; }
};

}  // namespace

Design fwf_design() {
  return {"fwf", "empties the set when it is full and a page misses",
          "Bender et al., An Associativity Threshold Phenomenon in Set-Associative Caches",
          set_parameters(), plan_plain_policy<FlushWhenFull>};
}

}  // namespace tessera
