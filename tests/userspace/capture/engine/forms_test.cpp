// Each instruction form, run by the translator and by the processor from the same state.
#include <asm/prctl.h>
#include <fmt/ranges.h>
#include <sys/syscall.h>

#include <random>

#include "tests/support/test.h"
#include "tests/userspace/capture/engine/encodings.h"
#include "tests/userspace/capture/engine/native.h"
#include "userspace/capture/x86/translator/machine.h"
#include "userspace/capture/x86/translator/treatment.h"
#include "userspace/capture/x86/translator/xsave_area.h"

using namespace tessera;
using namespace tessera::test;

namespace {

using namespace tessera::translator;

/// Where a memory operand is put. The page after the last is not mapped.
enum class Placement : std::uint8_t {
  aligned,
  straddling,
  at_the_end,
  over_the_end,
  half_over_the_end
};

/// A page of code and three of data, low enough for 32-bit addresses. The guest sees a copy.
class Arena : public PageSource {
 public:
  static constexpr std::size_t pages = 4;
  using Frames = std::array<Frame, pages>;

  Arena() { mprotect(&frames() + 1, frame_size, PROT_NONE); }

  [[nodiscard]] Frames& frames() const { return memory_.as<Frames>(); }
  [[nodiscard]] std::uint64_t start_of(std::size_t page) const {
    return reinterpret_cast<std::uint64_t>(&frames()) + page * frame_size;
  }
  void copy_for_guest() { copy_ = frames(); }

  SourcePage page_at(std::uint64_t address) override {
    const std::uint64_t page = (address - start_of(0)) / frame_size;
    return page < pages ? SourcePage{&copy_.at(page), true, page == 0}
                        : throw Stopped{Ending::bad_address};
  }

 private:
  MemoryMap memory_{sizeof(Frames) + frame_size, PROT_READ | PROT_WRITE | PROT_EXEC,
                    MAP_PRIVATE | MAP_32BIT};
  Frames copy_{};
};

/// The start of an XSAVE area. The x87 registers follow.
struct LegacyControls {
  std::uint16_t control = 0;
  std::uint16_t status = 0;
  std::uint16_t tags = 0;
  std::array<std::uint16_t, 9> last_instruction{};  // Its address is not the guest's.
  std::uint32_t mxcsr = 0;
  std::uint32_t mxcsr_mask = 0;
};
constexpr std::size_t x87_slot = 16;

auto legacy_state(const XsaveArea& area) {
  LegacyControls controls;
  std::memcpy(static_cast<void*>(&controls), area.bytes.data(), sizeof controls);
  std::array<std::array<std::byte, 10>, 8> registers{};
  for (std::size_t i = 0; i < registers.size(); ++i) {
    std::copy_n(&area.bytes.at(sizeof controls + i * x87_slot), 10, registers.at(i).begin());
  }
  return std::tuple(controls.control, controls.status, controls.tags, controls.mxcsr, registers);
}

/// Their results differ from run to run, or they would upset this process. Other tests have them.
bool cannot_be_stepped(ZydisMnemonic mnemonic) {
  return is_one_of(mnemonic, {ZYDIS_MNEMONIC_RDTSC, ZYDIS_MNEMONIC_RDTSCP, ZYDIS_MNEMONIC_RDPID,
                              ZYDIS_MNEMONIC_CPUID, ZYDIS_MNEMONIC_WRFSBASE,
                              ZYDIS_MNEMONIC_WRGSBASE, ZYDIS_MNEMONIC_RDPKRU, ZYDIS_MNEMONIC_WRPKRU,
                              ZYDIS_MNEMONIC_PUSHFQ, ZYDIS_MNEMONIC_POPFQ, ZYDIS_MNEMONIC_SYSCALL,
                              ZYDIS_MNEMONIC_INT1, ZYDIS_MNEMONIC_INT3});
}

/// Whether a compiler or a library for today's processors may use it.
bool is_in_common_use(const GuestInstruction& instruction) {
  const ZydisDecodedInstruction& decoded = instruction.decoded;
  const std::string_view extension = ZydisISAExtGetString(decoded.meta.isa_ext);
  if (extension == "BASE") {
    return decoded.address_width == 64 &&
           is_one_of(decoded.meta.category,
                     {ZYDIS_CATEGORY_BINARY, ZYDIS_CATEGORY_BITBYTE, ZYDIS_CATEGORY_LOGICAL,
                      ZYDIS_CATEGORY_SEMAPHORE, ZYDIS_CATEGORY_STRINGOP, ZYDIS_CATEGORY_COND_BR});
  }
  return decoded.meta.isa_set != ZYDIS_ISA_SET_AVX512PF_512 &&
         (extension.starts_with("SS") || extension.starts_with("AVX") ||
          extension.starts_with("BMI") || extension == "FMA" || extension == "X87");
}

class FormRig {
 public:
  FormRig() {
    syscall(SYS_arch_prctl, ARCH_GET_FS, &fs_base_);
    syscall(SYS_arch_prctl, ARCH_SET_GS, gs_base);
    for (std::uint64_t& word : noise_) {
      word = random_();
    }
  }
  FormRig(const FormRig&) = delete;
  FormRig& operator=(const FormRig&) = delete;
  ~FormRig() { syscall(SYS_arch_prctl, ARCH_SET_GS, 0); }

