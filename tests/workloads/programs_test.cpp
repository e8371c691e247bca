#include "tests/support/program.h"

using namespace tessera;
using namespace tessera::test;

TEST_CASE("a workload's checksum follows its seed and its work") {
  const std::string name =
      GENERATE("gups", "btree", "graph", "xsbench", "hash-join", "file-reader");
  const auto checksum = [&](const std::string& seed, const std::string& operations) {
    return run({workload(name), "--size", "2MiB", "--seed", seed, "--operations", operations}).out;
  };
  INFO(name);
  CHECK_THAT(checksum("1", "5000"), Catch::Matches("checksum [0-9a-f]{16}\n"));
  CHECK(checksum("1", "5000") == checksum("1", "5000"));
  CHECK(checksum("1", "5000") != checksum("2", "5000"));
  CHECK(checksum("1", "5000") != checksum("1", "6000"));
  CHECK(run({workload(name), "--size", "1"}).status == 2);
}
