#include "userspace/capture/probes/self_check.h"

#include <fmt/format.h>
#include <sys/resource.h>

#include "userspace/capture/process/helper.h"
#include "userspace/capture/process/messages.h"

namespace tessera {
namespace {

using Finding = std::array<char, 256>;

std::string compare_runs(UprobeApi api, std::span<const Form> forms) {
  Rig rig(forms);
  std::vector<Rig::Effect> unprobed;
  for (std::size_t i = 0; i < forms.size(); ++i) {
    unprobed.push_back(rig.run(i));
  }
  const Fd program = load_idle_program(api);
  if (!program) {
    throw SystemError(errno, "the kernel refused a BPF program");
  }
  Uprobes uprobes(api, program.get());
  uprobes.arm(rig.file(), getpid(), rig.probes());
  for (std::size_t i = 0; i < forms.size(); ++i) {
    if (!rig.has_breakpoint(i)) {
      return "the kernel accepted a probe, and did not place it";
    }
    if (rig.run(i) != unprobed[i]) {
      const std::vector<std::uint8_t> bytes(forms[i].bytes.begin(), forms[i].bytes.end());
      return fmt::format("a probe changed what the instruction {:02x} does", fmt::join(bytes, " "));
    }
  }
  return "";
}

}  // namespace

std::string self_check(UprobeApi api) {
  std::vector<Form> forms = form_of_each_operation();
  if (api == UprobeApi::single) {
    // These are slow to remove. Keep an addition, and a jump and a store that share an opcode byte.
    std::erase_if(forms, [](const Form& form) {
      return !form.bytes.starts_with("\x01") && !form.bytes.starts_with("\x7f") &&
             !form.bytes.starts_with("\xf3\x0f\x7f");
    });
  }
  return self_check(api, forms);
}

std::string self_check(UprobeApi api, std::span<const Form> forms) {
  const Helper child("probe-check", [&](const Fd& channel) {
    // A jump that goes wrong may crash, or never come back.
    constexpr rlimit no_core{0, 0};
    constexpr rlimit seconds{20, 20};
    setrlimit(RLIMIT_CORE, &no_core);
    setrlimit(RLIMIT_CPU, &seconds);
    std::string text;
    try {
      text = compare_runs(api, forms);
    } catch (const Error& error) {
      text = error.what();
    }
    Finding finding{};
    text.copy(finding.data(), finding.size() - 1);
    send_message(channel, message_of(finding));
  });
  Finding finding{};
  return receive_message(child.channel(), message_of(finding))
             ? finding.data()
             : "the process that tried probes on itself crashed";
}

}  // namespace tessera
