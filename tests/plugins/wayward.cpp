// A policy with a mistake: its victim is one past the last way.
#include <tessera/plugin.h>

namespace {

using namespace tessera;

struct Wayward {
  Wayward(Geometry geometry, Random /*coins*/) : ways(geometry.ways) {}

  static void use(Place /*place*/, Use /*use*/) {}
  [[nodiscard]] std::uint32_t victim(std::uint32_t /*set*/) const { return ways; }

  std::uint32_t ways;
};

}  // namespace

void tessera_plugin() {
  add_design({"wayward", "", "", set_parameters(), plan_plain_policy<Wayward>});
}
