#include "tessera/version.h"
#include "tests/support/program.h"

using namespace tessera;
using namespace tessera::test;

namespace {

const std::string bip_plugin = test_program("libbip.so");

void write_loop(const Sandbox& sandbox) {
  REQUIRE(sandbox.tessera({"gen", "loop:pages=110,rounds=20", "-o", "loop.tsr"}).status == 0);
}

// With p=0, all slots but one keep their first page for good.
constexpr int misses_with_no_trust = 110 + 19 * (110 - 99);

}  // namespace

TEST_CASE("a plugin's design gives its known answers in report, curve and sweep") {
  const Sandbox sandbox;
  write_loop(sandbox);
  const Json rows = sandbox.json({"report", "loop.tsr", "--plugin", bip_plugin, "--plugin",
                                  bip_plugin, "-m", "bip:size=100,p=0", "-m", "lru:size=100,ways=4",
                                  "-m", "bip:size=100,ways=4,p=1"})["streams"][0]["models"];
  CHECK(rows[0]["misses"] == misses_with_no_trust);
  CHECK(rows[2]["misses"] == rows[1]["misses"]);
  const Json curves = sandbox.json(
      {"curve", "loop.tsr", "--plugin", bip_plugin, "-m", "bip:p=0", "--sizes", "100"});
  CHECK(curves["streams"][0]["models"][0]["curve"][0]["misses"] == misses_with_no_trust);

  const auto sweep = [&](const std::string& plugin) {
    sandbox.write("mine.so", plugin);
    return sandbox.tessera(
        {"sweep", "loop.tsr", "--plugin", "mine.so", "-m", "bip:size=100,p=0", "-o", "out"});
  };
  CHECK(sweep(read_file(bip_plugin)).status == 0);
  CHECK_THAT(sandbox.read("out/results.csv"), Contains(fmt::format(",{},", misses_with_no_trust)));
  CHECK_THAT(sweep(read_file(bip_plugin)).err, Contains("resuming"));
  CHECK_THAT(sweep(read_file(bip_plugin) + "changed").err, !Contains("resuming"));
}

TEST_CASE("a plugin that cannot work is refused, with the reason") {
  const Sandbox sandbox;
  write_loop(sandbox);
  std::string stale = read_file(bip_plugin);
  sandbox.write("twin.so", stale);
  stale[stale.find(headers_digest)] = '?';
  sandbox.write("stale.so", stale);
  const auto [plugin, complaint] = GENERATE(table<std::string, std::string>(
      {{"absent.so", "cannot open the plugin absent.so: No such file"},
       {"loop.tsr", "as a shared object"},
       {"stale.so", "another version of Tessera"},
       {"twin.so", "a design named bip already"},
       {test_program("libwayward.so"), "way 100 as its victim"}}));
  const Finished finished = sandbox.tessera(
      {"report", "loop.tsr", "--plugin", bip_plugin, "--plugin", plugin, "-m", "wayward:size=100"});
  CHECK(finished.status == 1);
  CHECK_THAT(finished.err, Contains(complaint));
}
