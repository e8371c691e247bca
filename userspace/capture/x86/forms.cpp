#include "userspace/capture/x86/forms.h"

#include <sys/mman.h>

#include <algorithm>

#include "emulator/base/random.h"

/// Calls `code` with these registers, and stores the ones that it leaves.
extern "C" void tessera_call_with(tessera::RegisterFile* registers, const void* code);
asm(R"(
  .pushsection .text
tessera_call_with:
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

namespace tessera {
namespace {

constexpr unsigned stack_pointer = 4;
constexpr unsigned two_byte_map = 0x100;

struct Encoding {
  std::string prefix;
  unsigned rex = 0;
  unsigned opcode = 0;  // From `two_byte_map` on, it follows 0f.
  unsigned reg = 0;
  bool in_memory = true;
};

/// What follows such a byte is not laid out as `add_if_allowed` assumes.
bool is_prefix(unsigned opcode) {
  return opcode == 0x0f || opcode == 0x66 || opcode >> 4U == 4 || opcode >> 1U == 0xf2 >> 1U;
}

/// Whether the `reg` field chooses the operation.
bool is_group(unsigned opcode) {
  return opcode >> 2U == 0x80 >> 2U || opcode >> 1U == 0xf6 >> 1U || opcode >> 1U == 0xfe >> 1U;
}

/// A memory operand is [base + index × scale + displacement], with each part drawn at random.
void add_if_allowed(const Encoding& encoding, Random& random, std::vector<Form>& forms) {
  const auto& [prefix, rex, opcode, reg, in_memory] = encoding;
  const unsigned high = (rex & 1U) * 8;
  const unsigned base = high == 0 ? (stack_pointer + 1 + random.below(7)) % 8 : random.below(8);
  const unsigned index = (base + 1 + random.below(7)) % 8;
  const unsigned shift = random.below(4);
  const auto byte = [](unsigned value) { return std::string(1, static_cast<char>(value)); };
  const auto displacement = static_cast<std::int8_t>(random.next());
  const std::string head =
      prefix + (rex != 0 ? byte(rex) : "") + (opcode >= two_byte_map ? "\x0f" : "") + byte(opcode);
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
  Form& form = forms.emplace_back(Form{.bytes = bytes, .base = static_cast<Register>(base + high)});
  auto& [general, vector] = form.before;
  std::generate(vector.begin(), vector.end(), [&] { return random.next(); });
  std::generate(general.begin(), general.end(), [&] { return random.next(); });
  general[stack_pointer] &= 0x8d5U;  // Only the arithmetic flags.
  const std::uint64_t scaled = index + high == stack_pointer ? 0 : general[index + high] << shift;
  general[form.base] = -scaled - displacement;
}

std::vector<Form> allowed_forms(std::initializer_list<unsigned> rex_bytes, bool every_operand) {
  Random random(1);
  std::vector<Form> forms;
  for (const std::string prefix : {"", "\x66", "\xf2", "\xf3"}) {
    for (const unsigned rex : rex_bytes) {
      for (unsigned opcode = 0; opcode < 2 * two_byte_map; ++opcode) {
        for (unsigned reg = 0; reg < (every_operand || is_group(opcode) ? 8 : 1); ++reg) {
          add_if_allowed({prefix, rex, opcode, reg, true}, random, forms);
          if (every_operand) {
            add_if_allowed({prefix, rex, opcode, reg, false}, random, forms);
          }
        }
      }
    }
  }
  return forms;
}

}  // namespace

std::vector<Form> every_form() { return allowed_forms({0x00, 0x47, 0x48, 0x4f}, true); }
std::vector<Form> form_of_each_operation() { return allowed_forms({0x00}, false); }

Rig::Rig(std::span<const Form> forms) : forms_(forms), file_(memfd_create("forms", MFD_CLOEXEC)) {
  std::string code;
  for (const Form& form : forms) {
    probes_.push_back({code.size(), static_cast<SiteId>(probes_.size())});
    code += form.bytes + "\xc3";  // ret
  }
  const std::size_t size = code.size();
  void* start = file_ && write(file_.get(), code.data(), size) == std::ssize(code)
                    ? mmap(nullptr, size, PROT_READ | PROT_EXEC, MAP_PRIVATE, file_.get(), 0)
                    : MAP_FAILED;
  if (start == MAP_FAILED) {
    throw SystemError(errno, "cannot map code to try probes on");
  }
  code_.reset(static_cast<char*>(start), [size](char* mapped) { munmap(mapped, size); });
}

bool Rig::has_breakpoint(std::size_t form) const {
  return code_.get()[probes_[form].offset] == breakpoint;
}

std::uint64_t Rig::address() const { return reinterpret_cast<std::uint64_t>(&memory_[2]); }

Rig::Effect Rig::run(std::size_t form) {
  RegisterFile registers = forms_[form].before;
  registers.general[forms_[form].base] += address();
  std::copy_n(registers.vector.begin(), memory_.size(), memory_.begin());
  tessera_call_with(&registers, code_.get() + probes_[form].offset);
  return {registers, memory_};
}

}  // namespace tessera
