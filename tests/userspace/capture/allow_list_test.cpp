// Runs every encoding on the allow-list with and without a real uprobe on it.
#include <fcntl.h>
#include <sys/mman.h>

#include "emulator/model/random.h"
#include "tests/userspace/capture/capturing.h"
#include "userspace/capture/ring.h"
#include "userspace/capture/tlb/instructions.h"
#include "userspace/capture/tlb/uprobes.h"

using namespace tessera;
using namespace tessera::test;

namespace {

struct Registers {
  std::array<std::uint64_t, 16> general;  // The flags take the place of rsp.
  std::array<std::uint64_t, 32> vector;

  bool operator==(const Registers&) const = default;
};

}  // namespace

/// Calls `code` with these registers, and stores the ones that it leaves.
extern "C" void call_with(Registers* registers, const void* code);
asm(R"(
  .pushsection .text
call_with:
  .irp r, rbx, rbp, r12, r13, r14, r15, rdi, rsi
  push %\r
  .endr
  .irp n, 0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15
  movdqu 128 + 16 * \n(%rdi), %xmm\n
  pushq 120 - 8 * \n(%rdi)
  .endr
  .irp r, rax, rcx, rdx, rbx
  pop %\r
  .endr
  popfq
  .irp r, rbp, rsi, rdi, r8, r9, r10, r11, r12, r13, r14, r15
  pop %\r
  .endr
  call *(%rsp)
  .irp r, r15, r14, r13, r12, r11, r10, r9, r8, rdi, rsi, rbp
  push %\r
  .endr
  pushfq
  .irp r, rbx, rdx, rcx, rax
  push %\r
  .endr
  mov 136(%rsp), %rdi
  .irp n, 0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15
  movdqu %xmm\n, 128 + 16 * \n(%rdi)
  popq 8 * \n(%rdi)
  .endr
  .irp r, rsi, rdi, r15, r14, r13, r12, rbp, rbx
  pop %\r
  .endr
  ret
  .popsection
)");

namespace {

constexpr unsigned rsp = 4;

struct Form {
  std::string bytes;
  Probe probe;
  Registers before;
  std::optional<Operand> operand;
  std::uint64_t address;
};

struct Effect {
  Registers registers;
  std::array<std::uint64_t, 6> memory;

  bool operator==(const Effect&) const = default;
};

class Forms {
 public:
  Forms() {
    for (const std::string prefix : {"", "\x66", "\xf2", "\xf3"}) {
      for (const unsigned rex : {0x00, 0x47, 0x48, 0x4f}) {
        for (unsigned opcode = 0; opcode < 0x200; ++opcode) {
          for (unsigned reg = 0; reg < 8; ++reg) {
            try_form(prefix, rex, opcode, reg, true);
            try_form(prefix, rex, opcode, reg, false);
          }
        }
      }
    }
  }

  [[nodiscard]] const std::vector<Form>& all() const { return forms_; }
  [[nodiscard]] const std::string& code() const { return code_; }

  Effect run(const Form& form, const char* code) {
    Effect effect{form.before, {}};
    std::copy_n(form.before.vector.begin(), memory_.size(), memory_.begin());
    call_with(&effect.registers, code + form.probe.offset);
    effect.memory = memory_;
    return effect;
  }

