#include <fmt/core.h>

#include <regex>

#include "tests/support/program.h"
#include "tests/support/samples.h"
#include "tests/support/streams.h"

using namespace tessera;
using namespace tessera::test;

namespace {

/// In the form of a sample's `expected`.
std::string summary(std::string_view bytes, const ReadOptions& options = {}) {
  const Contents trace = read_trace(bytes, 1000, options);
  std::string text = trace.info.streams.at(0).source;
  for (const Reference& reference : trace.references[0]) {
    text += fmt::format(" {}{}:{}", reference.operation == Operation::write ? 'w' : 'r',
                        raw(reference.space), reference.page);
  }
  return text + (trace.info.truncated ? " truncated" : "");
}

std::string notes(std::string_view bytes) {
  return Json(read_trace(bytes).info.streams.at(0).notes).dump();
}

std::string replaced(const std::string& text, const char* pattern, const char* replacement) {
  return std::regex_replace(text, std::regex(pattern), replacement);
}

std::string utf16(std::string_view ascii) {
  std::string text = "\xff\xfe";
  for (const char c : ascii) {
    text += {c, '\0'};
  }
  return text;
}

}  // namespace

TEST_CASE("each text format is detected and read, however the file was saved") {
  for (const auto& [text, expected] : text_samples) {
    std::string upper = text;
    std::transform(text.begin(), text.end(), upper.begin(), [](char c) { return std::toupper(c); });
    Arguments variants{text,
                       upper,
                       utf16(text),
                       "\xef\xbb\xbf" + replaced(text, "\n", "\r\n"),
                       "\n" + replaced(text, "\n", " \n\n  "),
                       text.substr(0, text.size() - 1)};
    if (expected.starts_with("csv") || expected.starts_with("msr") || expected.starts_with("spc")) {
      variants = variants + Arguments{replaced(replaced(text, ",", ";"), "\\.(?!0)", ","),
                                      replaced(text, ",", "\t"),
                                      replaced(text, ",", " , "),
                                      replaced(text, "[^,\n]+", "\"$&\""),
                                      replaced(text, "\n", "\n,,\n"),
                                      "My trace, of \"today\"\n\n" + text};
    } else {
      variants.push_back(replaced(text, " ", "\t"));
    }
    for (const std::string& variant : variants) {
      INFO(variant);
      CHECK(summary(variant) == expected);
    }
  }
}

TEST_CASE("each binary format is detected and read, up to a last record that is cut short") {
  for (const auto& [bytes, expected] : binary_samples) {
    CHECK(summary(bytes) == expected);
    CHECK(summary(bytes + bytes.substr(0, 11)) == expected + " truncated");
  }
  CHECK_THAT(summary(thread_file(1, 4).substr(0, 6 * 12)), Catch::EndsWith("r9:4 truncated"));
}

TEST_CASE("a compressed binary trace is read to its end, from a pipe too", "[long]") {
  const std::string tool = GENERATE("gzip", "xz", "zstd", "bzip2", "lz4 -B4", "pzstd -q", "zip -q");
  NEEDS_PROGRAM(tool.substr(0, tool.find(' ')));
  const Sandbox sandbox;
  std::string bytes;
  for (std::uint64_t id = 0; id < 50000; ++id) {
    bytes += oracle_record(id);
  }
  sandbox.write("t", bytes);
  const std::string compressed = sandbox.shell(tool + " < t | cat").out;
  CHECK(pages_of(read_trace(compressed, 777).references[0]) == scan(0, 50000));
  CHECK(read_trace(compressed.substr(0, compressed.size() - 200)).info.truncated);
  CHECK_THAT(sandbox.shell(tool + " < t | tessera report -").out, Contains("50,000 references"));
}

TEST_CASE("a drmemtrace comes as a zip of chunks or as a folder of threads") {
  NEEDS_PROGRAM("zip");
  const Sandbox sandbox;
  const std::string whole = thread_file(1, 4);
  sandbox.write("chunk.0000", whole.substr(0, 72));
  sandbox.write("chunk.0001", whole.substr(72));
  sandbox.write("other", thread_file(2, 4));
  REQUIRE(sandbox
              .shell("mkdir -p d/trace; zip d/trace/a.zip chunk.*; gzip < other > d/trace/b.gz\n"
                     "echo text > d/trace/modules.log; zip two.zip other chunk.0000")
              .status == 0);
  CHECK(summary(sandbox.read("d/trace/a.zip")) == summary(whole));
  CHECK_THROWS_WITH(summary(sandbox.read("two.zip")), Contains("another file, 'chunk.0000'"));

  const Finished finished = sandbox.tessera({"report", "d", "-m", "lru:size=8", "--json", "-"});
  CHECK_THAT(finished.err, Contains("modules.log is not a thread's trace"));
  const Json stream = Json::parse(finished.out)["streams"][0];
  CHECK(stream["references"] == 6);
  CHECK(stream["models"][0]["misses"] == 4);  // Two pages, in each thread's own TLB.
}

