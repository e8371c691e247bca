#include "tests/userspace/capture/capturing.h"

using namespace tessera;
using namespace tessera::test;

TEST_CASE("doctor finds a thing working exactly when the command that needs it works") {
  NEEDS_CAPTURE();
  const Sandbox sandbox;
  const Json checks = sandbox.json({"doctor"})["checks"];
  for (const auto& [name, flags] :
       std::vector<std::pair<std::string, Arguments>>{{"page-cache", {"--capture", "page-cache"}},
                                                      {"faults", {"--capture", "faults"}},
                                                      {"tlb-shadow", {"--tlb-source", "shadow"}},
                                                      {"tlb-probe", {"--tlb-source", "probe"}},
                                                      {"tlb-pmu", {"--tlb-source", "pmu"}},
                                                      {"tlb-exact", {"--tlb-source", "exact"}}}) {
    const Json check = find(checks, "name", name);
    const Finished real =
        sandbox.tessera(Arguments{"record", "-o", "t.tsr"} + flags + Arguments{"--", "true"});
    INFO(check.dump() << real.err);
    CHECK((check["status"] != "missing") == (real.status == 0));
    CHECK(check["remedy"].is_null() == (check["status"] == "ok"));
  }
}

TEST_CASE("doctor names what is lacking, and the remedy") {
  const Finished finished = Sandbox().shell(R"sh(
    ((EUID != 0)) || without=$(command -v setpriv)' --bounding-set=-all'
    PATH=/nowhere $without "$0/tessera" doctor | tr -s ' \n' ' ')sh");
  CHECK(finished.status == 0);
  CHECK_THAT(finished.out, Contains("missing page-cache") && Contains("Remedy: Use sudo") &&
                               Contains("missing tlb-exact") && Contains("not on the PATH"));
}
