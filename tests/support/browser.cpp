#include "tests/support/browser.h"

#include <algorithm>

namespace tessera::test {
namespace {

void check_drawn(const Json& page) {
  CHECK(page["console"] == Json::array());
  CHECK(page["requests"] == Json::array());
  CHECK(page["can_fetch"] == false);
  CHECK(page["overflows"] == false);
  CHECK(page["scripts"] == 2);
  CHECK(std::ranges::count(page["tags"], Json("img")) == 0);
  for (const Json& chart : page["charts"]) {
    INFO(chart.dump());
    CHECK(chart["marks"] > 0);
    CHECK(chart["broken"] == false);
    CHECK((!chart["axes"].empty() && std::ranges::count(chart["axes"], Json("")) == 0));
  }
  // An SVG of each, and a PNG of the first.
  CHECK(page["saved"].size() == page["charts"].size() + (page["charts"].empty() ? 0 : 1));
  for (const Json& saved : page["saved"]) {
    CHECK(saved["width"] > (saved["type"] == "image/png" ? 1600 : 400));
    CHECK_THAT(saved["text"], !Contains("<img") && !Contains("<script"));
  }
}

}  // namespace

bool is_plain(std::string_view text) {
  return std::ranges::all_of(text, [](char c) { return c == '\n' || (c >= ' ' && c <= '~'); });
}

Json content_of(const std::string& html) {
  const std::string_view opening = R"(type="application/json">)";
  const std::size_t begin = html.find(opening) + opening.size();
  return Json::parse(html.substr(begin, html.find('<', begin) - begin));
}

Json browse(const Sandbox& sandbox, const Arguments& pages, int width) {
  const Arguments script{TESSERA_SOURCE_DIR "/tests/support/browse.py", "--width",
                         std::to_string(width)};
  const Finished finished = run(script + pages, sandbox.folder());
  INFO(finished.err);
  REQUIRE(finished.status == 0);
  Json seen = Json::parse(finished.out);
  for (const std::string& name : pages) {
    INFO(name);
    check_drawn(seen.at(name));
  }
  return seen;
}

}  // namespace tessera::test
