// Tessera as its users get it, and the commands of its manual.
#include <list>

#include "tests/userspace/capture/capturing.h"
#include "tests/userspace/replay/replaying.h"

using namespace tessera;
using namespace tessera::test;

namespace {

/// The blocks of a page that are marked as shell commands.
std::string commands_in(const std::string& page) {
  std::istringstream in(read_file(TESSERA_SOURCE_DIR "/" + page));
  std::string commands;
  bool inside = false;
  for (std::string line; std::getline(in, line);) {
    inside = inside && line != "```";
    commands += inside ? line + "\n" : "";
    inside = inside || line == "```sh";
  }
  return commands;
}

// The tests are root already, and are what `make test` runs.
constexpr const char* reader_setup = R"sh(
  export PATH=$0/bin:$PATH PKG_CONFIG_PATH=$0/lib/pkgconfig CMAKE_PREFIX_PATH=$0
  sudo() { "$@"; }
  make() { command make --dry-run -C "$checkout" "$@" >/dev/null; }
  checkout=$1
  trap 'jobs -p | xargs --no-run-if-empty kill 2>/dev/null || true' EXIT
)sh";

/// Follows the pages side by side, each in an empty folder, with Tessera freshly installed.
void follow(const std::vector<std::string>& pages) {
  const Sandbox prefix;
  REQUIRE(run({"cmake", "--install", TESSERA_BUILD_DIR, "--prefix", prefix.folder()}).status == 0);
  std::list<Sandbox> folders;
  std::list<Process> readers;
  for (const std::string& page : pages) {
    const std::string commands = commands_in(page);
    REQUIRE_THAT(commands, Contains("tessera "));
    readers.emplace_back(Arguments{"bash", "-exo", "pipefail", "-c", reader_setup + commands,
                                   prefix.folder(), TESSERA_SOURCE_DIR},
                         folders.emplace_back().folder());
  }
  auto page = pages.begin();
  for (Process& reader : readers) {
    const Finished finished = reader.wait();
    INFO(*page++ << "\n" << finished.err);
    CHECK(finished.status == 0);
  }
}

}  // namespace

TEST_CASE("the commands of the guides that need no root run") {
  NEEDS_DIRECT_IO(Sandbox());
  follow({"docs/guide-offline.md", "docs/guide-design.md", "docs/library.md"});
}

TEST_CASE("the installed headers are enough, and need no library but fmt") {
  const Sandbox sandbox;
  const Finished finished = sandbox.shell(R"sh(
    cmake --install "$0" --prefix . >&2
    for header in tessera plugin; do
      echo "#include <tessera/$header.h>" | c++ -std=c++20 -Iinclude{,/tessera/internal} -M -x c++ -
    done)sh");
  INFO(finished.err);
  REQUIRE(finished.status == 0);
  for (const std::string library :
       {"liburing", "boost", "tbb", "hwy", "nlohmann", "comparison.h"}) {
    CHECK_THAT(finished.out, Contains("fmt/core.h") && !Contains(library));
  }
}

TEST_CASE("the commands of the README and of the guide to a live service run") {
  NEEDS_CAPTURE();
  NEEDS_PROGRAM("redis-server");
  follow({"README.md", "docs/guide-service.md"});
}

TEST_CASE("from the package, with the checkout gone, both sources of the TLB stream work") {
  NEEDS_CAPTURE();
  NEEDS_PROGRAM("dpkg-shlibdeps");
  const Sandbox sandbox;
  const Finished finished = sandbox.shell("checkout='" TESSERA_SOURCE_DIR R"sh('
    cpack --config "$0/CPackConfig.cmake" -B . >&2
    dpkg-deb --field tessera_*.deb Depends
    dpkg-deb --extract tessera_*.deb root
    cp "$0/workloads/gups" .
    unshare --mount bash -ec 'mount -t tmpfs none "$0"; mount -t tmpfs none "$1"
      for source in probe exact; do
        root/usr/bin/tessera profile --tlb-source $source --capture tlb --json $source.json \
          -- ./gups --size 32MiB --operations $([[ $source = exact ]] && echo 1Mi || echo 64Mi)
      done' "$0" "$checkout")sh");
  INFO(finished.err);
  REQUIRE(finished.status == 0);
  CHECK_THAT(finished.out, Contains("valgrind") && Contains("libbpf1"));
  for (const std::string source : {"probe", "exact"}) {
    const Json stream = Json::parse(sandbox.read(source + ".json"))["streams"][0];
    CHECK(stream["source"] == source);
    CHECK(stream["references"] > 0);
  }
}
