#pragma once

#include <deque>
#include <vector>

#include "userspace/capture/x86/translator/guest_instruction.h"

namespace tessera::translator {

/// A place in translated code at which C++ may take over, and how things stand with the guest
/// there.
struct Site {
  enum class Kind : std::uint8_t {
    plain,      ///< An instruction that has no memory operand, but may fault.
    access,     ///< Left if the SoftTlb cannot give the frame. It expects the answer in `base`.
    watch,      ///< Left if the registers look like some that are being watched for.
    interpret,  ///< Always left, at the end of its block.
  };
  static constexpr std::uint32_t no_instruction = UINT32_MAX;

  std::uint64_t rip = 0;
  const void* code = nullptr;                  ///< Where to go on.
  std::uint32_t instruction = no_instruction;  ///< Its index in SiteTable, if C++ needs it.
  Kind kind = Kind::plain;
  // A block is charged for when it starts. This much of that is not yet done, counting the site's
  // own.
  std::uint8_t instructions_left = 0;
  std::uint8_t accesses_left = 0;

  // For an access.
  std::uint8_t base = 0;  ///< The register that is borrowed for the address.
  std::uint16_t size = 0;
  std::uint16_t code_left = 0;  ///< Bytes of the guest's code, from `rip` to the end of the block.
  bool writes = false;
  bool keeps_flags = false;  ///< They are in ah and al, as `lahf` and `seto` leave them.
};

struct SiteTable {
  std::vector<Site> sites;  ///< By SiteIndex, which is also the order of their code.
  std::deque<GuestInstruction> instructions;
};

}  // namespace tessera::translator
