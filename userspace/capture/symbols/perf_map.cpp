#include "userspace/capture/symbols/perf_map.h"

#include <fcntl.h>
#include <linux/openat2.h>
#include <sys/stat.h>
#include <sys/syscall.h>

#include <algorithm>
#include <charconv>

#include "userspace/capture/process/procfs.h"
#include "userspace/capture/symbols/code_file.h"

namespace tessera {
namespace {

constexpr std::uint64_t most_map_bytes = 64 << 20;
constexpr std::size_t most_map_functions = 1 << 19;
constexpr std::size_t longest_map_name = 256;

/// Takes a number and the space after it from the front of `text`.
std::optional<std::uint64_t> take_hexadecimal(std::string_view& text) {
  text.remove_prefix(text.starts_with("0x") ? 2 : 0);
  std::uint64_t number = 0;
  const auto [end, error] = std::from_chars(text.begin(), text.end(), number, 16);
  if (error != std::errc() || end == text.end() || *end != ' ') {
    return std::nullopt;
  }
  text = {end + 1, text.end()};
  return number;
}

}  // namespace

PerfMap::PerfMap(pid_t process)
    : root_(open(proc_path(process, "root").c_str(), O_PATH | O_DIRECTORY | O_CLOEXEC)) {
  const std::vector<std::uint64_t> ids = status_of(process, "NSpid");
  const std::vector<std::uint64_t> users = status_of(process, "Uid");
  path_ = fmt::format("/tmp/perf-{}.map", ids.empty() ? process : ids.back());
  owner_ = users.empty() ? 0 : static_cast<uid_t>(users.back());
}

// A link could lead to a file that only Tessera may read.
Fd PerfMap::open_file() const {
  const open_how how{.flags = O_PATH | O_NOFOLLOW | O_CLOEXEC,
                     .resolve = RESOLVE_IN_ROOT | RESOLVE_NO_MAGICLINKS};
  const Fd found(syscall(SYS_openat2, root_.get(), path_.c_str(), &how, sizeof how));
  struct stat status {};
  const bool is_its_own =
      fstat(found.get(), &status) == 0 && S_ISREG(status.st_mode) && status.st_uid == owner_;
  return is_its_own ? open_if_regular(found.path()) : Fd();
}

void PerfMap::read_more() {
  const Fd file = open_file();
  struct stat status {};
  if (fstat(file.get(), &status) != 0) {
    return;
  }
  const std::uint64_t size = std::min<std::uint64_t>(status.st_size, most_map_bytes);
  bytes_read_ = size < bytes_read_ ? 0 : bytes_read_;  // It has been written afresh.
  const std::string added = read_bytes(file, bytes_read_, size - bytes_read_);
  std::string_view rest = added;
  for (std::size_t end = 0; (end = rest.find('\n')) != std::string_view::npos;) {
    add_line(rest.substr(0, end));
    rest.remove_prefix(end + 1);
  }
  // A short last line may be half written. A long one is not worth reading again and again.
  bytes_read_ += added.size() - (rest.size() < 16 * longest_map_name ? rest.size() : 0);
}

// Code is replaced in the same memory, so a line overrides the earlier ones that it overlaps.
void PerfMap::add_line(std::string_view line) {
  line = line.substr(0, line.find_last_not_of(" \t\r") + 1);
  const auto start = take_hexadecimal(line);
  const auto size = start ? take_hexadecimal(line) : std::nullopt;
  if (!size || *start + *size <= *start || line.empty() ||
      functions_.size() == most_map_functions) {
    return;
  }
  const std::uint64_t end = *start + *size;
  auto first = functions_.lower_bound(*start);
  if (first != functions_.begin() && std::prev(first)->second.end > *start) {
    --first;
  }
  functions_.erase(first, functions_.lower_bound(end));
  functions_[*start] = {end, std::string(line.substr(0, longest_map_name))};
}

std::optional<std::string> PerfMap::name_at(std::uint64_t address) const {
  const auto after = functions_.upper_bound(address);
  if (after == functions_.begin() || std::prev(after)->second.end <= address) {
    return std::nullopt;
  }
  return std::prev(after)->second.name;
}

}  // namespace tessera