  /// How the two runs differed, if they did.
  std::string compare(std::span<const std::uint8_t> code, Placement placement) {
    prepare(code, placement);
    if (cannot_be_stepped(instruction_.decoded.mnemonic) ||
        (placement != Placement::aligned &&
         (!has_operand_ || instruction_.treatment == Treatment::skip))) {
      return "";
    }
    arena_.copy_for_guest();
    machine_.begin_window(thread_, {.limits = {.instructions = 1, .time = std::chrono::hours(1)}});
    const Ending ending = machine_.run().value_or(Ending::lost);
    const bool ran = machine_.position().instructions == 1;
    if (!ran && ending == Ending::unsupported_instruction) {
      return is_in_common_use(instruction_) ? "it is not supported" : "";
    }
    const int signal = step_natively(thread_);
    const bool runs_on_processor =
        is_one_of(instruction_.treatment, {Treatment::copy, Treatment::redirect});
    if (signal == SIGILL && !runs_on_processor) {
      return "";  // The translator follows some instructions that this processor lacks.
    }
    if (ran != (signal == 0)) {
      return fmt::format("natively, signal {}; translated, {}", signal,
                         ran ? "it ran" : name_of(ending));
    }
    completed += ran ? 1 : 0;
    return ran ? difference() : "";
  }

  [[nodiscard]] std::string name() const {
    return ZydisMnemonicGetString(instruction_.decoded.mnemonic);
  }

  std::size_t completed = 0;

 private:
  static constexpr std::uint64_t gs_base = 0x5000;

  void fill_with_noise(std::span<std::byte> bytes) {
    std::memcpy(bytes.data(), &noise_.at(random_() % 1024), bytes.size());
  }

  void prepare(std::span<const std::uint8_t> code, Placement placement) {
    Arena::Frames& frames = arena_.frames();
    frames[0].fill(std::byte{0xcc});
    std::memcpy(&frames[0][256], code.data(), code.size());
    fill_with_noise(std::as_writable_bytes(std::span(frames).subspan(1)));
    thread_ = {
        .registers = {.rip = arena_.start_of(0) + 256, .flags = (random_() & guest_flags) | 0x202},
        .fs_base = fs_base_,
        .gs_base = gs_base};
    decode_instruction(std::span(frames[0]).subspan(256), thread_.registers.rip, instruction_);
    for (std::uint64_t& value : thread_.registers.general) {
      value = is_small() || random_() % 4 == 0 ? random_() % 40 : random_();
    }
    if (instruction_.decoded.meta.category == ZYDIS_CATEGORY_BITBYTE) {
      std::ranges::generate(thread_.registers.general, [&] { return random_() % 400 - 200; });
    }
    prepare_vectors();
    has_operand_ = false;
    for (const ZydisDecodedOperand& operand : instruction_.all_operands()) {
      if (operand.type == ZYDIS_OPERAND_TYPE_MEMORY) {
        aim(operand, std::exchange(has_operand_, true) ? arena_.start_of(1) + 1000
                                                       : address_for(operand, placement));
      }
    }
    if (instruction_.ends_block() && instruction_.treatment != Treatment::interpret) {
      // A branch to an address that is not canonical faults before it is taken, rather than after.
      std::ranges::fill(std::as_writable_bytes(std::span(frames).subspan(1)), std::byte{});
    }
  }

  /// Whether registers hold counts, bit numbers or the like.
  [[nodiscard]] bool is_small() const {
    return instruction_.ends_block() || moves_xsave_area(instruction_.decoded.mnemonic);
  }

  void prepare_vectors() {
    XsaveArea& area = thread_.vectors;
    for (int index = 0; index < 32; ++index) {
      VectorValue value{};
      fill_with_noise(value);
      set_vector_register(area, index, value);
      const std::uint64_t mask = random_();
      set_mask_register(
          area, index % 8,
          random_() % 4 == 0 ? 0 : mask >> (random_() % 2 == 0 ? 0 : 63 - random_() % 8));
    }
    // Every exception is masked, and six of the x87 registers hold noise.
    const LegacyControls controls{.control = 0x37f, .tags = 0x3f, .mxcsr = 0x1f80};
    std::memcpy(area.bytes.data(), &controls, sizeof controls);
    fill_with_noise(std::span(area.bytes).subspan(sizeof controls, 8 * x87_slot));
    area.bytes[512] |= std::byte{1};
  }

