#include <fcntl.h>
#include <linux/filter.h>
#include <linux/seccomp.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/syscall.h>

#include <filesystem>
#include <future>

#include "emulator/base/random.h"
#include "tests/support/program.h"
#include "userspace/io/output_file.h"
#include "userspace/io/uring_source.h"

using namespace tessera;
using namespace tessera::test;

namespace {

bool has_io_uring() { return syscall(SYS_io_uring_setup, 0, nullptr) < 0 && errno == EFAULT; }

/// As Docker's default profile does, for this thread and its children.
bool forbid_io_uring() {
  std::array<sock_filter, 4> filter{{BPF_STMT(BPF_LD | BPF_W | BPF_ABS, offsetof(seccomp_data, nr)),
                                     BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, SYS_io_uring_setup, 0, 1),
                                     BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ERRNO | EPERM),
                                     BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ALLOW)}};
  const sock_fprog program{filter.size(), filter.data()};
  return prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0) == 0 &&
         prctl(PR_SET_SECCOMP, SECCOMP_MODE_FILTER, &program) == 0;
}

}  // namespace

TEST_CASE("io_uring delivers a file of any size whole and in order") {
  SKIP_UNLESS(has_io_uring(), "io_uring", "io_uring is forbidden here");
  const std::size_t size = GENERATE(0, 1, 128 << 10, (512 << 10) + 1, 3'000'001);
  Random random(size);
  std::string content(size, '\0');
  std::generate(content.begin(), content.end(), [&] { return static_cast<char>(random.next()); });
  const Sandbox sandbox;
  sandbox.write("file", content);

  const Fd file(open(sandbox.path("file").c_str(), O_RDONLY | O_CLOEXEC));
  const auto source = read_through_uring(file.get(), 0);
  std::string read;
  for (std::string_view block; !(block = source->next()).empty();) {
    read += block;
  }
  CHECK((read == content));
}

TEST_CASE("where io_uring is forbidden, report says so and gives the same result") {
  SKIP_UNLESS(has_io_uring(), "io_uring", "io_uring is forbidden here");
  const Sandbox sandbox;
  REQUIRE(sandbox.shell("seq 100000 > pages").status == 0);
  const Finished usual = sandbox.tessera({"report", "pages"});
  const Finished forbidden =
      std::async(std::launch::async, [&] {
        return forbid_io_uring() ? sandbox.tessera({"report", "pages"}) : Finished{};
      }).get();
  CHECK(usual.err.empty());
  CHECK(forbidden.err ==
        "tessera: io_uring is not available: Operation not permitted; using plain reads\n");
  CHECK(forbidden.out == usual.out);
}

TEST_CASE("an output replaces what was there only when it is published") {
  const Sandbox sandbox;
  sandbox.write("out", "old");
  OutputFile(sandbox.path("out")).write("abandoned");
  CHECK(sandbox.read("out") == "old");

  OutputFile file(sandbox.path("out"), OutputFile::private_mode);
  file.write("new");
  file.publish();
  file.write("er");
  CHECK(sandbox.read("out") == "newer");
  CHECK(sandbox.shell("stat -c '%a %n' $(ls -A)").out == "600 out\n");
}

TEST_CASE("an output goes through a link, and under sudo belongs to the invoking user") {
  const Sandbox sandbox;
  const Finished finished = sandbox.shell(
      "touch real; ln -s real link; SUDO_UID=1234 SUDO_GID=99 tessera gen scan -o link\n"
      "test -L link -a -s real; stat -c %u real");
  CHECK(finished.out == fmt::format("{}\n", geteuid() == 0 ? 1234 : geteuid()));
}

TEST_CASE("after a write has failed, nothing more is added") {
  const Sandbox sandbox;
  OutputFile file(sandbox.path("out"));
  file.publish();
  rlimit usual{};
  REQUIRE(getrlimit(RLIMIT_FSIZE, &usual) == 0);
  const rlimit tight{4, usual.rlim_max};
  setrlimit(RLIMIT_FSIZE, &tight);
  const std::string failure = failure_of([&] { file.write("a chunk"); });
  setrlimit(RLIMIT_FSIZE, &usual);
  CHECK_THAT(failure, Contains("File too large"));
  CHECK_THROWS_WITH(file.write("the next"), failure);
  CHECK(sandbox.read("out") == "a ch");
}

TEST_CASE("a pipe that does not block is waited for") {
  NEEDS_PROGRAM("python3");
  // The pauses only make it likely that each pipe is found unready.
  const Finished finished = Sandbox().shell(R"(
    unblocked() { python3 -c 'import os; os.set_blocking(0, False); os.set_blocking(1, False)'; "$@"; }
    { sleep 0.2; seq 200000; } | unblocked tessera convert - --to pages | { sleep 0.4; wc -l; })");
  CHECK(finished.out + finished.err == "200000\n");
}
