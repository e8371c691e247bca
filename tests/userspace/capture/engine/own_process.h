// Shadows of the test's own process, with made-up threads that run code of the test's choosing.
#pragma once

#include <cstring>

#include "tests/support/program.h"
#include "userspace/capture/shadow/engine/shadow.h"
#include "userspace/capture/x86/translator/page_source.h"
#include "userspace/io/memory_map.h"

namespace tessera::test {

inline const std::string built_shadow = TESSERA_BUILD_DIR "/tessera-shadow";
/// No test depends on the time, so a slow machine gets all that it needs.
constexpr std::chrono::minutes ample_time{10};

inline std::uint64_t address_of(const void* pointer) {
  return reinterpret_cast<std::uint64_t>(pointer);
}

/// A page of code and some of data, all resident.
class Scene {
 public:
  static constexpr std::size_t data_pages = 128;

  /// The code is put at the start of its page, and a `syscall` after it.
  explicit Scene(const std::vector<std::uint8_t>& code = {}) { set_code(code); }

  void set_code(const std::vector<std::uint8_t>& code) {
    std::byte* start = memory_.bytes().data();
    std::ranges::copy(std::as_bytes(std::span(code)), start);
    std::memcpy(start + code.size(), "\x0f\x05", 2);
  }
  [[nodiscard]] std::uint64_t code(std::size_t offset = 0) const {
    return address_of(&memory_.bytes()[offset]);
  }
  [[nodiscard]] std::uint64_t data(std::size_t page = 0) const {
    return code((1 + page) * translator::frame_size);
  }
  [[nodiscard]] std::uint64_t& word(std::size_t page = 0) const {
    return *reinterpret_cast<std::uint64_t*>(data(page));
  }

  /// A thread at the start of the code, with its stack in the last page.
  [[nodiscard]] Snapshot thread(
      std::initializer_list<std::pair<int, std::uint64_t>> registers = {}) const {
    Snapshot snapshot{.thread = {.registers = {.rip = code()}}};
    snapshot.thread.registers.general[gpr::rsp] = data(data_pages - 1) + 2048;
    for (const auto& [index, value] : registers) {
      snapshot.thread.registers.general.at(index) = value;
    }
    return snapshot;
  }

 private:
  MemoryMap memory_{(1 + data_pages) * translator::frame_size, PROT_READ | PROT_WRITE | PROT_EXEC,
                    MAP_PRIVATE | MAP_POPULATE};
};

/// It knows of the mappings that there are when it is made.
class OwnShadow : public Shadow {
 public:
  explicit OwnShadow(const std::string& program = built_shadow) : Shadow(getpid(), program) {}

  /// Logs every reference.
  Window follow(const Snapshot& snapshot, const std::vector<ProofPoint>& points = {},
                WindowLimits limits = {}) {
    limits.time = ample_time;
    return run(snapshot, points, limits, nullptr);
  }
};

}  // namespace tessera::test

template <>
struct Catch::StringMaker<tessera::Ending> {
  static std::string convert(tessera::Ending ending) { return std::string(name_of(ending)); }
};
