#include "userspace/capture/symbols/source_lines.h"

#include <elfutils/libdwfl.h>

#include <filesystem>

#include "userspace/capture/symbols/demangle.h"

namespace tessera {
namespace {

// By build id under /usr/lib/debug only. The standard search would also ask a debuginfod server.
constexpr Dwfl_Callbacks callbacks{.find_debuginfo = dwfl_build_id_find_debuginfo};

}  // namespace

SourceLines::SourceLines(const Fd& file) : session_(dwfl_begin(&callbacks), dwfl_end) {
  module_ = dwfl_report_elf(session_.get(), "", file.path().c_str(), -1, 0, true);
  dwfl_report_end(session_.get(), nullptr, nullptr);
  Dwarf_Addr bias = 0;
  dwarf_ = dwfl_module_getdwarf(module_, &bias);
  // Only GCC writes an index of the units' addresses.
  Dwarf_Die root{};
  for (Dwarf_CU* unit = nullptr;
       dwarf_get_units(dwarf_, unit, &unit, nullptr, nullptr, &root, nullptr) == 0;) {
    Dwarf_Addr base = 0;
    Dwarf_Addr start = 0;
    Dwarf_Addr end = 0;
    for (std::ptrdiff_t next = 0; (next = dwarf_ranges(&root, next, &base, &start, &end)) > 0;) {
      units_.emplace(start, dwarf_dieoffset(&root));
    }
  }
}

std::string SourceLines::at(std::uint64_t address) const {
  const auto after = units_.upper_bound(address);
  Dwarf_Die root{};
  if (after == units_.begin() || dwarf_offdie(dwarf_, std::prev(after)->second, &root) == nullptr) {
    return "";
  }
  Dwarf_Line* line = dwarf_getsrc_die(&root, address);
  const char* source = dwarf_linesrc(line, nullptr, nullptr);
  int number = 0;
  if (source == nullptr || dwarf_lineno(line, &number) != 0 || number == 0) {
    return "";
  }
  return fmt::format("{}:{}", std::filesystem::path(source).lexically_normal().native(), number);
}

std::string SourceLines::symbol_at(std::uint64_t address) const {
  const char* symbol = dwarf_ != nullptr ? dwfl_module_addrname(module_, address) : nullptr;
  return symbol != nullptr ? demangled(symbol) : "";
}

}  // namespace tessera
