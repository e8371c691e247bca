#include "userspace/capture/tlb/code_files.h"

#include <fcntl.h>

#include <filesystem>

namespace tessera {

CodePlace CodeFiles::locate(pid_t process, std::uint64_t address) {
  const auto [known, is_new] = mappings_.try_emplace(process);
  if (is_new) {
    known->second = mappings_of(process);
  }
  const Mapping* mapping = mapping_at(known->second, address);
  if (mapping == nullptr || !mapping->is_fixed_code) {
    return {};
  }
  return {open(process, *mapping), address - mapping->start + mapping->offset};
}

// Through map_files, so that the bytes decoded are the bytes mapped: in a container, and after an
// upgrade has replaced the file.
const CodeFile* CodeFiles::open(pid_t process, const Mapping& mapping) {
  if (const auto known = files_.find(mapping.file_key); known != files_.end()) {
    return &known->second;
  }
  const std::string link = fmt::format("map_files/{:x}-{:x}", mapping.start, mapping.end);
  Fd fd(::open(proc_path(process, link).c_str(), O_RDONLY | O_CLOEXEC));
  if (!fd) {
    if (errno != ENOENT && errno != ESRCH) {
      failure_ = fmt::format("Cannot open {}: {}.", mapping.path, describe_errno(errno));
    }
    return nullptr;
  }
  CodeFile code(std::move(fd), std::filesystem::path(mapping.path).filename());
  return &files_.emplace(mapping.file_key, std::move(code)).first->second;
}

}  // namespace tessera
