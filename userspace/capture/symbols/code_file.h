#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <string>

#include "userspace/io/fd.h"

namespace tessera {

struct Function {
  std::uint64_t offset = 0;  ///< In the file.
  std::uint32_t size = 0;
  std::string name;
  std::uint64_t address = 0;  ///< As the file's own symbols would give it.
  bool has_symbol = false;    ///< If not, its name is made of the file's and its address.
  /// It holds an rseq critical section. The kernel restarts one only if it finds the thread inside,
  /// and a probed instruction runs from a copy elsewhere.
  bool is_restartable = false;
};

/// An executable or library. Its functions come from its unwind table, which stripping leaves in
/// place, from Go's table, and from its symbols. A file that is not x86-64 ELF has none.
class CodeFile {
 public:
  /// `name` stands in for missing symbols.
  CodeFile(Fd fd, std::string name);

  [[nodiscard]] const Fd& fd() const { return fd_; }
  [[nodiscard]] const std::string& name() const { return name_; }

  [[nodiscard]] std::optional<Function> function_at(std::uint64_t offset) const;
  /// Empty if it cannot all be read.
  [[nodiscard]] std::string code_of(const Function& function) const;

  struct Span {
    std::uint64_t size = 0;
    std::uint64_t address = 0;
    std::string symbol;
    bool is_restartable = false;
  };

 private:
  Fd fd_;
  std::string name_;
  std::map<std::uint64_t, Span> functions_;  // By offset.
};

/// An instruction. Its file is null if it is in none.
struct CodePlace {
  const CodeFile* file = nullptr;
  std::uint64_t offset = 0;

  // NOLINTNEXTLINE(modernize-use-nullptr): it mistakes the 0 that the compiler compares with.
  auto operator<=>(const CodePlace&) const = default;
};

/// For a path that the target chose: merely opening a device can set it off.
Fd open_if_regular(const std::string& path);
/// Empty if they cannot all be read.
std::string read_bytes(const Fd& fd, std::uint64_t offset, std::size_t size);

}  // namespace tessera
