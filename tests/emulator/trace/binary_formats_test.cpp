#include "tests/support/program.h"
#include "tests/support/readings.h"
#include "tests/support/samples.h"

using namespace tessera;
using namespace tessera::test;

namespace {

std::string notes_about(std::string_view bytes) {
  return Json(read_trace(bytes).info.streams.at(0).notes).dump();
}

/// Requests to two devices in turn from three CPUs, at each of the `stages`.
void write_cpu_files(const Sandbox& sandbox, const std::vector<std::uint32_t>& stages) {
  constexpr std::array<std::uint32_t, 4> kinds{blk_read, blk_write, blk_read,
                                               blk_write | blk_discard};
  std::array<std::string, 4> files;  // The last CPU did no I/O.
  std::array<std::uint32_t, 3> sequences{};
  for (std::uint32_t i = 0; i < 300; ++i) {
    const std::uint32_t cpu = i * i / 7 % 3;
    std::uint64_t time = i * 100;
    files[cpu] +=
        i == 0 ? blktrace_event({.action = blk_notice, .payload = std::string(16, '\0')}) : "";
    for (const std::uint32_t stage : stages) {
      files[cpu] += blktrace_event({++sequences[cpu], ++time, i * 37 % 200, 512 * (i % 20),
                                    stage | kinds[i % 4], cpu, i % 2});
    }
  }
  for (std::size_t cpu = 0; cpu < files.size(); ++cpu) {
    sandbox.write(fmt::format("d/sda.blktrace.{}", cpu), files[cpu]);
  }
}

}  // namespace

TEST_CASE("the CPUs' files of a blktrace give what blkparse makes of them") {
  NEEDS_PROGRAM("blkparse");
  using Stages = std::vector<std::uint32_t>;
  const Sandbox sandbox;
  REQUIRE(sandbox.shell("mkdir d").status == 0);
  write_cpu_files(sandbox, GENERATE(Stages{blk_queued, blk_issued, blk_completed},
                                    Stages{blk_issued, blk_completed}, Stages{blk_completed}));
  const std::string columns = " | grep -v '^#' | cut -d' ' -f2-4";
  const std::string parsed =
      sandbox.shell("blkparse -D d -i sda | tessera convert -" + columns).out;
  CHECK(std::ranges::count(parsed, '\n') > 300);
  CHECK(sandbox.shell("tessera convert d" + columns).out == parsed);
  const Finished from_one = sandbox.shell("tessera convert d/sda.blktrace.1" + columns);
  CHECK(from_one.out == parsed);
  CHECK_THAT(from_one.err, Contains("4 CPUs, which are merged"));
}

TEST_CASE("a blktrace's parts are not overwritten, and one that is cut, alone or joined says so") {
  const Sandbox sandbox;
  REQUIRE(sandbox.shell("mkdir d").status == 0);
  write_cpu_files(sandbox, {blk_queued});
  CHECK_THAT(sandbox.shell("tessera convert d/sda.blktrace.0 -o d/sda.blktrace.2").err,
             Contains("is part of the input"));
  const std::string first = sandbox.read("d/sda.blktrace.0");
  CHECK_THAT(notes_about(first), Contains("all of one CPU"));
  CHECK_THAT(notes_about(first + sandbox.read("d/sda.blktrace.1")), Contains("go back in time"));
  CHECK(read_trace(first.substr(0, 50)).info.truncated);
  CHECK_THROWS_WITH(read_trace(first + std::string(48, 'x')), Contains("magic number"));
  CHECK(sandbox.json({"report", "d"})["streams"][0]["truncated"] == false);
  sandbox.write("d/sda.blktrace.0", first.substr(0, first.size() - 1));
  CHECK(sandbox.json({"report", "d"})["streams"][0]["truncated"] == true);
}

TEST_CASE("vscsi takes a sector as an id, says so, and can count the pages instead") {
  const std::string bytes = vscsi_record(GENERATE(1, 2), 0x28, 15, 1024);
  CHECK(pages_of(read_trace(bytes).references[0]) == Pages{15});
  CHECK_THAT(notes_about(bytes), Contains("libCacheSim") && Contains("--format vscsi-sectors"));
  CHECK(pages_of(read_trace(bytes, 7, {.format = "vscsi-sectors"}).references[0]) == Pages{1, 2});
}

TEST_CASE("oracle records of size 0 count, and the report says that libCacheSim skips them") {
  CHECK_THAT(notes_about(oracle_record(1, 0) + oracle_record(2)),
             Contains("libCacheSim skips: 1."));
  CHECK(notes_about(oracle_record(1)) == "[]");
}

TEST_CASE("a core's drmemtrace is whole if it ends with a footer, wherever its threads end") {
  const std::string footer = drmemtrace_entry(26, 0, 0);
  const std::string first = thread_file(1, 4).substr(0, 7 * 12);
  const std::string sharded = drmemtrace_entry(28, 9, 0x10040);
  CHECK_FALSE(read_trace(first + thread_file(2, 6) + footer + footer).info.truncated);
  CHECK_FALSE(read_trace(first + sharded + thread_file(2, 6)).info.truncated);
  CHECK(read_trace(first + thread_file(2, 6)).info.truncated);
  CHECK(read_trace(first + sharded + thread_file(2, 6) + drmemtrace_entry(0, 1, 0)).info.truncated);
}

TEST_CASE("the instructions of a bundle follow the one before it") {
  const std::string bytes = drmemtrace_entry(25, 0, 3) + drmemtrace_entry(10, 4, 0x1ff8) +
                            drmemtrace_entry(2, 1, 0x9000) + drmemtrace_entry(17, 3, 0x050302) +
                            drmemtrace_entry(26, 0, 0);
  CHECK(pages_of(read_trace(bytes, 1000, {.fetches = true}).references[0]) ==
        Pages{1, 9, 1, 1, 2, 2});
  CHECK_THAT(notes_about(bytes), Contains("(see --fetches): 5."));
}

TEST_CASE(
    "bzip2 and lz4 data that is cut anywhere, or has more after it, is never taken for whole") {
  const std::string tool = GENERATE("bzip2", "lz4");
  NEEDS_PROGRAM(tool);
  const std::string frame = Sandbox().shell("seq 20 | " + tool).out;
  CHECK(pages_of(read_trace(frame + frame, 5).references[0]) == scan(1, 20, 2));
  for (std::size_t size = 1; size < frame.size(); ++size) {
    bool truncated = false;
    const std::string failure =
        failure_of([&] { truncated = read_trace(frame + frame.substr(0, size)).info.truncated; });
    INFO(size);
    CHECK((truncated || !failure.empty()));
  }
  CHECK_THROWS_WITH(read_trace(frame + std::string(100, 'x') + frame), Contains("follows a frame"));
}
