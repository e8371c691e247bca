// FIFO: each set evicts the page that entered it first.
#include "emulator/model/sets/set_policy.h"
#include "emulator/model/sets/way_order.h"

namespace tessera {
namespace {

class Fifo {
 public:
  Fifo(Geometry geometry, Random /*coins*/) : queues_(geometry) {}

  void use(Place place, Use use) {
    if (use.entering) {
      queues_.push_back(place);
    }
  }
  void vacate(Place place) { queues_.remove(place); }
  [[nodiscard]] std::uint32_t victim(std::uint32_t set) const { return queues_.front(set); }

 private:
  WayQueues queues_;
};

}  // namespace

Design fifo_design() {
  return {"fifo", "evicts the page that entered first",
          "Bender et al., An Associativity Threshold Phenomenon in Set-Associative Caches",
          set_parameters(), plan_plain_policy<Fifo>};
}

}  // namespace tessera
