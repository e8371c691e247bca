// Seeded property tests. RC_PARAMS changes the seed and the number of cases.
#pragma once

#include <rapidcheck.h>

#include "emulator/base/ids.h"
#include "tests/support/test.h"

namespace tessera::test {

template <class Property>
void check_property(Property property) {
  const auto result = rc::detail::checkTestable(property);
  std::ostringstream account;
  rc::detail::printResultMessage(result, account);
  INFO(account.str());
  CHECK(result.template is<rc::detail::SuccessResult>());
}

/// A number from `least` to `most`, inside a property.
std::uint32_t any_number(std::uint32_t least, std::uint32_t most);
/// A sequence over so few pages that a cache of `slots` both hits and misses, inside a property.
std::vector<PageNumber> any_pages(std::uint32_t slots);

}  // namespace tessera::test
