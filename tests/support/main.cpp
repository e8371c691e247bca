// The test runner. Catch2 2 cannot skip, so a listener keeps the score.
#define CATCH_CONFIG_RUNNER
#include <cstdlib>
#include <iostream>

#include "tests/support/test.h"

namespace {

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
  setenv("RC_PARAMS", "seed=1 max_success=200 max_size=400", 0);
  unsetenv("SUDO_UID");  // Or traced commands would run as a user who cannot enter the sandboxes.
  const int status = Catch::Session().run(argc, argv);
  std::cout << score().passed << " passed, " << score().failed << " failed, " << score().skipped
            << " skipped\n";
  return status != 0 || score().failed > 0 ? 1 : 0;
}