 private:
  /// A memory operand is [base + index × scale + displacement], with each part drawn at random.
  void try_form(const std::string& prefix, unsigned rex, unsigned opcode, unsigned reg,
                bool in_memory) {
    const unsigned high = (rex & 1U) * 8;
    const unsigned base = random_.below(8);
    const unsigned index = (base + 1 + random_.below(7)) % 8;
    const unsigned shift = random_.below(4);
    if (high == 0 && base == rsp) {
      return;  // The stack pointer must survive. Other draws, and REX, cover these opcodes.
    }
    const auto byte = [](unsigned value) { return std::string(1, static_cast<char>(value)); };
    const auto displacement = static_cast<std::int8_t>(random_.next());
    const std::string head =
        prefix + (rex != 0 ? byte(rex) : "") + (opcode > 0xff ? "\x0f" : "") + byte(opcode);
    const std::string operands =
        in_memory
            ? byte(0x44U | reg << 3U) + byte(shift << 6U | index << 3U | base) + byte(displacement)
            : byte(0xc0U | reg << 3U | base);
    std::string bytes = head + operands + "\x11\x22\x33\x44\x55\x66\x77";
    const auto instruction = decode_instruction(bytes, 0);
    if (!instruction || instruction->probing == Probing::unsafe || is_prefix(opcode)) {
      return;
    }
    bytes.resize(instruction->length);
    if (instruction->jump) {  // Over an instruction that shows whether it was taken: bswap rax.
      bytes = head + "\x03" + std::string(bytes.size() - head.size() - 1, '\0') + "\x48\x0f\xc8";
    }
    Form form{.bytes = bytes,
              .probe = {code_.size(), static_cast<SiteId>(forms_.size())},
              .operand = instruction->operand,
              .address = reinterpret_cast<std::uint64_t>(&memory_[2])};
    for (std::uint64_t& value : form.before.vector) {
      value = random_.next();
    }
    auto& general = form.before.general;
    std::generate(general.begin(), general.end(), [this] { return random_.next(); });
    general[rsp] &= 0x8d5U;  // Only the arithmetic flags.
    const std::uint64_t scaled = index + high == rsp ? 0 : general[index + high] << shift;
    general[base + high] = form.address - scaled - displacement;
    code_ += form.bytes + "\xc3";
    forms_.push_back(form);
  }

  /// What follows such a byte is not laid out as `try_form` assumes.
  static bool is_prefix(unsigned opcode) {
    return opcode == 0x0f || opcode == 0x66 || opcode >> 4U == 4 || opcode >> 1U == 0xf2 >> 1U;
  }

  Random random_{1};
  std::vector<Form> forms_;
  std::string code_;
  alignas(16) std::array<std::uint64_t, 6> memory_{};
};

void check_forms(UprobeApi api, std::size_t step) {
  Forms forms;
  REQUIRE(forms.all().size() > 6000);
  const Sandbox sandbox;
  sandbox.write("code", forms.code());
  const Fd file(open(sandbox.path("code").c_str(), O_RDONLY | O_CLOEXEC));
  const std::shared_ptr<void> mapping(
      mmap(nullptr, forms.code().size(), PROT_READ | PROT_EXEC, MAP_PRIVATE, file.get(), 0),
      [size = forms.code().size()](void* start) { munmap(start, size); });
  REQUIRE(mapping.get() != MAP_FAILED);
  const auto* code = static_cast<const char*>(mapping.get());

  std::vector<Probe> probes;
  std::vector<Effect> unprobed;
  for (std::size_t i = 0; i < forms.all().size(); i += step) {
    probes.push_back(forms.all()[i].probe);
    unprobed.push_back(forms.run(forms.all()[i], code));
  }

  Programs programs({.streams = {StreamKind::tlb}, .uprobes = api});
  programs.track(std::array{getpid()});
  tsr_hit hit{};
  Ring ring(programs.probe_events_map(), [&](const tsr_header& header) {
    hit = header.kind == TSR_HIT ? event_of<tsr_hit>(header) : hit;
  });
  Uprobes uprobes(programs);
  uprobes.arm(file, getpid(), probes);
  for (std::size_t i = 0; i < probes.size(); ++i) {
    const Form& form = forms.all()[i * step];
    INFO(Catch::Detail::stringify(std::vector<int>(form.bytes.begin(), form.bytes.end())));
    const Effect probed = forms.run(form, code);
    ring.drain();
    REQUIRE((probed == unprobed[i]));
    REQUIRE(hit.probe == i * step);
    REQUIRE((!form.operand || form.operand->address(hit) == form.address));
    const bool stored =
        !std::equal(probed.memory.begin(), probed.memory.end(), form.before.vector.begin());
    REQUIRE((!stored || form.operand.value().is_write));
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