TEST_CASE("CSV columns go by name or number, and ids may be any text") {
  const auto with = [](std::string_view text, const char* columns) {
    return summary(text, {.format = "csv", .columns = columns});
  };
  CHECK(with("a;Block No;c\nx;5;1\n", "page=block no") == "csv r0:5");
  CHECK(with("x,5\ny,6\n", "page=2,file=1") == "csv r0:5 r1:6");
  CHECK(with("Title\nwho,what\nx,5\ny,6\n", "page=2") == "csv r0:5 r0:6");
  CHECK(with(",0\n0,5\n1,6\n", "page=2") == "csv r0:5 r0:6");
  CHECK(with("1,2024\n0,5\n", "page=2,skip=1") == "csv r0:5");
  CHECK(with("0 5 4096\n0  6 4096\n", "page=2") == "csv r0:5 r0:6");
  CHECK(with("addr\n7f000\n", "address=addr,hex") == "csv r0:127");

  const Pages pages = pages_of(read_trace("key\nab\ncd\n\"a,\"\"b\"\nAB\n0\nab\n").references[0]);
  CHECK(std::set(pages.begin(), pages.end()).size() == 5);
  CHECK(pages.front() == pages.back());
}

TEST_CASE("what is ambiguous or wrong gets its line and its cause") {
  const auto [text, message] = GENERATE(table<std::string, std::string>({
      {"page,offset\n1,2\n", "both 'page' and 'offset'"},
      {"3,4\n5,6\n", "--columns page=2"},
      {"page,x\n1,2\n,3\n", "line 3: column 1, the page, is empty"},
      {"page\tx\ty\n1\t2\t3\n\t5\t6\n", "line 3: column 1, the page, is empty"},
      {"page,x\n1,2\nTotal\n", "line 3: it has 1 cell"},
      {"page,x\n1,234,5\n", "line 2: it has 3 cells"},
      {"page,x\n1.2E+11,5\n", "rounded by a spreadsheet"},
      {"page,x\n\"1,5\n", "line 2: a quote is not closed"},
      {"0 1000 4096\n1 1001 4096\n", "no known format"},
      {"addr\n00401000\n", "may be hexadecimal"},
      {"addr\n" + replaced(std::string(30, 'x'), "x", "4096\n") + "7f00\n",
       "line 32: '7f00' is hexadecimal without 0x"},
      {"addr\n" + replaced(std::string(30, 'x'), "x", "4096\n") + "7f00\n",
       "--columns address=addr,hex"},
      {"1,hm,0,Read,0,1,9\n2,hm,0,Raed,0,1,9\n", "line 2: 'Raed' is neither"},
      {"1,hm,0,Read,0,1,9\n2,hm,0,Read,0\n", "line 2: it has 5 fields"},
      {"0,0,1,r,0\n0,0,99999999999999,r,0\n", "line 2: the record covers"},
      {"0,0,1,r,0\n0,99999999999999999,1,r,0\n", "line 2: 99999999999999999 is too large"},
      {std::string("10\n2\0\n", 6), "line 2: '2\\x00' is not a page number"},
      {" L 1000,8\nhello\n", "line 2: expected `I, L, S or M"},
      {"a 1/1 1.5: page-faults: 5000\n\t401000\n\t402000\n\n", "perf script -F"},
      {"true 27361 6576.7: 1 page-faults: ffff817d4191 elf_load+0x2d1 ([kernel])\n",
       "perf script -F comm,pid,tid,time,event,addr,ip"},
  }));
  CHECK_THROWS_WITH(read_trace(text), Contains(message));
}

