#include "tests/support/program.h"

using namespace tessera;
using namespace tessera::test;

namespace {

void write_zipf(const Sandbox& sandbox) {
  const std::string kind = "zipf:pages=20000,references=200000";
  REQUIRE(sandbox.tessera({"gen", kind, "--to", "pages", "-o", "zipf.txt"}).status == 0);
}

Arguments names_in(const Json& stream) {
  Arguments names;
  for (const Json& model : stream["models"]) {
    names.push_back(model["name"]);
  }
  return names;
}

}  // namespace

TEST_CASE("report's JSON and CSV give each row, in the order asked for") {
  const Sandbox sandbox;
  sandbox.write("t", "1\n2\n1\n2\n1\n2\n");
  const Json report =
      sandbox.json({"report", "t", "-m", "lru:size=1", "-m", "lru:size=2", "--csv", "t.csv"});
  CHECK(report["version"] == 1);
  const Json expected = Json::parse(R"({"kind": "page-cache", "source": "pages", "lost": 0,
      "fidelity": "exact", "references": 6, "distinct_pages": 2, "truncated": false, "files": []})");
  for (const auto& [key, value] : expected.items()) {
    CHECK(report["streams"][0][key] == value);
  }
  const Json& second = report["streams"][0]["models"][1];
  CHECK(second["name"] == "lru:size=2");
  CHECK(second["misses"] == 2);
  CHECK(second["reduction"].get<double>() == Approx(2.0 / 3));
  CHECK(second["slots_checked"] == 2);
  CHECK_FALSE(second.contains("interval"));
  CHECK_THAT(sandbox.read("t.csv"), Contains("page-cache,pages,exact,6,2,0,false,0,lru:size=2,\"" +
                                             second["spec"].get<std::string>() + "\",2,0.66"));
}

TEST_CASE("each default row's spec reproduces it") {
  const Sandbox sandbox;
  write_zipf(sandbox);
  const std::string kind = GENERATE("tlb", "page-cache");
  const Json stream = sandbox.json({"report", "zipf.txt", "--stream", kind})["streams"][0];
  if (kind == "tlb") {
    CHECK(names_in(stream) == Arguments{"baseline", "hashed", "heat-sink", "mosaic-4", "mosaic-16",
                                        "mosaic-64", "mosaic-4+heat-sink", "huge-2M", "full-lru",
                                        "opt"});
  } else {
    CHECK(names_in(stream) == Arguments{"baseline", "lru", "hashed", "heat-sink", "2-random",
                                        "lru-2", "sampled", "companion", "opt"});
    CHECK(stream["models"][0]["slots_checked"] == stream["distinct_pages"].get<int>() / 32 * 16);
  }
  for (const Json& row : stream["models"]) {
    const Json alone = sandbox.json({"report", "zipf.txt", "-m", row["spec"]});
    CHECK(alone["streams"][0]["models"][0]["misses"] == row["misses"]);
  }
}

TEST_CASE("vector paths, thread counts, pipes and conversions all give the same report") {
  const Sandbox sandbox;
  write_zipf(sandbox);
  const std::string flags = GENERATE(" --json - --stream tlb", " --json -");
  const Finished expected = sandbox.shell("tessera report zipf.txt" + flags);
  REQUIRE(expected.status == 0);
  const std::string kind = flags.substr(std::strlen(" --json -"));
  for (const std::string& script : Arguments{
           "TESSERA_SIMD=scalar tessera report zipf.txt --threads 1",
           "TESSERA_SIMD=avx2 tessera report zipf.txt --threads 7",
           "gzip -1 < zipf.txt | tessera report -",
           "tessera report - < zipf.txt",
           "tessera convert zipf.txt -o z.tsr" + kind + "; tessera report z.tsr --threads 3",
           "tessera convert z.tsr --to tsr | tessera report -",
           "tessera convert z.tsr --to pages | tessera report -",
       }) {
    INFO(script);
    CHECK(sandbox.shell(script + flags).out == expected.out);
  }
}

