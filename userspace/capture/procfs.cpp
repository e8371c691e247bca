#include "userspace/capture/procfs.h"

#include <fmt/core.h>
#include <unistd.h>

#include <filesystem>
#include <fstream>
#include <map>
#include <sstream>

#include "emulator/units.h"

namespace tessera {
namespace {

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
  std::ifstream in(fmt::format("/proc/{}/{}", process, file));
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

std::vector<pid_t> threads_of(pid_t process) {
  return numbered_entries(fmt::format("/proc/{}/task", process));
}

std::vector<pid_t> family_of(pid_t process) {
  std::multimap<pid_t, pid_t> children;
  for (const pid_t other : numbered_entries("/proc")) {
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

std::vector<CodeMapping> code_mappings_of(pid_t process) {
  std::vector<CodeMapping> mappings;
  for (const std::string& line : records_of(process, "maps", '\n')) {
    CodeMapping mapping;
    char dash = 0;
    std::string permissions;
    std::string device;
    std::string inode;
    std::istringstream fields(line);
    fields >> std::hex >> mapping.start >> dash >> mapping.end >> permissions >> mapping.offset >>
        device >> inode >> std::ws;
    std::getline(fields, mapping.path);
    if (permissions == "r-xp" && inode != "0") {
      mapping.file_key = fmt::format("{} {}", device, inode);
      mappings.push_back(std::move(mapping));
    }
  }
  return mappings;
}

}  // namespace tessera
