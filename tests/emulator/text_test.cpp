#include "emulator/base/error.h"
#include "emulator/base/inert.h"
#include "emulator/base/names.h"
#include "emulator/base/units.h"
#include "tests/support/test.h"

using namespace tessera;

TEST_CASE("a capacity is a count of pages, or the bytes that they hold") {
  CHECK(parse_capacity("size", "1536") == 1536);
  CHECK(parse_capacity("size", "4Ki") == 4096);
  CHECK(parse_capacity("size", "64MiB") == 16384);
  CHECK(parse_capacity("size", "64MiB", Bytes{2 << 20}) == 32);
}

TEST_CASE("a size that is ambiguous or inexact is refused with the way to write it") {
  CHECK_THROWS_WITH(parse_capacity("size", "64M"),
                    "size=64M is ambiguous; write 64Mi for a count or 64MiB for bytes");
  CHECK_THROWS_WITH(parse_capacity("size", "10KiB"), Contains("try size=8KiB or size=12KiB"));
  CHECK_THROWS_WITH(parse_count("ways", "4KiB"), Contains("is a count"));
  for (const char* text :
       {"", "-1", "1.5Ki", "4 Ki", "0x10", "99999999999999999999", "99999999Ti"}) {
    CHECK_THROWS_AS(parse_count("size", text), UsageError);
  }
}

TEST_CASE("counts and sizes are written for the eye") {
  CHECK(with_commas(0) == "0");
  CHECK(with_commas(123456789) == "123,456,789");
  CHECK(counted(1, "miss") == "1 miss");
  CHECK(counted(1000, "miss") == "1,000 misses");
  CHECK(rounded_bytes(Bytes{3 << 19}) == "1.5 MiB");
  CHECK(exact_bytes(Bytes{3 << 19}) == "1536KiB");
}

TEST_CASE("a mistyped name gets the nearest one") {
  constexpr std::array<std::string_view, 3> names{"hash", "mod", "xor"};
  CHECK(choose("index", "xor", names) == 2);
  CHECK_THROWS_WITH(choose("index", "hsh", names),
                    "unknown index 'hsh' (did you mean hash?); choose hash, mod or xor");
  CHECK_THROWS_WITH(choose("index", "skewed", names), !Contains("did you mean"));
}

TEST_CASE("other people's text cannot drive a terminal") {
  CHECK(printable("na\xc3\xafve \xe2\x82\xac") == "na\xc3\xafve \xe2\x82\xac");
  CHECK(printable("a\x1b[2J\nb") == R"(a\x1b[2J\x0ab)");
  CHECK(printable("\xc2\x9b") == R"(\xc2\x9b)");
  CHECK(valid_utf8("a\n\xff\xe2\x82") == "a\n\\xff\\xe2\\x82");
}
