// Miss counts on public traces, from libCacheSim and from a separate reference model.
#include <boost/tokenizer.hpp>

#include <cstdlib>
#include <fstream>

#include "emulator/model/design.h"
#include "emulator/trace/formats.h"
#include "tests/support/program.h"

using namespace tessera;
using namespace tessera::test;

TEST_CASE("every known count on the public traces is matched exactly") {
  const char* chosen = std::getenv("TESSERA_TRACES");
  const std::string folder = chosen != nullptr ? chosen : TESSERA_SOURCE_DIR "/../shared/traces";
  std::ifstream expected(folder + "/expected.csv");
  SKIP_UNLESS(expected, "traces", "TESSERA_TRACES does not name a folder with expected.csv");

  const auto lists = [](const auto& items, const std::string& name) {
    return std::any_of(items.begin(), items.end(), [&](const auto& it) { return it.name == name; });
  };
  const Sandbox sandbox;
  int rows = 0;
  for (std::string line; std::getline(expected, line);) {
    const boost::tokenizer<boost::escaped_list_separator<char>> tokens(line);
    const Arguments cells(tokens.begin(), tokens.end());
    const std::string& spec = cells.at(4);
    if (lists(input_formats(), cells[1]) && lists(designs(), spec.substr(0, spec.find(':')))) {
      INFO(line);
      const Json stream =
          sandbox.json({"report", folder + "/" + cells[0], "-m", spec})["streams"][0];
      CHECK(stream["references"].dump() == cells[2]);
      CHECK(stream["distinct_pages"].dump() == cells[3]);
      CHECK(stream["models"][0]["misses"].dump() == cells[5]);
      ++rows;
    }
  }
  CHECK(rows >= 61);
}
