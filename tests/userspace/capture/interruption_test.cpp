#include <sys/resource.h>

#include <csignal>

#include "tests/support/streams.h"
#include "tests/userspace/capture/capturing.h"

using namespace tessera;
using namespace tessera::test;

namespace {

bool refers_to(const Contents& trace, const std::string& path) {
  const auto& paths = trace.info.streams.at(0).paths;
  return std::ranges::any_of(trace.references[0], [&](const Reference& reference) {
    return paths.contains(reference.space) && paths.at(reference.space) == path;
  });
}

}  // namespace

TEST_CASE("a slow recording reaches its file, and outlasts SIGKILL or a full disk") {
  NEEDS_CAPTURE();
  const bool killed = GENERATE(true, false);
  const Sandbox sandbox;
  sandbox.write("data", "a line\n");
  // Ten references a second would take hours to fill a batch.
  const Process target({"bash", "-c", "mkfifo idle; while read <data; do read -t 0.1 <>idle; done"},
                       sandbox.folder());
  Process record({tessera_path, "record", "-o", "t.tsr", "--capture", "page-cache", "-p",
                  std::to_string(target.pid())},
                 sandbox.folder());
  std::string early;
  REQUIRE(eventually([&] {
    early = sandbox.read("t.tsr");
    return !early.empty() && refers_to(read_trace(early), sandbox.path("data"));
  }));

  const rlimit room{early.size() + 30, early.size() + 30};
  REQUIRE((killed ? kill(record.pid(), SIGKILL)
                  : prlimit(record.pid(), RLIMIT_FSIZE, &room, nullptr)) == 0);
  const Finished finished = record.wait();
  CHECK(finished.status == (killed ? 128 + SIGKILL : 1));
  CHECK_THAT(finished.err, Contains(killed ? "" : "t.tsr, which keeps what came before"));

  const Json stream = sandbox.json({"report", "t.tsr"})["streams"][0];
  CHECK(stream["truncated"] == true);
  CHECK(stream["references"] >= read_trace(early).references[0].size());
  CHECK_THAT(stream["files"].dump(), Contains(sandbox.path("data")));
}
