// Miss counts on public traces, from libCacheSim and from a separate reference model.
#include <boost/tokenizer.hpp>

#include <cstdlib>
#include <filesystem>
#include <fstream>

#include "tests/support/program.h"

using namespace tessera;
using namespace tessera::test;

TEST_CASE("every known count on the public traces is matched exactly, before and after conversion",
          "[long]") {
  const char* chosen = std::getenv("TESSERA_TRACES");
  const std::string folder = chosen != nullptr ? chosen : TESSERA_SOURCE_DIR "/../shared/traces";
  std::ifstream expected(folder + "/expected.csv");
  SKIP_UNLESS(expected, "traces", "TESSERA_TRACES does not name a folder with expected.csv");

  const Sandbox sandbox;
  int rows = 0;
  std::string line;
  for (std::getline(expected, line); std::getline(expected, line); ++rows) {
    INFO(line);
    const boost::tokenizer<boost::escaped_list_separator<char>> tokens(line);
    const Arguments cells(tokens.begin(), tokens.end());
    const std::string original = folder + "/" + cells.at(0);
    if (!std::filesystem::exists(sandbox.path(cells[0]))) {
      REQUIRE(sandbox.tessera({"convert", original, "--to", "tsr", "-o", cells[0]}).status == 0);
    }
    for (const std::string& trace : {original, cells[0]}) {
      const Json stream = sandbox.json({"report", trace, "-m", cells.at(4)})["streams"][0];
      CHECK(stream["source"] == cells[1]);
      CHECK(stream["references"].dump() == cells[2]);
      CHECK(stream["distinct_pages"].dump() == cells[3]);
      CHECK(stream["models"][0]["misses"].dump() == cells[5]);
      CHECK(stream["truncated"] == false);
    }
  }
  const auto pages_in = [&](const std::string& name) {
    return sandbox.tessera({"convert", folder + name, "--to", "pages"}).out;
  };
  CHECK((pages_in("/cloudphysics.csv.zst") == pages_in("/cloudphysics.txt.zst")));
  CHECK(rows >= 95);
}