TEST_CASE("the default rows are sized by --memory and --cpu, and -m can pick them by name") {
  const Sandbox sandbox;
  write_zipf(sandbox);
  const auto spec = [&](const Arguments& flags) {
    const Json report = sandbox.json(Arguments{"report", "zipf.txt"} + flags);
    return report["streams"][0]["models"][0]["spec"].get<std::string>();
  };
  CHECK_THAT(spec({"--memory", "4000KiB"}), Contains("linux:size=1000,"));
  CHECK_THAT(spec({"--memory", "1MiB", "-m", "lru:ways=4"}), Contains("size=256,ways=4"));
  CHECK_THAT(spec({"--stream", "tlb", "--cpu", "zen4", "-m", "mosaic-16"}),
             Contains("size=3072,ways=24") && Contains("arity=16"));
}

TEST_CASE("convert writes readable text") {
  const Sandbox sandbox;
  sandbox.write("t", "16\n");
  CHECK(sandbox.tessera({"convert", "t"}).out ==
        "# stream space page operation process thread time site\npage-cache 0 0x10 - - - - -\n");
}

TEST_CASE("a truncated trace is reported as far as it goes, and stays marked when converted") {
  const Sandbox sandbox;
  write_zipf(sandbox);
  const Finished made = sandbox.shell(
      "tessera convert zipf.txt -o z.tsr; head -c -2000 z.tsr | tessera convert - -o cut.tsr");
  CHECK_THAT(made.err, Contains("truncated"));
  const Json stream = sandbox.json({"report", "cut.tsr"})["streams"][0];
  CHECK(stream["truncated"] == true);
  CHECK(stream["references"] == 3 << 16);
}

TEST_CASE("a wrong command line exits 2, other failures exit 1, and neither costs a file") {
  const auto [script, status, message] = GENERATE(table<std::string, int, std::string>({
      {"tessera", 2, "--help"},
      {"tessera reprot good", 2, "did you mean report?"},
      {"tessera report", 2, "trace is required"},
      {"tessera report good --bogus", 2, "--bogus"},
      {"tessera report good -m lru:size=7,ways=2 --json kept", 2, "try size=6 or size=8"},
      {"tessera report good --memory 64M", 2, "ambiguous"},
      {"tessera report good --threads 0", 2, "--threads takes"},
      {"tessera report good --cpu pentium", 2, "unknown CPU"},
      {"tessera report good --format csvv", 2, "unknown format"},
      {"tessera report good --json - --csv -", 2, "two outputs"},
      {"TESSERA_SIMD=neon tessera report good", 2, "TESSERA_SIMD"},
      {"tessera report good --json ./good", 2, "is the input"},
      {"tessera convert - -o good < good", 2, "is the input"},
      {"tessera report good --seeds 0", 2, "--seeds takes"},
      {"tessera gen zpif -o kept", 2, "did you mean zipf?"},
      {"tessera gen hahb -o kept", 2, "size is missing"},
      {"tessera gen companion:size=10,ways=2,extra=4 -o kept", 2, "try size=14"},
      {"tessera advise", 2, "needs --size"},
      {"tessera advise --size 100 --eps 0.1 --json kept", 2, "bins of 1000 slots"},
      {"tessera report absent --json kept", 1, "cannot open absent"},
      {"tessera report . --json kept", 1, "holds no drmemtrace file"},
      {"tessera report good --json absent/out", 1, "cannot write absent/out"},
      {"tessera report good --json /dev/full", 1, "No space left"},
      {"echo '# nothing' | tessera report - --json kept", 1, "empty"},
      {"printf '1\\nx\\n' > bad; tessera convert bad -o kept", 1, "bad: line 2"},
      {"tessera report good --format tsr", 1, "not a .tsr trace"},
      {"tessera convert good -o t.tsr; tessera report t.tsr --stream tlb", 1, "no tlb stream"},
  }));
  const Sandbox sandbox;
  sandbox.write("good", "1\n");
  sandbox.write("kept", "precious");
  const Finished finished = sandbox.shell(script);
  INFO(script);
  CHECK(finished.status == status);
  CHECK_THAT(finished.err, Contains(message));
  CHECK(sandbox.read("good") + sandbox.read("kept") == "1\nprecious");
}
