// Traces from strangers, and folders in which they can write.
#include <sys/inotify.h>

#include "emulator/trace/memory.h"
#include "emulator/trace/tsr/tsr.h"
#include "tests/support/samples.h"
#include "tests/support/streams.h"
#include "tests/userspace/replay/replaying.h"
#include "userspace/sweep/tasks.h"

using namespace tessera;
using namespace tessera::test;

namespace {

/// A folder with one file, which nothing should open, change or add to.
class Bait {
 public:
  explicit Bait(std::string_view content = "precious") {
    folder_.write("file", content);
    REQUIRE(inotify_add_watch(watch_.get(), folder_.folder().c_str(), IN_ALL_EVENTS) >= 0);
  }

  [[nodiscard]] const std::string& folder() const { return folder_.folder(); }
  [[nodiscard]] std::string file() const { return folder_.path("file"); }
  [[nodiscard]] bool touched() const {
    std::array<char, 4096> events{};
    return read(watch_.get(), events.data(), events.size()) > 0;
  }

 private:
  Sandbox folder_;
  Fd watch_{inotify_init1(IN_NONBLOCK | IN_CLOEXEC)};
};

/// Every text that a trace can hold is `text`, and it writes to the file of that name.
std::string trace_full_of(const std::string& text) {
  const TraceInfo info{.origin = {text, text, text, text},
                       .streams = {{.source = text,
                                    .fields = all_fields,
                                    .left_out = text,
                                    .paths = {{SpaceId{}, text}},
                                    .symbols = {{SiteId{}, text}},
                                    .notes = {text},
                                    .lines = {{SiteId{}, text}},
                                    .mappings = {{MappingId{}, text}}}}};
  MemorySink sink;
  TsrWriter writer(sink, info);
  writer.write(batches_of({{.page = 0}, {.page = 1, .operation = Operation::write}}).at(0));
  writer.finish(info);
  return sink.bytes();
}

}  // namespace

TEST_CASE("nothing in a trace is opened, written, run or sent to the terminal as it is") {
  const Sandbox sandbox;
  NEEDS_DIRECT_IO(sandbox);
  const Bait bait;
  const std::string attack = GENERATE("{0}", "{0}:1", "'; touch {0} #",
                                      "$(touch {0}) `touch {0}` \"\ntouch {0}\n\x1b]0;\a{{}}%n");
  sandbox.write("t", trace_full_of(fmt::format(fmt::runtime(attack), bait.file())));
  const Finished finished = sandbox.shell(
      "tessera report t; tessera curve t; tessera convert t; tessera sweep t -m lru:size=1 -o o\n"
      "tessera replay t -m lru:size=2 --dir .; tessera replay t -m lru --dir . --through kernel");
  CHECK(finished.status == 0);
  CHECK_THAT(finished.out + finished.err, !Contains("\x1b"));
  CHECK_FALSE(bait.touched());
  read_file(bait.file());
  CHECK(bait.touched());
}

TEST_CASE("a Slurm task's script is the same whatever its trace says") {
  const Sandbox sandbox;
  const auto scripts_for = [&](const std::string& text) {
    sandbox.write("t", trace_full_of(text));
    const sweep::Plan plan({.traces = {sandbox.path("t")}, .grids = {"{lru,linux}:size=8"}});
    return sweep::task_scripts(plan, sweep::Journal(sandbox.path("o")), {});
  };
  CHECK_THAT(scripts_for("").at(0), Contains("-m 'linux:size=8"));
  CHECK(scripts_for("'\n#SBATCH --hold\n$(reboot)") == scripts_for(""));
}

TEST_CASE("a link in a folder of traces is not followed") {
  const Sandbox sandbox;
  const Bait bait(thread_file(1, 4));
  const std::string link =
      GENERATE_REF("ln -s " + bait.file() + " d/thread", "ln -s " + bait.folder() + " d/trace");
  const Finished finished = sandbox.shell("mkdir d; " + link + "; tessera report d");
  CHECK_THAT(finished.err, Contains("is a link") && Contains("holds no drmemtrace file"));
  CHECK_FALSE(bait.touched());
}

TEST_CASE("a sweep follows no link that was planted in its folder") {
  const auto [plant, message] = GENERATE(table<std::string, std::string>({
      {"ln -sf $bait/file o/results.csv", "1 result in"},
      {"rm o/results.csv; mkfifo o/results.csv", "1 result in"},
      {"ln -s $bait/file o/partial.csv; echo x >>t", "1 of 1 result failed"},
      {"ln -sf $bait/new o/done/lock", "cannot write in"},
      {"ln -sf $bait/file o/done/*/*.json", "cannot read the finished work"},
      {"f=$(echo o/done/*/); rm -r $f; ln -s $bait ${f%/}", "is a link"},
      {"rm -r o/done; ln -s $bait o/done", "is a link"},
  }));
  const Sandbox sandbox;
  const Bait bait;
  const std::string sweep = "tessera sweep t -m lru:size=1 -o o";
  REQUIRE(sandbox.shell("echo 1 >t; " + sweep).status == 0);
  INFO(plant);
  CHECK_THAT(sandbox.shell(fmt::format("bait={}; {}; {}", bait.folder(), plant, sweep)).err,
             Contains(message));
  CHECK_FALSE(bait.touched());
}

TEST_CASE("the scripts for Slurm go in a new folder, and never through a link") {
  namespace fs = std::filesystem;
  const Sandbox sandbox;
  const Bait bait;
  const sweep::Journal journal(sandbox.folder());
  fs::create_symlink(bait.folder(), sandbox.path("slurm"));
  CHECK_THROWS_WITH(journal.new_submission(), Contains("is a link"));
  fs::remove(sandbox.path("slurm"));
  CHECK(journal.new_submission() == sandbox.path("slurm/1"));
  fs::create_symlink(bait.folder(), sandbox.path("slurm/2"));
  CHECK(journal.new_submission() == sandbox.path("slurm/3"));
}
