#include "tests/support/program.h"
#include "tests/support/samples.h"

using namespace tessera;
using namespace tessera::test;

TEST_CASE("no command writes over its input, by any name") {
  const Sandbox sandbox;
  sandbox.write("in", "1\n");
  REQUIRE(sandbox.shell("ln in hard; ln -s in soft; ln -s . here").status == 0);
  for (const std::string command :
       {"report in --json {}", "report soft --csv {}", "report in --html {}", "curve in --json {}",
        "curve - <in --csv {}", "convert in -o {}", "advise in --size 2 --json {}",
        "replay in -m lru --dir . --json {}", "sweep in -m lru:size=1 -o o --csv {}",
        "record -o {} -- cat in", "record -o {} <in -- true", "profile -o {} -- cat soft"}) {
    for (const std::string output :
         {"in", "hard", "soft", "here/in", "- >>in", "/dev/fd/3 3>>in"}) {
      const std::string script = fmt::format(fmt::runtime(command), output);
      const Finished finished = sandbox.shell("tessera " + script);
      INFO(script);
      CHECK(finished.status == 2);
      CHECK_THAT(finished.err, Contains("is the input"));
    }
  }
  CHECK_THAT(sandbox.shell("tessera report in >>in").err, Contains("standard output is the input"));
  CHECK(sandbox.read("in") == "1\n");
}

TEST_CASE("no output replaces a thread's trace in a folder, and others may go beside it") {
  const Sandbox sandbox;
  sandbox.write("thread", thread_file(1, 4));
  CHECK_THAT(sandbox.shell("tessera convert . -o thread").err, Contains("part of the input"));
  CHECK(sandbox.shell("tessera convert . -o text; tessera convert . -o text").status == 0);
  CHECK(sandbox.read("thread") == thread_file(1, 4));
}

TEST_CASE("no two outputs go to one file, by any name") {
  const Sandbox sandbox;
  sandbox.write("in", "1\n");
  sandbox.write("out", "precious");
  REQUIRE(sandbox.shell("ln out hard; ln -s out soft; ln -s . here").status == 0);
  for (const std::string arguments :
       {"report in --json out --csv hard", "curve in --json soft --csv out",
        "replay in -m lru --dir . --json new --csv here/new", "report in --json out >>hard",
        "report in --json - --csv /dev/stdout | cat", "profile -o out --csv soft -- true",
        "sweep in -m lru:size=1 -o here --json results.csv"}) {
    INFO(arguments);
    CHECK_THAT(sandbox.shell("tessera " + arguments).err, Contains("two outputs go to"));
  }
  CHECK(sandbox.read("out") == "precious");
  CHECK(sandbox.shell("tessera report in --json /dev/null --csv /dev/null >/dev/null").status == 0);
}

TEST_CASE("a run that fills the disk says so, and leaves the file that was there") {
  const Sandbox sandbox;
  REQUIRE(sandbox.shell("seq 9999 >in; printf precious >out").status == 0);
  for (const std::string arguments : {"convert in -o out", "gen scan --to text -o out",
                                      "report in --json out", "models --json out"}) {
    const Finished finished = sandbox.shell("ulimit -f 1; tessera " + arguments);
    INFO(arguments);
    CHECK(finished.status == 1);
    CHECK_THAT(finished.err, Contains("cannot write out: File too large"));
  }
  CHECK(sandbox.shell("ls -A; cat out").out == "in\nout\nprecious");
}
