// What helps a user along: --help, the man page, completion and hints.
#include <csignal>
#include <iterator>
#include <set>

#include "tests/support/program.h"

using namespace tessera;
using namespace tessera::test;

namespace {

/// What bash would offer for the last word.
std::string completions(const std::string& words) {
  return Sandbox()
      .shell("source <(tessera --completion); COMP_WORDS=(tessera " + words + R"sh()
        COMP_CWORD=$((${#COMP_WORDS[@]} - 1))
        _tessera tessera "${COMP_WORDS[-1]}" "${COMP_WORDS[-2]}"; echo -n "${COMPREPLY[*]}")sh")
      .out;
}

std::set<std::string> words_in(const std::string& text) {
  std::istringstream in(text);
  return {std::istream_iterator<std::string>(in), {}};
}

}  // namespace

TEST_CASE("bash completes commands, flags and values, and leaves files to the shell") {
  CHECK(completions("swe") == "sweep");
  CHECK(completions("report --me") == "--memory");
  CHECK(completions("report t.tsr --stream pa") == "page-cache");
  CHECK(completions("report t.tsr -m sie") == "sieve");
  CHECK(completions("report t").empty());
  CHECK(completions("profile -- ls --me").empty());
}

TEST_CASE("every command has examples, and each flag is in the man page and the manual") {
  NEEDS_PROGRAM("groff");
  const Sandbox sandbox;
  const Finished man = sandbox.shell("tessera --man | groff -man -ww -Tascii -P-cbou");
  CHECK(man.err.empty());
  const std::string manual = sandbox.shell("cat '" TESSERA_SOURCE_DIR "'/docs/*.md").out;
  std::set<std::string> commands = words_in(completions("''"));
  std::erase_if(commands, [](const std::string& word) { return word.starts_with('-'); });
  REQUIRE(commands.size() >= 8);
  for (const std::string& command : commands) {
    const std::string help = sandbox.tessera({command, "--help"}).out;
    CHECK_THAT(help.substr(help.find("Examples:")), Contains("tessera " + command));
    std::set<std::string> flags = words_in(completions(command + " --"));
    flags.erase("--help");
    for (const std::string& flag : flags) {
      INFO(command << " " << flag);
      const std::size_t section = man.out.find("\n   tessera " + command + " ");
      CHECK(man.out.find(flag, section) < man.out.find("\n   tessera ", section + 1));
      // The manual may know it by its short name.
      const bool has_short_name = help.find("," + flag) != std::string::npos;
      CHECK((has_short_name || manual.find(flag) != std::string::npos));
    }
  }
}

TEST_CASE("a mistyped command, flag or name gets a suggestion") {
  const auto [arguments, meant] = GENERATE(
      table<Arguments, std::string>({{{"reprot"}, "report"},
                                     {{"report", "t", "--memroy", "1MiB"}, "--memory"},
                                     {{"sweep", "t", "--warmpu=3"}, "--warmup"},
                                     {{"report", "t", "-m", "heatsnik:size=64"}, "heatsink"}}));
  const Sandbox sandbox;
  sandbox.write("t", "1\n");
  const Finished finished = sandbox.tessera(arguments);
  CHECK(finished.status == 2);
  CHECK_THAT(finished.err, Contains("did you mean " + meant + "?"));
}

TEST_CASE("a pipe that closes early ends the command without a complaint") {
  const std::string setting = GENERATE("", "trap '' PIPE;");
  const Finished finished =
      Sandbox().shell(setting + "tessera gen scan:pages=10000000 --to pages | head -1");
  CHECK(finished.status == 128 + SIGPIPE);
  CHECK_FALSE(finished.out.empty());
  CHECK(finished.err.empty());
}
