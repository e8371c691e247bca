// The test runner. Catch2 2 cannot skip, so a listener keeps the score.
#define CATCH_CONFIG_RUNNER
#include <fmt/format.h>

#include <cstdlib>
#include <filesystem>
#include <iostream>
#include <regex>

#include "tests/support/test.h"

namespace {

constexpr int all_skipped = 77;  // The exit status that CTest takes for that.

struct Score {
  int passed = 0;
  int failed = 0;
  int skipped = 0;
  std::string reason_for_skipping;
};

Score& score() {
  static Score instance;
  return instance;
}

class Scorekeeper final : public Catch::TestEventListenerBase {
 public:
  using TestEventListenerBase::TestEventListenerBase;

  void testCaseEnded(const Catch::TestCaseStats& stats) override {
    const std::string reason = std::exchange(score().reason_for_skipping, {});
    if (stats.totals.assertions.failed > 0) {
      ++score().failed;
    } else if (!reason.empty()) {
      ++score().skipped;
      std::cout << "SKIPPED: " << stats.testInfo.name << ": " << reason << std::endl;
    } else if (stats.totals.assertions.passed == 0) {
      ++score().failed;
      std::cout << "FAILED: " << stats.testInfo.name << ": it asserts nothing" << std::endl;
    } else {
      ++score().passed;
    }
  }
};

/// Prints the commands that register each test with CTest. Its labels are its folders and its tags.
void list_for_ctest(const std::string& program) {
  const Catch::Config config{Catch::ConfigData()};
  for (const Catch::TestCase& test : Catch::getAllTestCasesSorted(config)) {
    if (test.isHidden()) {
      continue;
    }
    const auto folder = relative(std::filesystem::absolute(test.lineInfo.file).parent_path(),
                                 TESSERA_SOURCE_DIR "/tests");
    std::vector<std::string> labels(folder.begin(), folder.end());
    labels.insert(labels.end(), test.tags.begin(), test.tags.end());
    // These trace programs of their own, which must have the cores to themselves.
    const bool alone =
        folder.string().starts_with("userspace/capture") || folder == "userspace/install";
    std::cout << fmt::format(
        "add_test([=[{0}]=] [=[{1}]=] [=[{2}]=])\n"
        "set_tests_properties([=[{0}]=] PROPERTIES LABELS \"{3}\" RUN_SERIAL {4} SKIP_RETURN_CODE "
        "{5})\n",
        test.name, program, std::regex_replace(test.name, std::regex(R"([\\,[\]"~])"), R"(\$&)"),
        fmt::join(labels, ";"), alone, all_skipped);
  }
}

}  // namespace

CATCH_REGISTER_LISTENER(Scorekeeper)

void tessera::test::skip(std::string_view need, const std::string& reason) {
  const char* required = std::getenv("TESSERA_REQUIRE");
  if (required != nullptr && std::string_view(required).find(need) != std::string_view::npos) {
    FAIL("this machine should be able to run this test, but " << reason);
  }
  score().reason_for_skipping = reason;
}

int main(int argc, char** argv) {
  if (argc == 2 && std::string_view(argv[1]) == "--list-for-ctest") {
    list_for_ctest(std::filesystem::canonical("/proc/self/exe"));
    return 0;
  }
  setenv("RC_PARAMS", "seed=1 max_success=200 max_size=400", 0);
  unsetenv("SUDO_UID");  // Or traced commands would run as a user who cannot enter the sandboxes.
  const int status = Catch::Session().run(argc, argv);
  std::cout << score().passed << " passed, " << score().failed << " failed, " << score().skipped
            << " skipped\n";
  if (status != 0 || score().failed > 0 || score().passed + score().skipped == 0) {
    return 1;
  }
  return score().passed > 0 ? 0 : all_skipped;
}
