// What /proc says about a process. One that has gone gives empty answers.
#pragma once

#include <sys/types.h>

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

namespace tessera {

/// The inode of the caller's pid namespace, or 0 if that is the first.
std::uint32_t inner_pid_namespace();
/// The path of `/proc/PROCESS/FILE`, even if /proc belongs to another pid namespace.
std::string proc_path(pid_t process, std::string_view file);

std::vector<pid_t> threads_of(pid_t process);
/// The process and its living descendants, apart from the caller's own branch.
std::vector<pid_t> family_of(pid_t process);
std::vector<std::string> arguments_of(pid_t process);
/// Whether it is running, or waiting for a CPU.
bool is_runnable(pid_t thread);
/// The numbers on a line of its `status`, such as `Uid`.
std::vector<std::uint64_t> status_of(pid_t process, std::string_view key);

struct Mapping {
  std::uint64_t start = 0;
  std::uint64_t end = 0;
  std::uint64_t offset = 0;    ///< In the file.
  std::string file_key;        ///< Device and inode.
  std::string path;            ///< Or a name such as `[heap]`, or nothing.
  std::string permissions;     ///< Such as `r-xp`.
  bool is_fixed_code = false;  ///< Part of a file, mapped privately as code that cannot be written.

  bool operator==(const Mapping&) const = default;
};

/// In order of address.
std::vector<Mapping> mappings_of(pid_t process);
/// Null if none holds it.
const Mapping* mapping_at(const std::vector<Mapping>& mappings, std::uint64_t address);

}  // namespace tessera
