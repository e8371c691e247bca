#include "userspace/report/page/page.h"

#include <fmt/core.h>

#include "emulator/trace/batch_builder.h"
#include "emulator/trace/memory.h"
#include "emulator/trace/tsr/tsr.h"
#include "tests/support/browser.h"
#include "tests/support/streams.h"
#include "tests/userspace/replay/replaying.h"

using namespace tessera;
using namespace tessera::test;

namespace {

using Titles = std::vector<std::string>;

const Titles detail_titles{"Misses against size", "Misses against associativity",
                           "Misses over time", "Heat of the bins, without and with a sink",
                           "Addresses over time"};

/// A TLB stream and an exact page-cache stream, in which everything is called `name`.
std::string trace_named(const std::string& name, Fidelity fidelity, std::size_t references) {
  TraceInfo info{.origin = {name, name, name, name}};
  for (const StreamKind kind : {StreamKind::tlb, StreamKind::page_cache}) {
    info.streams.push_back({.kind = kind,
                            .source = name,
                            .fidelity = kind == StreamKind::tlb ? fidelity : Fidelity::exact,
                            .fields = all_fields,
                            .left_out = name,
                            .paths = {{SpaceId{}, name}},
                            .symbols = {{SiteId{}, name}},
                            .notes = {name},
                            .lines = {{SiteId{}, name}},
                            .mappings = {{MappingId{}, name}}});
  }
  MemorySink sink;
  TsrWriter writer(sink, info);
  for (std::size_t stream = 0; stream < 2; ++stream) {
    BatchBuilder builder(stream, all_fields);
    builder.add(Event::Kind::mapping, Event::to_the_end);
    if (stream == 0 && fidelity != Fidelity::exact) {
      builder.add(fidelity == Fidelity::burst ? Event::Kind::burst_begin : Event::Kind::period, 7);
    }
    const int pages = stream == 0 ? 9000 : 500;
    std::uint64_t time = 0;
    for (const PageNumber page :
         generate(fmt::format("uniform:pages={},references={}", pages, references))) {
      builder.add(Reference{.page = page, .time = time += 1000});
    }
    Batch batch;
    builder.take(batch);
    writer.write(batch);
  }
  writer.finish(info);
  return sink.bytes();
}

Titles titles_of(const Json& charts) {
  Titles titles;
  for (const Json& chart : charts) {
    if (!chart.contains("chart") || !chart["chart"].is_null()) {
      titles.push_back(chart["title"]);
    }
  }
  return titles;
}

void succeed(const Sandbox& sandbox, const std::string& script) {
  const Finished finished = sandbox.shell(script);
  INFO(finished.err);
  REQUIRE(finished.status == 0);
}

/// Runs the command with every output. Its page is named after it.
void check_inert(const Sandbox& sandbox, const Arguments& command) {
  INFO(command[0]);
  const std::string page = command[0] + ".html";
  const Finished finished =
      sandbox.tessera(command + Arguments{"--json", "o.json", "--csv", "o.csv", "--html", page});
  INFO(finished.err);
  REQUIRE(finished.status == 0);
  CHECK((is_plain(finished.out) && is_plain(finished.err)));
  CHECK_THAT(finished.out, Contains(hostile_name_shown));

  const std::string json = sandbox.read("o.json");
  CHECK(is_plain(json));
  const Json document = Json::parse(json);
  CHECK_THAT(document[command[0] == "sweep" ? "results" : "streams"][0]["source"],
             Contains(hostile_name.substr(0, hostile_name.find('\xff'))));

  CHECK(is_plain(sandbox.read("o.csv")));
  succeed(sandbox, R"(python3 -c '
import csv
rows = list(csv.reader(open("o.csv")))
assert len(rows) > 1 and all(len(row) == len(rows[0]) for row in rows)
assert not any(cell.startswith("=") for row in rows for cell in row)')");
}

}  // namespace

TEST_CASE("each command's page draws its charts, wide and narrow, offline and without errors",
          "[long]") {
  NEEDS_PROGRAM("chromium");
  const Sandbox sandbox;
  sandbox.write("t.tsr", trace_named("plain", Fidelity::burst, 40'000));
  succeed(sandbox, R"(
    cat t.tsr | tessera report - --explain --seeds 2 --html report.html
    tessera curve t.tsr -m arc --html curve.html
    tessera sweep t.tsr -m 'lru:size={64..512},ways={2,8}' -o grid --html sweep.html
    tessera sweep t.tsr -m '{arc,lru,opt}:size=64' -o one --html ranks.html
    echo 7 | tessera report - --html - >tiny.html)");
  const Json seen =
      browse(sandbox, {"report.html", "curve.html", "sweep.html", "ranks.html", "tiny.html"});

  const Json& report = seen["report.html"];
  const Titles reductions{"Misses that each design would save"};
  const Titles each =
      reductions + detail_titles + Titles{"Top functions", "Top source lines", "Top mappings"};
  CHECK(titles_of(report["charts"]) == each + each + Titles{"Top files"});
  for (std::size_t i = 0; i < report["charts"].size(); ++i) {
    const bool of_bursts = i < 9;
    CHECK(Contains("probed").match(report["charts"][i]["basis"]) == of_bursts);
    CHECK(Contains("probed").match(report["saved"][i]["text"]) == of_bursts);
  }
  CHECK(report["charts"][0]["whiskers"] == 9);
  CHECK_THAT(report["tips"][1], Contains("mosaic-4: "));
  const std::string text = report["text"];
  const Json table = sandbox.json({"report", "t.tsr"});
  for (const Json& stream : table["streams"]) {
    CHECK(text.find(stream["conclusion"].get<std::string>()) < text.find(reductions[0]));
    CHECK_THAT(text, Contains(with_commas(stream["models"][2]["misses"])));
  }

  const Titles curves{"Miss-ratio curves", "Working set over time"};
  const Titles grids{"Misses against size", "Misses against associativity"};
  CHECK(titles_of(seen["curve.html"]["charts"]) == curves + curves);
  CHECK(titles_of(seen["sweep.html"]["charts"]) == grids + grids);
  CHECK(seen["ranks.html"]["charts"].at(0)["marks"] == 3);
  browse(sandbox, {"report.html"}, 360);
}

TEST_CASE("a page gives no number where the evidence is thin, and none that samples cannot") {
  const Sandbox sandbox;
  const auto charts_for = [&](Fidelity fidelity, std::size_t references) {
    sandbox.write("t.tsr", trace_named("plain", fidelity, references));
    const Finished finished = sandbox.tessera({"report", "t.tsr", "--html", "-"});
    return content_of(finished.out)["sections"][0]["panels"];
  };
  CHECK(titles_of(charts_for(Fidelity::burst, 1000)) == Titles{"Addresses over time"});

  const Json of_samples = charts_for(Fidelity::sampled, 20'000);
  CHECK_THAT(titles_of(of_samples), !Catch::VectorContains(detail_titles[0]));
  CHECK(find(of_samples[0]["chart"]["bars"], "name", "hashed")["value"].is_null());
  CHECK(find(of_samples, "title", "Misses over time")["chart"]["series"].size() == 6);

  // 8,000 references do not fill a TLB of 6,144 entries.
  const Json sizes = find(charts_for(Fidelity::burst, 8000), "title", detail_titles[0]);
  CHECK(sizes["chart"]["series"][0]["points"].back()["x"] == 3072);
}

TEST_CASE("a page stays under 5 MB whatever it is given, and says what it left out", "[long]") {
  const std::string text(5000, '<');
  const page::Panel heavy{.title = text, .table = {std::vector(200, Cells{text}), "<"}};
  const page::Section section{text, text, text, text, text, {heavy}};
  for (const std::size_t sections : {20, 400}) {
    const std::string html =
        render_html(page::Page{.subject = text, .sections = std::vector(sections, section)});
    CHECK((html.size() > 3'000'000 && html.size() < 5'000'000));
    CHECK(content_of(html)["abridged"] == true);
  }
}

TEST_CASE("a page does not grow with the trace, nor much with a sweep") {
  const Sandbox sandbox;
  succeed(sandbox, R"(
    tessera gen uniform:pages=100000,references=400000 | tessera report - -m lru:size=64 --html a
    seq 50 >t; tessera sweep t -m 'lru:size={1..3000..1}' -o out --html b)");
  for (const char* name : {"a", "b"}) {
    CHECK(sandbox.read(name).size() < 200'000);
    CHECK(content_of(sandbox.read(name))["abridged"] == false);
  }
}

TEST_CASE("a page replaces neither its trace nor another output") {
  const Sandbox sandbox;
  sandbox.write("t", "1\n");
  for (const Arguments& command : {Arguments{"report", "t"},
                                   {"curve", "t"},
                                   {"sweep", "t", "-m", "lru:size=2", "-o", "out"},
                                   {"replay", "t", "-m", "lru:size=2", "--dir", "."}}) {
    CHECK_THAT(sandbox.tessera(command + Arguments{"--html", "t"}).err, Contains("is the input"));
    CHECK(sandbox.tessera(command + Arguments{"--html", "-", "--json", "-"}).status == 2);
  }
}

TEST_CASE("hostile names stay text in each command's table, JSON, CSV and page", "[long]") {
  NEEDS_PROGRAM("chromium");
  const Sandbox sandbox;
  sandbox.write(hostile_name, trace_named(hostile_name, Fidelity::exact, 3000));
  sandbox.write("closing.tsr", trace_named("</script><script>alert(1)</script>", {}, 100));
  succeed(sandbox, "tessera report closing.tsr --html closing.html");
  check_inert(sandbox, {"report", hostile_name});
  CHECK_THAT(sandbox.read("o.csv"), Contains(R"("'=1+1,""q"" '<img)"));
  check_inert(sandbox, {"curve", hostile_name});
  check_inert(sandbox, {"sweep", hostile_name, "-m", "lru:size={8,16}", "-o", "d" + hostile_name});
  CHECK(sandbox.read("d" + hostile_name + "/results.csv") == sandbox.read("o.csv"));

  const Json seen = browse(sandbox, {"report.html", "curve.html", "sweep.html", "closing.html"});
  for (const char* page : {"report.html", "curve.html", "sweep.html"}) {
    CHECK_THAT(seen[page]["text"], Contains(hostile_name_shown));
  }
  CHECK_THAT(seen["closing.html"]["text"], Contains("</script><script>alert(1)</script>"));
}

TEST_CASE("hostile names stay text in conversions, advice, warnings and errors") {
  const Sandbox sandbox;
  sandbox.write(hostile_name, trace_named(hostile_name, Fidelity::exact, 10));
  for (const Arguments& command : {Arguments{"convert", hostile_name},
                                   {"report", hostile_name, "--csv", "-"},
                                   {"advise", hostile_name, "--size", "4"},
                                   {"report", hostile_name + ".absent"},
                                   {"report", hostile_name, "-m", hostile_name},
                                   {"report", hostile_name, "--html", hostile_name + "/page"},
                                   {"report", hostile_name, hostile_name},
                                   {"gen", hostile_name, "-o", "g"},
                                   {hostile_name}}) {
    const Finished finished = sandbox.tessera(command);
    INFO(finished.err);
    CHECK(is_plain(finished.out + finished.err));
    CHECK_THAT(finished.out + finished.err, Contains("=1+1"));
  }
}

TEST_CASE("a replay's page draws its misses and latencies, and its names stay text", "[long]") {
  NEEDS_PROGRAM("chromium");
  const Sandbox sandbox;
  NEEDS_DIRECT_IO(sandbox);
  sandbox.write(hostile_name, trace_named(hostile_name, Fidelity::exact, 2000));
  check_inert(sandbox, {"replay", hostile_name, "-m", "lru:size=256", "--dir", "."});
  const Json page = browse(sandbox, {"replay.html"})["replay.html"];
  CHECK(titles_of(page["charts"]) == Titles{"Misses and transfers", "Latency"});
  const std::uint64_t misses = Json::parse(sandbox.read("o.json"))["replay"]["misses"];
  CHECK_THAT(page["text"], Contains(hostile_name_shown) && Contains(counted(misses, "real miss")));
}
