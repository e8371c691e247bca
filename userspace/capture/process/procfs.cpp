#include "userspace/capture/process/procfs.h"

#include <fmt/core.h>
#include <sys/mount.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <filesystem>
#include <fstream>
#include <iterator>
#include <map>
#include <sstream>

#include "emulator/base/units.h"
#include "userspace/io/fd.h"

namespace tessera {
namespace {

/// NSpid lists our ids from the namespace of /proc inwards.
bool proc_is_of_outer_namespace() {
  std::ifstream status("/proc/self/status");
  for (std::string line; std::getline(status, line);) {
    if (line.starts_with("NSpid:")) {
      return line.find('\t') != line.rfind('\t');
    }
  }
  return false;
}

/// It is attached to no folder, so nobody else sees it, and it ends with the descriptor.
Fd mount_own_proc() {
  const Fd context(fsopen("proc", FSOPEN_CLOEXEC));
  const bool made =
      context && fsconfig(context.get(), FSCONFIG_CMD_CREATE, nullptr, nullptr, 0) == 0;
  Fd mount(made ? fsmount(context.get(), FSMOUNT_CLOEXEC, 0) : -1);
  if (!mount) {
    throw SystemError(
        errno,
        "/proc belongs to another pid namespace (unshare --mount-proc gives the right "
        "one), and Tessera cannot mount its own");
  }
  return mount;
}

std::string proc_root() {
  static const Fd own = proc_is_of_outer_namespace() ? mount_own_proc() : Fd();
  return own ? own.path() : "/proc";
}

std::vector<pid_t> numbered_entries(const std::string& folder) {
  std::vector<pid_t> numbers;
  std::error_code gone;
  for (std::filesystem::directory_iterator entry(folder, gone), end; entry != end;
       entry.increment(gone)) {
    if (const auto number = parse_unsigned(entry->path().filename().native())) {
      numbers.push_back(static_cast<pid_t>(*number));
    }
  }
  return numbers;
}

std::vector<std::string> records_of(pid_t process, std::string_view file, char terminator) {
  std::ifstream in(proc_path(process, file));
  std::vector<std::string> records;
  for (std::string record; std::getline(in, record, terminator);) {
    records.push_back(record);
  }
  return records;
}

/// 0 for a process that has exited. Nothing would tell of its exit again, and its id gets reused.
pid_t parent_of_living(pid_t process) {
  const std::vector<std::string> stat = records_of(process, "stat", '\0');
  char state = 'Z';
  pid_t parent = 0;
  if (!stat.empty()) {
    // The name before these fields is in parentheses, and may contain anything.
    std::istringstream(stat[0].substr(stat[0].rfind(')') + 1)) >> state >> parent;
  }
  return state == 'Z' && threads_of(process).size() <= 1 ? 0 : parent;
}

}  // namespace

std::uint32_t inner_pid_namespace() {
  constexpr ino_t proc_pid_init_ino = 0xeffffffc;
  struct stat status {};
  if (stat("/proc/self/ns/pid", &status) != 0 && access("/proc/self/ns", F_OK) != 0) {
    throw SystemError(errno, "capture needs /proc, and cannot read /proc/self");
  }
  return status.st_ino == proc_pid_init_ino ? 0 : static_cast<std::uint32_t>(status.st_ino);
}

std::string proc_path(pid_t process, std::string_view file) {
  return fmt::format("{}/{}/{}", proc_root(), process, file);
}

std::vector<pid_t> threads_of(pid_t process) {
  return numbered_entries(proc_path(process, "task"));
}

std::vector<pid_t> family_of(pid_t process) {
  std::multimap<pid_t, pid_t> children;
  for (const pid_t other : numbered_entries(proc_root())) {
    if (other != getpid() && other != process) {
      children.emplace(parent_of_living(other), other);
    }
  }
  std::vector<pid_t> family{process};
  for (std::size_t next = 0; next < family.size(); ++next) {
    for (auto [child, end] = children.equal_range(family[next]); child != end; ++child) {
      family.push_back(child->second);
    }
  }
  return family;
}

std::vector<std::string> arguments_of(pid_t process) {
  return records_of(process, "cmdline", '\0');
}

bool is_runnable(pid_t thread) {
  const std::vector<std::string> stat =
      records_of(thread, fmt::format("task/{}/stat", thread), '\0');
  return !stat.empty() && stat[0].substr(stat[0].rfind(')') + 1).starts_with(" R");
}

std::vector<std::uint64_t> status_of(pid_t process, std::string_view key) {
  for (const std::string& line : records_of(process, "status", '\n')) {
    if (line.starts_with(fmt::format("{}:", key))) {
      std::istringstream numbers(line.substr(key.size() + 1));
      return {std::istream_iterator<std::uint64_t>(numbers), {}};
    }
  }
  return {};
}

std::vector<Mapping> mappings_of(pid_t process) {
  std::vector<Mapping> mappings;
  for (const std::string& line : records_of(process, "maps", '\n')) {
    Mapping mapping;
    char dash = 0;
    std::string device;
    std::string inode;
    std::istringstream fields(line);
    fields >> std::hex >> mapping.start >> dash >> mapping.end >> mapping.permissions >>
        mapping.offset >> device >> inode >> std::ws;
    std::getline(fields, mapping.path);
    mapping.file_key = fmt::format("{} {}", device, inode);
    mapping.is_fixed_code = mapping.permissions == "r-xp" && inode != "0";
    mappings.push_back(std::move(mapping));
  }
  return mappings;
}

const Mapping* mapping_at(const std::vector<Mapping>& mappings, std::uint64_t address) {
  const auto found = std::partition_point(mappings.begin(), mappings.end(),
                                          [=](const Mapping& each) { return each.end <= address; });
  return found != mappings.end() && found->start <= address ? &*found : nullptr;
}

}  // namespace tessera
