#include "emulator/trace/formats/exports.h"
#include "emulator/trace/memory.h"
#include "tests/support/program.h"
#include "tests/support/streams.h"

using namespace tessera;
using namespace tessera::test;

namespace {

Pages parse(std::string_view text, std::size_t block = 1 << 20) {
  return pages_of(read_trace(text, block).references.at(0));
}

std::string utf16(std::string_view ascii, bool little) {
  std::string text;
  for (const char c : ascii) {
    text += little ? std::string{c, '\0'} : std::string{'\0', c};
  }
  return text;
}

}  // namespace

TEST_CASE("pages are decimal or hexadecimal, among comments, stars and blank lines") {
  CHECK(parse("# title\n\n010\n*\n0x1F # hot\n\"7\"\n18446744073709551615") ==
        Pages{10, 31, 7, UINT64_MAX});
}

TEST_CASE("text gives the same pages however it was saved or is delivered", "[long]") {
  const std::string text =
      GENERATE(as<std::string>{}, "1\n22\n333\n", "1\r\n22\r\n333", "1\r22\r333\r",
               "\xef\xbb\xbf 1\t\n \n22 \n333\n\n", "\xff\xfe" + utf16("1\r\n22\r\n333\r\n", true),
               "\xfe\xff" + utf16("1\n22\n333", false), utf16("1\n22\n333", true));
  CHECK(parse(text) == Pages{1, 22, 333});

  std::string many;
  for (int i = 0; i < 20000; ++i) {
    many += std::to_string(i) + "\r\n";
  }
  CHECK(parse(many, 7) == scan(0, 20000));
}

TEST_CASE("a wrong line is named, not skipped") {
  CHECK_THROWS_WITH(parse("1\r\n\r\n2 3\r\n"), Contains("line 3: '2 3' is not a page number"));
  CHECK_THROWS_WITH(parse("title\n1\n"), Contains("line 1: 'title'"));
  CHECK_THROWS_WITH(parse("1\n-2x\n"), Contains("line 2"));
  CHECK_THROWS_WITH(parse("1\n18446744073709551616\n"), Contains("below 2^64"));
  CHECK_THROWS_WITH(parse("1\n" + std::string(2 << 20, '9')), Contains("line 2 is longer"));
  CHECK_THROWS_WITH(parse("a,b\nc,d\n"), Contains("no known format"));
  CHECK_THROWS_WITH(parse(""), Contains("empty"));
}

TEST_CASE("compressed text is read whole, and a cut or damaged copy is never taken for whole",
          "[long]") {
  const std::string tool = GENERATE("gzip", "xz", "zstd", "bzip2 -1", "lz4 -B4");
  NEEDS_PROGRAM(tool.substr(0, tool.find(' ')));
  const Sandbox sandbox;
  std::string bytes = sandbox.shell("seq 0 99999 |" + tool + "; seq 100000 299999 |" + tool).out;
  CHECK(parse(bytes, 1000) == scan(0, 300000));
  CHECK_FALSE(read_trace(bytes).info.truncated);

  const Contents cut = read_trace(bytes.substr(0, bytes.size() * 3 / 4));
  CHECK(cut.info.truncated);
  CHECK(pages_of(cut.references[0]) == scan(0, cut.references[0].size()));

  bytes[bytes.size() / 2] ^= 1;
  CHECK_THROWS(parse(bytes));
}

TEST_CASE("writing pages keeps spaces apart, or refuses") {
  MemorySink sink;
  const auto writer = write_pages(sink, {});
  writer->write(batches_of({{.page = 5}, {.page = 5, .space = SpaceId{1}}, {.page = 5}})[0]);
  const Pages pages = parse(sink.bytes());
  CHECK((pages[0] == 5 && pages[1] != 5 && pages[2] == 5));
  CHECK_THROWS_WITH(writer->write(batches_of({{.page = pages[1]}})[0]), Contains("apart"));
}
