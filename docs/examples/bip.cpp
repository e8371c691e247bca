// Bimodal insertion: LRU, except that most new pages enter as the next victim, and must be used
// again to stay. A loop that is too big for the cache then keeps part of itself there.
#include <tessera/plugin.h>

namespace {

using namespace tessera;

constexpr Parameter trust{"p", "0.03125", "the chance that a new page enters as most recent"};

class Bip {
 public:
  [[maybe_unused]] static constexpr bool randomised = true;

  Bip(Geometry geometry, Random coins, double p) : order_(geometry), coins_(coins), p_(p) {}

  void use(Place place, Use use) {
    if (!use.entering) {
      order_.remove(place);
    }
    use.entering&& coins_.fraction() >= p_ ? order_.push_front(place) : order_.push_back(place);
  }
  void vacate(Place place) { order_.remove(place); }
  [[nodiscard]] std::uint32_t victim(std::uint32_t set) const { return order_.front(set); }

 private:
  WayQueues order_;  // For each set, the next victim first.
  Random coins_;
  double p_;
};

Blueprint plan_bip(Settings& settings, Basics basics) {
  const Geometry geometry = Geometry::read(settings, basics.size);
  return plan_policy<Bip>(settings, basics, geometry, settings.probability(trust));
}

}  // namespace

void tessera_plugin() {
  add_design({"bip", "LRU in which most new pages enter as the next victim",
              "Qureshi et al., Adaptive Insertion Policies for High Performance Caching",
              set_parameters({trust}), plan_bip});
}
