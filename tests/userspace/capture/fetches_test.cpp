// The `linux` design against Linux itself, in a cgroup whose memory is limited.
#include <fmt/format.h>

#include <filesystem>
#include <iostream>

#include "tests/support/streams.h"
#include "tests/userspace/capture/cgroup.h"

using namespace tessera;
using namespace tessera::test;

namespace {

constexpr int mebibytes = 16;

/// Rounds of reads from a scattered hot set, each followed by a scan of the whole file.
Pages scans_and_hot_set() {
  Pages pages;
  for (int round = 0; round < 3; ++round) {
    for (const PageNumber hot : generate("uniform:pages=1800,references=7000")) {
      pages.push_back((hot + 7 * round) * 5);
    }
    const Pages all = scan(0, 10000);
    pages.insert(pages.end(), all.begin(), all.end());
  }
  return pages;
}

/// Returns the command that reads them. The file is one hole, which is cached as data would be.
std::string prepare_reads(const Sandbox& sandbox, const Pages& pages) {
  sandbox.write("data", "");
  std::filesystem::resize_file(sandbox.path("data"), 64 << 20);
  sandbox.write("input", fmt::format("{}\n", fmt::join(pages, "\n")));
  return test_program("read-pages") + " data";
}

std::string prepare_sqlite(const Sandbox& sandbox) {
  const Finished made = sandbox.shell(R"sh(sqlite3 data "
      PRAGMA journal_mode = OFF;
      CREATE TABLE orders(id INTEGER PRIMARY KEY, customer INTEGER, note BLOB);
      CREATE INDEX by_customer ON orders(customer);
      INSERT INTO orders SELECT value, value * 7919 % 4001, zeroblob(900) FROM generate_series(1, 40000)"
    dd if=data iflag=nocache count=0)sh");
  REQUIRE(made.status == 0);
  const std::string round = R"(
      SELECT sum(customer) FROM generate_series(1, 6000) CROSS JOIN orders
        WHERE id = 1 + (value * value % 39989) * (value * value * value % 1009) / 1009;
      SELECT sum(length(note)) FROM orders WHERE customer BETWEEN 100 AND 400;
      SELECT sum(length(note)) FROM orders WHERE id > 15000;)";
  sandbox.write("input", "PRAGMA cache_size = 32;" + round + round);
  return "sqlite3 data";
}

std::string prepare(const Sandbox& sandbox, const std::string& workload) {
  if (workload == "sqlite3") {
    return prepare_sqlite(sandbox);
  }
  return prepare_reads(
      sandbox, workload == "scans and a hot set" ? scans_and_hot_set() : generate(workload));
}

}  // namespace

TEST_CASE("linux predicts the pages that the kernel fetches within 10%", "[.][guest-6.1]") {
  NEEDS_GUEST();
  const std::string workload =
      GENERATE("uniform:pages=8192,references=30000", "zipf:pages=16384,references=50000",
               "loop:pages=6144,rounds=5", "scans and a hot set", "sqlite3");
  const Sandbox sandbox;
  const Cgroup cgroup("limited");
  const Finished profiled = sandbox.shell(
      fmt::format("echo {0}M > {1}/memory.max; cat input | tessera profile --capture page-cache "
                  "--memory {0}MiB "
                  "-m baseline -m lru --json - -- sh -c '{2}exec {3} > /dev/null'",
                  mebibytes, cgroup.folder(), cgroup.enter(), prepare(sandbox, workload)));
  INFO(profiled.err);
  REQUIRE(profiled.status == 0);
  const Json stream = Json::parse(profiled.out)["streams"][0];
  const auto real = stream["kernel_fetched_pages"].get<double>();
  const auto error = [&](int row) {
    return stream["models"][row]["pages_fetched"].get<double>() / real - 1;
  };
  std::cout << fmt::format("{}: the kernel fetched {} pages; linux {:+.1f}%, lru {:+.1f}%\n",
                           workload, real, 100 * error(0), 100 * error(1));
  CHECK(stream["lost"] == 0);
  // The cgroup's own account: each page that it fetched has been reclaimed, or is still there.
  const Finished counted = sandbox.shell(
      R"(awk '$1 == "pgsteal" { n += $2 } $1 == "file" { n += $2 / 4096 } END { print n }' )" +
      cgroup.folder() + "/memory.stat");
  CHECK(real == Approx(std::stod(counted.out)).epsilon(0.01));
  CHECK(real > 1.2 * stream["distinct_pages"].get<double>());  // The limit made it evict.
  SKIP_UNLESS(sandbox.shell("cat /sys/kernel/mm/lru_gen/enabled").out == "0x0000\n", "classic",
              "the multi-generational LRU is on");
  CHECK(std::abs(error(0)) <= 0.1);
}