  [[nodiscard]] std::uint64_t address_for(const ZydisDecodedOperand& operand,
                                          Placement placement) const {
    const std::uint64_t size = operand.size / 8;
    const std::uint64_t end = arena_.start_of(Arena::pages);
    const std::array addresses{arena_.start_of(2) + 512, arena_.start_of(3) - size / 2, end - size,
                               end - size + 1, end - size / 2};
    return addresses.at(raw(placement));
  }

  void aim(const ZydisDecodedOperand& operand, std::uint64_t address) {
    const ZydisDecodedOperandMem& memory = operand.mem;
    auto& general = thread_.registers.general;
    address -= memory.segment == ZYDIS_REGISTER_FS   ? fs_base_
               : memory.segment == ZYDIS_REGISTER_GS ? gs_base
                                                     : 0;
    const int base = general_index(memory.base);
    const int index = general_index(memory.index);
    if (memory.type == ZYDIS_MEMOP_TYPE_VSIB) {
      VectorValue indices{};
      const std::size_t size = (instruction_.decoded.opcode & 1) != 0 ? 8 : 4;
      for (std::size_t offset = 0; offset < indices.size(); offset += size) {
        const std::int64_t value = 4 - static_cast<std::int64_t>(random_() % 200);
        std::memcpy(&indices.at(offset), &value, size);
      }
      set_vector_register(thread_.vectors, ZydisRegisterGetId(memory.index), indices);
    }
    if (base >= 0 && base == index) {
      general.at(base) = (address - memory.disp.value) / (1 + memory.scale);
    } else if (base >= 0) {
      general.at(base) =
          address - memory.disp.value - (index >= 0 ? general.at(index) * memory.scale : 0);
    } else if (index >= 0) {
      general.at(index) = address - memory.disp.value;
    } else {
      const auto& raw_field = instruction_.decoded.raw.disp;
      const std::uint64_t displacement =
          address - (memory.base != ZYDIS_REGISTER_NONE ? instruction_.end() : 0);
      std::memcpy(&arena_.frames()[0].at(256 + raw_field.offset), &displacement,
                  raw_field.size / 8);
    }
  }

  std::string difference() {
    const ThreadState& guest = machine_.thread();
    if (guest.registers.general != thread_.registers.general ||
        guest.registers.rip != thread_.registers.rip) {
      return fmt::format("registers {:x} for {:x}", fmt::join(guest.registers.general, " "),
                         fmt::join(thread_.registers.general, " "));
    }
    const std::uint64_t defined = guest_flags & ~instruction_.decoded.cpu_flags->undefined;
    if (((guest.registers.flags ^ thread_.registers.flags) & defined) != 0) {
      return fmt::format("flags {:x} for {:x}", guest.registers.flags, thread_.registers.flags);
    }
    for (int index = 0; index < 32; ++index) {
      if (vector_register(guest.vectors, index) != vector_register(thread_.vectors, index) ||
          mask_register(guest.vectors, index % 8) != mask_register(thread_.vectors, index % 8)) {
        return fmt::format("vector or mask register {}", index);
      }
    }
    for (std::size_t page = 1; page < Arena::pages; ++page) {
      if (std::memcmp(machine_.memory().touch(arena_.start_of(page), false).bytes,
                      &arena_.frames().at(page), frame_size) != 0) {
        return "memory";
      }
    }
    return legacy_state(guest.vectors) != legacy_state(thread_.vectors) ? "x87 state or MXCSR" : "";
  }

  std::mt19937_64 random_{1};
  std::vector<std::uint64_t> noise_ = std::vector<std::uint64_t>(4096);
  std::uint64_t fs_base_ = 0;
  Arena arena_;
  Machine machine_{arena_};
  GuestInstruction instruction_;
  ThreadState thread_;
  bool has_operand_ = false;
};

}  // namespace

TEST_CASE("each instruction form does in the translator what it does on the processor") {
  const auto encodings = distinct_encodings(__builtin_cpu_supports("avx512bw") != 0);
  const auto rig = std::make_unique<FormRig>();
  std::vector<std::string> differences;
  for (const std::vector<std::uint8_t>& code : encodings) {
    for (const Placement placement :
         {Placement::aligned, Placement::straddling, Placement::at_the_end, Placement::over_the_end,
          Placement::half_over_the_end}) {
      if (const std::string difference = rig->compare(code, placement); !difference.empty()) {
        differences.push_back(fmt::format("{} ({:02x}), placement {}: {}", rig->name(),
                                          fmt::join(code, " "), raw(placement), difference));
      }
    }
  }
  INFO(fmt::format("{} forms, {} complete runs\n{}", encodings.size(), rig->completed,
                   fmt::join(differences, "\n")));

  CHECK(differences.empty());
  CHECK(rig->completed > 2 * encodings.size());
}
