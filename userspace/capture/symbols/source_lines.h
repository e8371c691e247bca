#pragma once

#include <map>
#include <memory>
#include <string>

#include "userspace/io/fd.h"

struct Dwfl;
struct Dwfl_Module;
struct Dwarf;

namespace tessera {

/// The line table of an executable or library: its own, or that of its separate debug file.
class SourceLines {
 public:
  explicit SourceLines(const Fd& file);

  /// `file:line` for an address as the file's symbols would give it. Empty if that is not known.
  [[nodiscard]] std::string at(std::uint64_t address) const;
  /// The function there, which a debug file may name although the file itself is stripped.
  [[nodiscard]] std::string symbol_at(std::uint64_t address) const;

 private:
  std::unique_ptr<Dwfl, void (*)(Dwfl*)> session_;
  Dwfl_Module* module_ = nullptr;
  Dwarf* dwarf_ = nullptr;
  std::map<std::uint64_t, std::uint64_t> units_;  // By the start of each of their ranges.
};

}  // namespace tessera
