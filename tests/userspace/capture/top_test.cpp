#include "tests/userspace/capture/capturing.h"

using namespace tessera;
using namespace tessera::test;

namespace {

/// Keeps reading a file of 64 pages whose name would turn a terminal red.
struct Rereader {
  Sandbox sandbox;
  Process process{{"/usr/bin/python3", "-c", R"py(
import os, time
file = os.open(b"=\x1b[31mred\n\xff", os.O_RDWR | os.O_CREAT)
os.write(file, bytes(64 * 4096))
print("ready", flush=True)
while os.pread(file, 64 * 4096, 0): time.sleep(0.005))py"},
                  sandbox.folder()};
  std::string top = fmt::format(
      "'{}' top -p {} --capture page-cache --interval 0.2 -m lru:size=32 -m lru:size=64",
      tessera_path, process.pid());

  Rereader() {
    REQUIRE(eventually([this] { return !process.out().empty(); }));
  }
};

constexpr const char* tamed_name = R"(=\x1b[31mred\x0a\xff)";

/// A real terminal, whose server ends with it.
class Terminal {
 public:
  Terminal(const Sandbox& sandbox, const std::string& command)
      : socket_(sandbox.path("tmux")), server_({"tmux", "-S", socket_, "-f", "/dev/null", "-D"}) {
    REQUIRE(eventually([this] { return access(socket_.c_str(), F_OK) == 0; }));
    REQUIRE(eventually([&] {
      return tmux({"new-session", "-d", "-x100", "-y30", command + "; echo status $?; cat"})
                 .status == 0;
    }));
  }

  Finished tmux(const Arguments& command) {
    return run(Arguments{"tmux", "-N", "-S", socket_} + command);
  }
  /// With the escapes of its styles.
  std::string screen() { return tmux({"capture-pane", "-p", "-e"}).out; }
  bool comes_to_show(const std::string& text) {
    return eventually([&] { return screen().find(text) != std::string::npos; });
  }

 private:
  std::string socket_;
  Process server_;
};

}  // namespace

TEST_CASE("piped, top prints plain boards, and ends when the pipe closes") {
  NEEDS_CAPTURE();
  const Rereader target;
  const Finished finished = target.sandbox.shell(target.top + " | sed '/%.*red/q'");
  INFO(finished.err);
  CHECK_THAT(finished.out, Contains("tessera top") && Contains("Lost: 0 events") &&
                               Contains("lru:size=64") && Contains(tamed_name) &&
                               !Contains("\x1b"));
  CHECK(finished.err.empty());
}

TEST_CASE("on a terminal, top follows its size, scrolls, heeds NO_COLOR, and quits") {
  NEEDS_CAPTURE();
  NEEDS_PROGRAM("tmux");
  const bool coloured = GENERATE(true, false);
  const Rereader target;
  Terminal terminal(target.sandbox, (coloured ? "NO_COLOR= " : "NO_COLOR=1 ") + target.top);
  REQUIRE(terminal.comes_to_show(tamed_name));
  const std::string cyan = "\x1b[36m";
  CHECK((coloured ? terminal.comes_to_show(cyan)
                  : terminal.screen().find(cyan) == std::string::npos));

  terminal.tmux({"resize-window", "-x", "70", "-y", "5"});
  CHECK(terminal.comes_to_show("lines 1 to 4 of"));
  terminal.tmux({"send-keys", "Down"});
  CHECK(terminal.comes_to_show("lines 2 to 5 of"));
  terminal.tmux({"resize-window", "-x", "100", "-y", "60"});
  terminal.tmux({"send-keys", "q"});
  REQUIRE(terminal.comes_to_show("status 0"));
  CHECK_THAT(terminal.screen(), Contains("the capture's last") && !Contains("q ends"));
}

TEST_CASE("top shows a TLB stream's functions and the cost of its bursts") {
  NEEDS_CAPTURE();
  const Process gups({workload("gups"), "--operations", "1000000000000"});
  const Finished finished = Sandbox().shell(fmt::format(
      "timeout 60 tessera top -p {} --capture tlb --budget 50 --interval 0.3 | sed '/workload::/q'",
      gups.pid()));
  CHECK_THAT(finished.out, Contains("delay, in pauses of up to") && Contains("mosaic-4") &&
                               Contains("tessera::workload::"));
}
