#include "tests/support/property.h"

#include "emulator/base/random.h"

namespace tessera::test {

std::uint32_t any_number(std::uint32_t least, std::uint32_t most) {
  return *rc::gen::resize(rc::kNominalSize, rc::gen::inRange(least, most + 1));
}

std::vector<PageNumber> any_pages(std::uint32_t slots) {
  const std::uint32_t range = any_number(1, 3 * slots + 2);
  Random random(any_number(0, 1U << 30U));
  std::vector<PageNumber> pages(any_number(1, 20 * slots + 50));
  for (PageNumber& page : pages) {
    page = random.below(1 + random.below(range));
  }
  return pages;
}

}  // namespace tessera::test
