#include "userspace/report/render.h"

#include "tests/support/test.h"
#include "userspace/report/layout/json.h"

using namespace tessera;

namespace {

Projection with_rows(const std::vector<std::pair<std::string, std::uint64_t>>& rows) {
  Projection projection;
  projection.census.references = 1000;
  for (const auto& [spec, misses] : rows) {
    const double ratio = static_cast<double>(misses) / static_cast<double>(rows[0].second);
    projection.rows.push_back({{spec, parse_spec(spec)}, misses, 1 - ratio});
  }
  return projection;
}

}  // namespace

TEST_CASE("the conclusion names the best design that could be built") {
  CHECK(conclusion(with_rows({{"lru:size=8", 100}, {"lru:size=9", 60}, {"opt:size=8", 5}})) ==
        "lru:size=9 would save 40.0% of the baseline's misses.");
  CHECK_THAT(conclusion(with_rows({{"lru:size=8", 100}, {"lru:size=8,ways=2", 110}})),
             Contains("10.0% more misses, checking 2 slots instead of 8"));
  CHECK(conclusion(with_rows({{"lru:size=8", 250}})) ==
        "lru:size=8 misses on 25.0% of the references.");
}

TEST_CASE("a saving is neither rounded up to all nor claimed when it may be none") {
  const Projection nearly = with_rows({{"lru:size=8", 100000}, {"lru:size=9", 1}});
  CHECK_THAT(render_table({.projections = {nearly}}), !Contains("100.0%") && Contains("99.9%"));

  Projection doubtful = with_rows({{"lru:size=8", 100}, {"lru:size=9", 99}});
  doubtful.rows[1].interval = Interval{-0.02, 0.04};
  CHECK_THAT(conclusion(doubtful), Contains("No design saves misses beyond doubt"));
}

TEST_CASE("paths and names from a trace stay text in every form of report") {
  const std::string nasty = "=cmd|\"a,b\"\n\x1b[2J\xff";
  Projection projection = with_rows({{"lru:size=8", 100}});
  projection.stream.source = projection.stream.left_out = nasty;
  projection.files = {{{1, 1}, nasty}};
  projection.culprits = {{{nasty, {50}}}, {{nasty, {50}}}, {{nasty, {50}}}};
  const Report report{.projections = {projection}};

  CHECK_THAT(render_table(report), !Contains("\x1b") && !Contains("\xff"));
  CHECK_THAT(render_csv(report), Contains(R"(page-cache,"'=cmd|""a,b""\x0a\x1b[2J\xff",exact)"));
  CHECK(Json::parse(render_json(report))["streams"][0]["files"][0]["path"] ==
        "=cmd|\"a,b\"\n\x1b[2J\\xff");
}
