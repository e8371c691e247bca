#include "userspace/capture/symbols/code_files.h"

#include <fcntl.h>
#include <sys/mman.h>

#include <filesystem>

#include "userspace/capture/kernel/requirements.h"

namespace tessera {

namespace {

/// On overlayfs and btrfs, `stat` does not give the device that /proc does. A mapping of it does.
bool is_file_of(const Fd& file, const Mapping& mapping) {
  void* start = mmap(nullptr, 1, PROT_NONE, MAP_PRIVATE, file.get(), 0);
  if (start == MAP_FAILED) {
    return false;
  }
  const std::vector<Mapping> own = mappings_of(getpid());
  munmap(start, 1);
  const Mapping* same = mapping_at(own, reinterpret_cast<std::uintptr_t>(start));
  return same != nullptr && same->file_key == mapping.file_key;
}

/// For want of the capability that map_files takes. It fails on a library that has been replaced.
Fd open_by_name(pid_t process, const Mapping& mapping) {
  for (const std::string& name : {"root" + mapping.path, std::string("exe")}) {
    if (Fd file = open_if_regular(proc_path(process, name)); is_file_of(file, mapping)) {
      return file;
    }
  }
  return {};
}

}  // namespace

CodePlace CodeFiles::locate(pid_t process, std::uint64_t address) {
  const auto [known, is_new] = mappings_.try_emplace(process);
  if (is_new) {
    known->second = mappings_of(process);
    if (const std::string obstacle = obstacle_to_reading(process); !obstacle.empty()) {
      failure_ = fmt::format("Some code was left out: {}.", obstacle);
    }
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
  const int refusal = fd ? 0 : errno;
  if (refusal == EPERM) {
    fd = open_by_name(process, mapping);
  }
  if (!fd) {
    if (refusal != ENOENT && refusal != ESRCH && failure_.empty() &&
        !arguments_of(process).empty()) {
      failure_ = fmt::format(
          "Cannot open {}: {}.", mapping.path,
          refusal == EPERM ? "that takes CAP_CHECKPOINT_RESTORE" : describe_errno(refusal));
    }
    return nullptr;
  }
  CodeFile code(std::move(fd), std::filesystem::path(mapping.path).filename());
  return &files_.emplace(mapping.file_key, std::move(code)).first->second;
}

}  // namespace tessera
