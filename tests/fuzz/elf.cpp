// From an ELF file to the places where probes would go. Each must be an instruction that is safe.
#include <sys/mman.h>

#include <set>

#include "tests/fuzz/target.h"
#include "userspace/capture/symbols/code_file.h"
#include "userspace/capture/x86/function_code.h"
#include "userspace/io/process.h"

namespace tessera::fuzz {
namespace {

void check_sites(std::string_view bytes) {
  FunctionCode code(bytes);
  std::set<std::uint32_t> safe;
  for (std::uint32_t offset = 0; code.sound() && offset < bytes.size();) {
    const Instruction instruction = decode_instruction(bytes, offset).value();
    if (instruction.probing != Probing::unsafe) {
      safe.insert(offset);
    }
    code.add_sample(offset);
    offset += instruction.length;
  }
  for (const FunctionCode::Host& host : code.hosts()) {
    require(safe.contains(host.offset), "each probe is on an instruction of the allow-list");
  }
}

void select_sites(std::string_view input) {
  Fd fd(memfd_create("input", MFD_CLOEXEC));
  require(write(fd.get(), input.data(), input.size()) == std::ssize(input), "the input is stored");
  const CodeFile file(std::move(fd), "input");
  for (std::uint64_t offset = 0; offset < input.size(); ++offset) {
    if (const auto function = file.function_at(offset)) {
      check_sites(file.code_of(*function));
      offset = function->offset + function->size - 1;
    }
  }
}

}  // namespace

Target elf_target() {
  return {"elf", [] { return Seeds{read_file(TESSERA_BUILD_DIR "/tests/fuzz/specimen")}; },
          select_sites};
}

}  // namespace tessera::fuzz
