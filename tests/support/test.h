// What every test includes: Catch2, and a way to skip.
#pragma once

#include <catch2/catch.hpp>

#include <string>
#include <string_view>

namespace tessera::test {

/// Marks the running test as skipped, or fails it if TESSERA_REQUIRE lists `need`.
void skip(std::string_view need, const std::string& reason);

}  // namespace tessera::test

#define SKIP_UNLESS(condition, need, reason)  \
  if (!(condition)) {                         \
    return tessera::test::skip(need, reason); \
  }

using Catch::Matchers::Contains;
