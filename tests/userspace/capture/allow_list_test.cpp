// Runs every encoding on the allow-list with and without a real uprobe on it.
#include "tests/userspace/capture/capturing.h"
#include "userspace/capture/kernel/ring.h"
#include "userspace/capture/probes/self_check.h"

using namespace tessera;
using namespace tessera::test;

namespace {

void check_forms(UprobeApi api, std::size_t step) {
  const std::vector<Form> forms = every_form();
  REQUIRE(forms.size() > 6000);
  Rig rig(forms);
  std::vector<Probe> probes;
  std::vector<Rig::Effect> unprobed;
  for (std::size_t i = 0; i < forms.size(); i += step) {
    probes.push_back(rig.probes()[i]);
    unprobed.push_back(rig.run(i));
  }

  Programs programs({.streams = {StreamKind::tlb}, .uprobes = api});
  programs.track(std::array{getpid()});
  tsr_hit hit{};
  Ring ring(programs.probe_events_map(), [&](const tsr_header& header) {
    hit = header.kind == TSR_HIT ? event_of<tsr_hit>(header) : hit;
  });
  Uprobes uprobes(programs);
  uprobes.arm(rig.file(), getpid(), probes);
  for (std::size_t i = 0; i < forms.size(); i += step) {
    const Form& form = forms[i];
    INFO(Catch::Detail::stringify(std::vector<int>(form.bytes.begin(), form.bytes.end())));
    const Rig::Effect probed = rig.run(i);
    ring.drain();
    REQUIRE((probed == unprobed[i / step]));
    REQUIRE(hit.probe == i);
    const std::optional<Operand> operand = decode_instruction(form.bytes, 0).value().operand;
    REQUIRE((!operand || operand->address(hit) == rig.address()));
    const bool stored =
        !std::equal(probed.memory.begin(), probed.memory.end(), form.before.vector.begin());
    REQUIRE((!stored || operand.value().is_write));
  }
}

}  // namespace

TEST_CASE("a probe changes no register, flag or memory, and reports the right address",
          "[guest-6.12]") {
  NEEDS_CAPTURE();
  SKIP_UNLESS(best_uprobe_api() == UprobeApi::multi, "uprobe_multi",
              "thousands of probes need Linux 6.6.35 or 6.10");
  check_forms(UprobeApi::multi, 1);
}

TEST_CASE("the same holds for the single probes of older kernels", "[guest-6.1]") {
  NEEDS_CAPTURE();
  check_forms(UprobeApi::single, 997);
}

TEST_CASE("the self-check passes the allow-list, and fails what a probe changes", "[guest]") {
  NEEDS_CAPTURE();
  CHECK(form_of_each_operation().size() > 200);
  CHECK(self_check().empty());
  CHECK(self_check(UprobeApi::single).empty());

  const Form reads_itself{"\x8a\x05\xfa\xff\xff\xff"};  // mov al, [rip - 6]
  CHECK_THAT(self_check(best_uprobe_api(), {&reads_itself, 1}),
             Contains("a probe changed what the instruction 8a 05 fa ff ff ff does"));
  const Form undefined{"\x0f\x0b"};
  CHECK_THAT(self_check(best_uprobe_api(), {&undefined, 1}), Contains("crashed"));
}
