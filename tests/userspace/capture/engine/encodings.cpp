#include "tests/userspace/capture/engine/encodings.h"

#include <set>

namespace tessera::test {
namespace {

using Code = std::vector<std::uint8_t>;

struct Addressing {
  Code prefixes;
  std::uint8_t modrm;  // Without its `reg` field.
  Code rest;
};

const Addressing on_register{{}, 0xc1};
const std::array<Addressing, 8> on_memory{{
    {{}, 0x44, {0x8b, 0x01}},                  // [rbx + rcx * 4 + 1]
    {{}, 0x00},                                // [rax]
    {{}, 0x05},                                // [rip + …], with what follows for a displacement
    {{}, 0x44, {0x24, 0xfe}},                  // [rsp - 2]
    {{0x65}, 0x81, {0x00, 0xf0, 0xff, 0xff}},  // gs:[rcx - 4096]
    {{0x67}, 0x44, {0xd5, 0x00}},              // [ebp + edx * 8]
    {{0x64}, 0x07},                            // fs:[rdi]
    {{}, 0x04, {0x35, 0x10, 0x00, 0x00, 0x00}},  // [rsi + 16], with no base
}};

class Search {
 public:
  /// `head` is all that comes between the legacy prefixes and the opcode.
  void try_opcodes(const Code& prefixes, const Code& head) {
    for (int opcode = 0; opcode < 256; ++opcode) {
      for (int reg = 0; reg < 8; ++reg) {
        for (const Addressing* addressing :
             {&on_memory.at(found_.size() % on_memory.size()), &on_memory[0], &on_register}) {
          Code code = addressing->prefixes;
          code.reserve(32);
          code.insert(code.end(), prefixes.begin(), prefixes.end());
          code.insert(code.end(), head.begin(), head.end());
          code.push_back(opcode);
          code.push_back(addressing->modrm | (reg + found_.size()) % 8 << 3);
          code.insert(code.end(), addressing->rest.begin(), addressing->rest.end());
          code.insert(code.end(), {0x03, 0, 0, 0, 0, 0, 0, 0});
          keep_if_new(code);
        }
      }
    }
  }

  std::vector<Code> found() { return std::move(found_); }

 private:
  void keep_if_new(Code& code) {
    if (decode_instruction(std::as_bytes(std::span(code)), 0, instruction_) !=
        translator::Decoding::done) {
      return;
    }
    const ZydisDecodedInstruction& decoded = instruction_.decoded;
    constexpr auto prefixes = ZYDIS_ATTRIB_HAS_LOCK | ZYDIS_ATTRIB_HAS_REP | ZYDIS_ATTRIB_HAS_REPE |
                              ZYDIS_ATTRIB_HAS_REPNE | ZYDIS_ATTRIB_HAS_REX;
    std::vector<std::uint64_t> shape{decoded.mnemonic,      decoded.encoding,
                                     decoded.opcode,        decoded.attributes & prefixes,
                                     decoded.avx.mask.mode, decoded.avx.broadcast.mode};
    for (const ZydisDecodedOperand& operand : instruction_.all_operands()) {
      shape.push_back(operand.size * 8 + operand.type);
    }
    if (shapes_.insert(shape).second) {
      code.resize(decoded.length);
      found_.push_back(code);
    }
  }

  translator::GuestInstruction instruction_;
  std::set<std::vector<std::uint64_t>> shapes_;
  std::vector<Code> found_;
};

void search_legacy_maps(Search& search) {
  for (const Code& prefixes : {Code{}, {0x66}, {0xf2}, {0xf3}, {0xf0}, {0x66, 0xf3}}) {
    for (const Code& rex : {Code{}, {0x4b}, {0x45}}) {
      for (const Code& map : {Code{}, {0x0f}, {0x0f, 0x38}, {0x0f, 0x3a}}) {
        Code head = rex;
        head.insert(head.end(), map.begin(), map.end());
        search.try_opcodes(prefixes, head);
      }
    }
  }
}

Code code_of(auto... bytes) { return {static_cast<std::uint8_t>(bytes)...}; }

}  // namespace

// An instruction with no second source must have ones in vvvv, which otherwise name register 0.
std::vector<Code> distinct_encodings(bool with_evex) {
  Search search;
  search_legacy_maps(search);
  for (int pp = 0; pp < 4; ++pp) {
    search.try_opcodes({}, code_of(0xc5, 0xf8 | pp));
    for (int map = 1; map <= 3; ++map) {
      for (const int w : {0, 0x80}) {
        const int extensions = w != 0 ? 0x80 : 0xe0;  // Inverted: the first gives r8 to r15.
        search.try_opcodes({}, code_of(0xc4, extensions | map, w | 0x78 | pp));
        search.try_opcodes({}, code_of(0xc4, extensions | map, w | 0x7c | pp));
        // For each length: with no mask, with k2, and with k2 and a broadcast. Then zeroing.
        for (const int last : {0x08, 0x0a, 0x1a, 0x28, 0x2a, 0x3a, 0x48, 0x4a, 0x5a, 0xca}) {
          if (with_evex) {
            search.try_opcodes(
                {}, code_of(0x62, extensions | (last & 0x10) | map, w | 0x7c | pp, last));
          }
        }
      }
    }
  }
  return search.found();
}

}  // namespace tessera::test
