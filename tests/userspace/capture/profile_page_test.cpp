// Pages of live captures, of a program and a file with hostile names.
#include <filesystem>

#include "tests/support/browser.h"
#include "tests/userspace/capture/capturing.h"

using namespace tessera;
using namespace tessera::test;

namespace {

/// Returns the page's text.
std::string profile_inertly(const Sandbox& sandbox, const Arguments& arguments) {
  const Finished finished = sandbox.tessera(
      Arguments{"profile", "--json", "o.json", "--csv", "o.csv", "--html", "o.html"} + arguments);
  INFO(finished.err);
  REQUIRE(finished.status == 0);
  for (const std::string& output :
       {finished.out, finished.err, sandbox.read("o.json"), sandbox.read("o.csv")}) {
    CHECK(is_plain(output));
  }
  const Json page = browse(sandbox, {"o.html"})["o.html"];
  CHECK(find(page["charts"], "title", "Addresses over time")["marks"] == 1);
  return page["text"];
}

}  // namespace

TEST_CASE("a profile's page names a hostile file, as text") {
  NEEDS_CAPTURE();
  NEEDS_PROGRAM("chromium");
  const Sandbox sandbox;
  sandbox.write(hostile_name, std::string(8 << 20, 'x'));
  CHECK_THAT(profile_inertly(sandbox, {"--capture", "page-cache", "--", "grep", "-c", "x",
                                       sandbox.path(hostile_name)}),
             Contains("Top files") && Contains(hostile_name_shown));
}

TEST_CASE("an exact profile draws its page from the live stream of a hostile program") {
  NEEDS_PROGRAM("chromium");
  const Sandbox sandbox;
  std::filesystem::copy_file(memory_user, sandbox.path(hostile_name));
  CHECK_THAT(profile_inertly(sandbox, {"--tlb-source", "exact", "--", sandbox.path(hostile_name),
                                       "plain", "20000"}),
             Contains("Traced under Valgrind") && Contains("Misses against associativity") &&
                 Contains("<img src=x"));
}
