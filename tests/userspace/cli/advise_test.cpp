#include "tests/support/program.h"

using namespace tessera;
using namespace tessera::test;

TEST_CASE("report with the advised spec gives the advised misses, and no cheaper LRU would do") {
  const auto [stream, percent] =
      GENERATE(table<std::string, int>({{"zipf:pages=2000,references=30000", 1},
                                        {"zipf:pages=2000,references=30000", 10},
                                        {"phased:pages=400,references=30000", 2},
                                        {"uniform:pages=200,references=30000", 0}}));
  const Sandbox sandbox;
  REQUIRE(sandbox.tessera({"gen", stream, "-o", "t.tsr"}).status == 0);
  const Json advice = sandbox.json(
      {"advise", "t.tsr", "--size", "256", "--within", std::to_string(percent)})["advice"];
  Arguments command{"report", "t.tsr", "-m", "lru:size=256", "-m", advice["spec"]};
  for (int ways = 1; ways < advice["slots_checked"]; ways *= 2) {
    command = command + Arguments{"-m", fmt::format("lru:size=256,ways={}", ways)};
  }
  const Json rows = sandbox.json(command)["streams"][0]["models"];
  INFO(rows.dump());
  const double bound = rows[0]["misses"].get<double>() * (1 + percent / 100.0);
  CHECK(rows[1]["misses"] == advice["misses"]);
  CHECK(rows[1]["slots_checked"] == advice["slots_checked"]);
  CHECK(rows[1]["misses"] <= bound);
  for (std::size_t cheaper = 2; cheaper < rows.size(); ++cheaper) {
    CHECK(rows[cheaper]["misses"] > bound);
  }
}

TEST_CASE("advise finds that one way is enough for neighbours, also from a pipe") {
  const Finished finished = Sandbox().shell(
      "tessera gen loop:pages=1000,rounds=9 | tessera advise - --size 1Ki --within 0 --json -");
  const Json advice = Json::parse(finished.out)["advice"];
  CHECK(advice["slots_checked"] == 1);
  CHECK(advice["misses"] == 1000);
}

TEST_CASE("advise falls back on full LRU, and keeps the theorems' flags apart from a trace") {
  const Sandbox sandbox;
  // Some two of any three pages share one of two sets.
  REQUIRE(
      sandbox.shell("for pair in '0 1' '1 2' '0 2'; do printf '%s\\n' $pair $pair $pair; done >t")
          .status == 0);
  const Json advice = sandbox.json({"advise", "t", "--size", "2"})["advice"];
  CHECK(advice["slots_checked"] == 2);
  CHECK(advice["misses"] == 4);
  CHECK_THAT(sandbox.tessera({"advise", "t", "--size", "2", "--eps", "0.1"}).err,
             Contains("without a trace"));
  CHECK_THAT(sandbox.tessera({"advise", "--size", "2", "--stream", "tlb"}).err,
             Contains("need a trace"));
}