TEST_CASE("nothing is skipped in silence, and fetches count when asked for") {
  CHECK_THAT(notes("1,hm,0,Read,0,0,9\n1,hm,0,Read,0,1,9\n"), Contains("records of size 0: 1."));
  CHECK_THAT(notes("0 0 0 0\n1 1 0 0\n"), Contains("records of size 0: 1."));
  CHECK_THAT(notes("r 0 0\nr 0 1\n"), Contains("records of size 0: 1."));
  CHECK_THAT(notes("Title\npage\n1\n"),
             Contains("lines above the data: 2.") && Contains("page=page"));
  CHECK_THAT(notes(text_samples[5].bytes),
             Contains("events other than Q: 2.") && Contains("no data: 2."));
  CHECK_THAT(notes("page,op\n1,r\nTotal,sum\n"),
             Contains("not a page number: 1.") && Contains("as reads: 1."));
  CHECK_THAT(notes(champsim_record), Contains("--fetches"));
  CHECK(summary(champsim_record, {.fetches = true}) == "champsim r0:1024 r0:1 r0:2 w0:9");
  CHECK(summary("2 5000\n0 1000\n", {.fetches = true}) == "din r0:5 r0:1");
}

TEST_CASE("a range longer than a batch is read whole, and a few rows over years stay a few") {
  CHECK(pages_of(read_trace("0 200000 0 0\n200000 5 0 0\n").references[0]) == scan(0, 200005));
  const Sandbox sandbox;
  sandbox.write("t", "0,hm,0,Read,0,1,9\n3153600000000000,hm,0,Read,0,1,9\n");
  CHECK(read_trace(sandbox.read("t")).references[0][1].time == 315360000'000000000U);
  CHECK(sandbox.shell("tessera convert t; tessera curve t --json -; tessera report t").out.size() <
        4000);
}

TEST_CASE("in every format, opt is the optimum and an empty trace is a message") {
  const Sandbox sandbox;
  for (const std::string format : {"pages", "oracle", "din", "tsr"}) {
    REQUIRE(sandbox.tessera({"gen", "loop:pages=3,rounds=4,first=1", "--to", format, "-o", "t"})
                .status == 0);
    const Json rows = sandbox.json(
        {"report", "t", "-m", "lru:size=2", "-m", "opt:size=2"})["streams"][0]["models"];
    CHECK(rows[0]["misses"] == 12);
    CHECK(rows[1]["misses"] == 7);
  }
  for (const char* text : {"", "\n", "page\n", "fio version 2 iolog\n", "2 400000\n"}) {
    sandbox.write("empty", text);
    for (const char* command : {"report", "curve", "convert"}) {
      const Finished finished = sandbox.tessera({command, "empty"});
      CHECK(finished.status == 1);
      CHECK_THAT(finished.err, Contains("empty"));
    }
  }
}

TEST_CASE("exports give what other simulators expect") {
  const Sandbox sandbox;
  sandbox.write("t", "page,op\n5,r\n6,w\n5,r\n");
  CHECK(sandbox.tessera({"convert", "t", "--to", "din"}).out == "0 5000\n1 6000\n0 5000\n");
  using Record = import::OracleRecord;
  CHECK(sandbox.tessera({"convert", "t", "--to", "oracle"}).out ==
        packed(Record{0, 5, 4096, 3}, Record{0, 6, 4096, -1}, Record{0, 5, 4096, -1}));
}

TEST_CASE("fresh output of lackey, fio and perf imports with the counts that awk finds") {
  const auto [tool, script] = GENERATE(table<std::string, std::string>({
      {"valgrind",
       "valgrind --tool=lackey --trace-mem=yes --log-file=t /bin/true\n"
       "awk -F '[ ,]+' '/^ [LSM]/ { low = 0; for (i = length($3) - 2; i <= length($3); i++)\n"
       "  low = low * 16 + index(\"123456789abcdef\", substr($3, i, 1))\n"
       "  n += 1 + (low + $4 > 4096) } END { printf n }' t"},
      {"fio",
       "fio --name=job --size=1m --bs=8k --rw=randrw --fsync=5 --write_iolog=t > /dev/null\n"
       "awk '/ (read|write) / { n += 2 } END { printf n }' t"},
      {"perf",
       "perf record -q -d -c 1 -e page-faults:u ls > /dev/null\n"
       "perf script -F comm,pid,tid,time,event,addr,ip,data_src > t; awk 'END { printf NR }' t"},
  }));
  NEEDS_PROGRAM(tool);
  const Sandbox sandbox;
  const Finished made = sandbox.shell(script);
  SKIP_UNLESS(made.status == 0 || tool != "perf", "capture", "perf may not record: " + made.err);
  CHECK(std::stoi(made.out) > 50);
  CHECK(sandbox.json({"report", "t"})["streams"][0]["references"].dump() == made.out);
}
