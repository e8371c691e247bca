#include "emulator/trace/formats/foreign.h"

#include <array>
#include <numeric>

#include "emulator/base/error.h"
#include "emulator/base/units.h"
#include "emulator/trace/import/lines.h"

namespace tessera {
namespace {

using namespace std::string_view_literals;

struct ForeignKind {
  std::string_view signature;
  std::string_view kind;
  std::string_view remedy;
};

constexpr std::string_view through_blkparse = "pipe in the output of `blkparse -i FILE`";

constexpr auto foreign_kinds = std::to_array<ForeignKind>({
    {"PERFILE2", "a perf.data file",
     "record it with `perf record -d`, and pipe in the output of "
     "`perf script -i FILE -F comm,pid,tid,time,event,addr,ip`"},
    {"\x65\x61\x74\x07", "a blktrace from a big-endian machine", through_blkparse},
    {"\x08\x74\x61\x65", "a blktrace of version 8", through_blkparse},
    {"\xff\x06\0\0sNaPpY"sv, "compressed with Snappy", "pipe in the output of `snzip -dc FILE`"},
    {"7z\xbc\xaf\x27\x1c", "a 7-Zip archive", "pipe in the output of `7z x -so FILE`"},
    {"Rar!\x1a\x07", "a RAR archive", "unpack it"},
    {"\177ELF\2\1\1", "a program", "capture it with `tessera record -o run.tsr -- COMMAND`"},
    {"version https://git-lfs", "a pointer to a file in Git LFS", "fetch that with `git lfs pull`"},
    {"# stream space page operation process thread time site", "Tessera's text output",
     "that is not read back, so give the trace that it was made from"},
});

/// Text may have `ustar` in the right place by chance, but not the header's checksum too.
bool is_tar(std::string_view head) {
  constexpr std::size_t header_size = 512;
  constexpr std::size_t checksum_at = 148;
  constexpr std::size_t checksum_size = 8;
  if (head.size() < header_size || head.substr(257, 5) != "ustar") {
    return false;
  }
  std::string header(head.substr(0, header_size));
  std::string digits = header.substr(checksum_at, checksum_size);
  std::erase_if(digits, [](char c) { return c == ' ' || c == '\0'; });
  header.replace(checksum_at, checksum_size, checksum_size, ' ');
  const auto add = [](std::uint64_t sum, unsigned char byte) { return sum + byte; };
  return parse_unsigned(digits, 8) ==
         std::accumulate(header.begin(), header.end(), std::uint64_t{0}, add);
}

/// As `[pid 7] 10:00:01 read(3, "", 1) = 0`. The pid and the time are optional.
bool is_system_call(std::string_view line) {
  const std::size_t open = line.find('(');
  const std::size_t result = line.rfind(" = ");
  return open != std::string_view::npos && result != std::string_view::npos && open > 0 &&
         open < result && line[open - 1] != ' ' &&
         line.find_first_not_of("abcdefghijklmnopqrstuvwxyz0123456789_[]:. \t") == open;
}

}  // namespace

void refuse_foreign_file(std::string_view head) {
  if (is_tar(head)) {
    throw Error("it is a tar archive; unpack it, or pipe in one file with tar -xO");
  }
  for (const ForeignKind& foreign : foreign_kinds) {
    if (head.starts_with(foreign.signature)) {
      throw Error("it is {}; {}", foreign.kind, foreign.remedy);
    }
  }
}

void refuse_foreign_text(std::string_view text) {
  std::size_t all = 0;
  std::size_t calls = 0;
  for (LineReader lines = lines_of(text); const auto line = lines.next(); ++all) {
    calls += is_system_call(*line) ? 1 : 0;
  }
  if (calls * 4 > all) {
    throw Error(
        "it is an strace log, which does not say where in a file most reads and writes fall; "
        "capture the program with `tessera record --capture page-cache -o run.tsr -- COMMAND`");
  }
}

}  // namespace tessera
